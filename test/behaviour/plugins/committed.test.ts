import { setTimeout as sleep } from 'node:timers/promises'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { hasPrisma } from '../../../scripts/generate.js'
import { friendlyId, SlugLost } from '../../../src'
import { provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs } = await useDatabase()

/** One list for each call of the hook. */
let calls
beforeEach(() => void (calls = []))
afterEach(() => vi.restoreAllMocks())

const record = (changes) =>
  void calls.push(changes.map(({ before, after }) => `${before?.slug ?? ''}>${after?.slug ?? ''}`))
const optionsWith = (hooks, options) => ({
  from: 'title',
  regenerate: 'onChange',
  use: [{ name: 'purge', setup: () => ({ committed: record, ...hooks }) }],
  ...options,
})
const clientWith = (hooks, options) => extend({ post: optionsWith(hooks, options) })
const create = (client, title, data) => client.post.create({ data: { title, ...data } })
const undone = (work) => async (tx) => (await work(tx), Promise.reject('undone'))
const canNest = hasPrisma('7.5')
const ignore = (error) => expect(error).toBe('undone')

test.each([false, true])('each kind of write tells it once (history: %s)', async (history) => {
  const db = clientWith({}, { history })
  const { id } = await create(db, 'A')
  await db.post.update({ where: { id }, data: { title: 'B' } })
  await db.post.update({ where: { id }, data: { title: 'B', views: 1 } })
  await db.post.createMany({ data: [{ title: 'C' }, { title: 'C' }] })
  await db.post.updateMany({ where: { title: 'C' }, data: { title: 'D' } })
  await db.author.create({ data: { name: 'x', posts: { create: [{ title: 'E' }] } } })
  await db.post.delete({ where: { id } })
  await db.post.deleteMany({ where: { title: 'D' } })
  await db.post.deleteMany({ where: { title: 'None' } })
  expect(calls).toEqual([
    ['>a'],
    ['a>b'],
    ['>c', '>c--2'],
    ['c>d', 'c--2>d--2'],
    ['>e'],
    ['b>'],
    ['d>', 'd--2>'],
  ])
})

test('a new record has no `before`, and a deleted one no `after`', async () => {
  const seen = []
  const db = clientWith({ reads: ['title'], committed: (changes) => seen.push(...changes) })
  const { id } = await db.post.delete({ where: { id: (await create(db, 'A')).id } })
  const version = expect.objectContaining({
    id: String(id),
    slug: 'a',
    record: expect.objectContaining({ title: 'A' }),
  })
  expect(seen).toStrictEqual([{ after: version }, { before: version }])
})

test.each([
  ['a call', (db) => create(db, 'A')],
  ['an interactive transaction', (db) => db.$transaction((tx) => create(tx, 'A'))],
  ['a batch', (db) => db.$transaction([create(db, 'A')])],
])('%s waits for it, and it can read and write what was committed', async (_, write) => {
  const other = await another()
  const db = clientWith({
    async committed() {
      await sleep(20)
      await db.author.create({ data: { name: (await other.post.findFirst()).slug } })
    },
  })
  await write(db)
  expect(await prisma.author.findMany()).toMatchObject([{ name: 'a' }])
})

test('it may write a record with a slug in turn', async () => {
  const db = clientWith({
    committed: (changes) => (record(changes), changes[0].after.slug === 'a' && create(db, 'B')),
  })
  await db.$transaction((tx) => create(tx, 'A'))
  expect(calls).toEqual([['>a'], ['>b']])
})

test('a transaction tells it once, at its end', async () => {
  const db = clientWith()
  await db.$transaction(async (tx) => {
    const { id } = await create(tx, 'A')
    const rename = (inner) => inner.post.update({ where: { id }, data: { title: 'B' } })
    await (canNest ? tx.$transaction(rename) : rename(tx))
    expect(calls).toEqual([])
  })
  await db.$transaction([create(db, 'C'), db.post.count(), create(db, 'C')])
  expect(calls).toEqual([
    ['>a', 'a>b'],
    ['>c', '>c--2'],
  ])
})

test('what is rolled back is never told', async () => {
  const db = clientWith()
  await db.$transaction(undone((tx) => create(tx, 'A'))).catch(ignore)
  if (canNest)
    await db.$transaction(undone((tx) => tx.$transaction((inner) => create(inner, 'B')))).catch(ignore)
  await expect(
    db.$transaction([create(db, 'C', { code: '1' }), create(db, 'D', { code: '1' })]),
  ).rejects.toThrow()
  const slow = async (tx) => (await create(tx, 'E'), sleep(400))
  await expect(db.$transaction(slow, { timeout: 300 })).rejects.toMatchObject({ code: 'P2028' })
  await db.$transaction(async (tx) => {
    await create(tx, 'F')
    if (canNest) await tx.$transaction(undone((inner) => create(inner, 'G'))).catch(ignore)
    await create(tx, 'H')
  })
  expect([calls, await slugs('post')]).toEqual([[['>f', '>h']], ['f', 'h']])
})

test('a transaction that goes on after a failed statement tells it what was stored', async () => {
  const db = clientWith()
  await db.$transaction(async (tx) => {
    await create(tx, 'A')
    await tx.$executeRaw`SELECT no_such_column`.catch(() => undefined)
  })
  // PostgreSQL rolls it back, and reports no error.
  expect([calls, await slugs('post')]).toEqual(provider === 'postgresql' ? [[], []] : [[['>a']], ['a']])
})

test.each([false, true])('a lost attempt is never told (in a transaction: %s)', async (inTransaction) => {
  let attempts = 0
  const late = {
    name: 'late',
    setup: () => ({ saved: () => (++attempts < 2 ? Promise.reject(new SlugLost()) : undefined) }),
  }
  const options = optionsWith()
  const db = extend({ post: { ...options, use: [...options.use, late] } })
  await (inTransaction ? db.$transaction((tx) => create(tx, 'A')) : create(db, 'A'))
  expect([attempts, calls]).toEqual([2, [['>a']]])
})

test.runIf(provider !== 'sqlite')('racing writers tell it just the slugs that they got', async () => {
  const clients = [prisma, await another()].map((client) =>
    client.$extends(friendlyId({ models: { post: optionsWith() } })),
  )
  await Promise.all(times(30, (index) => create(clients[index % 2], 'Same')))
  expect(calls.flat().sort()).toEqual((await slugs('post')).map((slug) => `>${slug}`).sort())
})

test.each([
  [
    'throws',
    () => {
      throw new Error('The CDN is down.')
    },
  ],
  ['rejects', () => Promise.reject(new Error('The CDN is down.'))],
])('if it %s, the write stands, the other plugins are told, and there is a warning', async (_, committed) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  const db = extend({
    post: {
      from: 'title',
      use: [...optionsWith({ committed }).use, { name: 'other', setup: () => ({ committed: record }) }],
    },
  })
  expect((await create(db, 'A')).slug).toBe('a')
  expect((await db.$transaction((tx) => create(tx, 'B'))).slug).toBe('b')
  expect([calls, await slugs('post')]).toEqual([
    [['>a'], ['>b']],
    ['a', 'b'],
  ])
  expect(warn.mock.calls.map(([text]) => text)).toEqual(
    times(2, () => expect.stringContaining('The CDN is down.')),
  )
})

test('a backfill and a merge tell it, and a dry run does not', async () => {
  await prisma.page.createMany({ data: [{ title: 'A' }, { title: 'B' }] })
  const { page } = extend({ page: optionsWith({}, { history: true }) })
  await page.friendly.backfill({ dryRun: true })
  expect(calls).toEqual([])
  await page.friendly.backfill()
  const [into, from] = await prisma.page.findMany({ orderBy: { id: 'asc' } })
  await page.friendly.merge(from, into)
  expect(calls).toEqual([['>a', '>b'], ['b>']])
})
