import { describe, expect, test } from 'vitest'
import { hasPrisma } from '../../../scripts/generate.js'
import { friendlyId } from '../../../src'
import { provider, sequence, times, useDatabase } from '../../support/suite'

const { prisma, another, slugs, history, errors, sentBy } = await useDatabase()
const models = { post: { from: 'title', history: true }, tag: { from: (tag) => tag.name } }
const db = prisma.$extends(friendlyId({ models }))
const create = (client, title, data) => client.post.create({ data: { title, ...data } })

describe('in an interactive transaction', () => {
  test('everything sees uncommitted rows, needs no second connection, and rolls back whole', async () => {
    const from = async (post, { client }) => `${post.title} ${await client.author.count()}`
    const single = (await another({ pool: 1 })).$extends(
      friendlyId({ models: { post: { from, history: true } } }),
    )
    const work = single.$transaction(async (tx) => {
      await tx.author.create({ data: { name: 'A' } })
      const first = await create(tx, 'A')
      expect((await create(tx, 'A')).slug).toBe('a-1--2')
      await tx.post.update({ where: { id: first.id }, data: { title: 'B' } })
      expect((await tx.post.friendly.find('A-1')).param).toBe('b-1')
      expect(await tx.post.friendly.suggest({ title: 'A' })).toBe('a-1--3')
      expect(await tx.post.friendly.history(first)).toEqual(['b-1', 'a-1'])
      expect(await tx.post.friendly.release('a-1')).toBe(true)
      expect(await tx.post.friendly.backfill()).toMatchObject({ scanned: 2 })
      throw new Error('undo')
    })
    await expect(work).rejects.toThrow('undo')
    expect([await slugs('post'), await history()]).toEqual([[], []])
    expect((await create(single, 'A')).slug).toBe('a-0')
  })

  test('a record whose history cannot be written is not written either', async () => {
    const failing = { name: 'failing', setup: () => ({ saved: () => Promise.reject(new Error('no')) }) }
    const broken = prisma.$extends(friendlyId({ models: { post: { ...models.post, use: [failing] } } }))
    await expect(create(broken, 'A')).rejects.toThrow('no')
    await broken.$transaction((tx) => expect(create(tx, 'B')).rejects.toThrow('no'))
    expect([await slugs('post'), await history()]).toEqual([[], []])
  })

  test('Promise.all numbers equal titles in order', async () => {
    const posts = await db.$transaction((tx) => Promise.all(times(20, () => create(tx, 'Same'))))
    expect(posts.map(({ slug }) => slug)).toEqual(sequence('same', 20))
    expect(errors).toEqual([])
  })

  test('a write that fails undoes nothing that ran beside it', async () => {
    await create(db, 'Taken')
    const author = (tx) => tx.author.create({ data: { name: 'A' } })
    const failing = (tx) =>
      tx.post.create({ data: { title: 'x', slug: 'taken', tags: { create: { name: 'T' } } } })
    await db.$transaction((tx) =>
      Promise.allSettled([author(tx), failing(tx), author(tx), create(tx, 'Fine'), failing(tx), author(tx)]),
    )
    expect([await prisma.author.count(), await slugs('post'), await slugs('tag')]).toEqual([
      3,
      ['taken', 'fine'],
      [],
    ])
  })

  test.runIf(hasPrisma('7.5'))(
    'a nested transaction rolls back its own slugs, beside a write of the outer one',
    async () => {
      await db.$transaction(async (tx) => {
        const inner = tx.$transaction(async (nested) => {
          await Promise.all([
            create(nested, 'Same'),
            create(nested, 'Same'),
            Promise.reject(new Error('undo')),
          ])
        })
        await expect(inner).rejects.toThrow('undo')
        await Promise.all([create(tx, 'Same'), tx.$transaction((nested) => create(nested, 'Same'))])
        await tx.$transaction([create(tx, 'Same'), create(tx, 'Same')])
      })
      expect([await slugs('post'), await history()]).toEqual([sequence('same', 4), sequence('same', 4)])
    },
  )
})

describe('in a batch transaction', () => {
  test('calls run in order and see each other, whichever client they came from', async () => {
    const [first, , , count, raw, renamed] = await prisma.$transaction([
      create(db, 'Same', { code: 'x' }),
      create(db, 'Same'),
      prisma.author.create({ data: { name: 'A' } }),
      db.post.count(),
      db.$queryRaw`SELECT 'raw' AS text`,
      db.post.update({ where: { code: 'x' }, data: { title: 'Other' } }),
    ])
    expect([first.slug, count, raw, renamed.slug]).toEqual(['same', 2, [{ text: 'raw' }], 'other'])
    expect(errors).toEqual([])
  })

  test.each([
    ['a unique violation', () => create(db, 'B', { code: 'x' }), { code: 'P2002' }],
    ['a taken slug', () => create(db, 'B', { slug: 'a' }), { code: 'SLUG_TAKEN' }],
    [
      'an invalid call',
      () => db.author.create({ data: { name: 1 } }),
      { name: 'PrismaClientValidationError' },
    ],
  ])('%s undoes all of it', async (_, failing, error) => {
    await expect(db.$transaction([create(db, 'A', { code: 'x' }), failing()])).rejects.toMatchObject(error)
    expect([await slugs('post'), await history()]).toEqual([[], []])
  })

  test('one without slugs is sent as Prisma would send it, and not at all if a call is invalid', async () => {
    const batch = (client) => () =>
      client.$transaction([client.author.create({ data: { name: 'A' } }), client.post.count()])
    expect(await sentBy(batch(db))).toEqual(await sentBy(batch(await another())))
    const invalid = db.$transaction([
      db.author.create({ data: { name: 'B' } }),
      db.author.create({ data: { name: () => 1 } }),
    ])
    await expect(invalid).rejects.toMatchObject({ name: 'PrismaClientValidationError' })
    expect(await prisma.author.count({ where: { name: 'B' } })).toBe(0)
  })

  test.runIf(provider === 'postgresql')('its options hold', async () => {
    const level = db.$queryRaw`SELECT current_setting('transaction_isolation') AS level`
    expect((await db.$transaction([create(db, 'A'), level], { isolationLevel: 'Serializable' }))[1]).toEqual([
      { level: 'serializable' },
    ])
    // In the first Prisma 7 releases, a batch takes no `timeout`.
    if (!hasPrisma('7.6')) return
    const slow = db.$transaction([db.$executeRaw`SELECT pg_sleep(0.3)`, create(db, 'B')], { timeout: 50 })
    await expect(slow).rejects.toMatchObject({ code: 'P2028' })
  })
})

test("our rollbacks never take someone else's write with them", async () => {
  const slow = async (post) => (await new Promise((resolve) => setTimeout(resolve, 1)), post.title)
  const waiting = prisma.$extends(
    friendlyId({ models: { post: { from: slow, candidates: [() => Promise.reject(new Error('no'))] } } }),
  )
  await create(db, 'Taken', { code: 'x' })
  const failing = [
    () => create(db, 'A', { code: 'x' }),
    () => create(db, 'A', { slug: 'taken' }),
    () => create(waiting, 'A'),
  ]
  const later = async (index, work) => {
    for (let turn = 0; turn < index; turn++) await (index % 2 ? undefined : new Promise(setImmediate))
    return work()
  }
  const results = await Promise.allSettled([
    ...times(60, (index) => later(index, failing[index % 3])),
    ...times(200, (index) =>
      later(index, () => (index % 3 ? prisma : db).author.create({ data: { name: 'A' } })),
    ),
  ])
  expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(200)
  expect([await prisma.author.count(), await slugs('post')]).toEqual([200, ['taken']])
})

test("nor does a rollback to our savepoint in the caller's transaction", async () => {
  let outside
  const from = async () => {
    outside = Promise.resolve(prisma.author.create({ data: { name: 'A' } }))
    await new Promise((resolve) => setTimeout(resolve, 20))
    throw new Error('no')
  }
  const failing = prisma.$extends(friendlyId({ models: { post: { from } } }))
  await failing.$transaction((tx) => expect(create(tx, 'A')).rejects.toThrow('no'))
  expect(await outside).toEqual(await prisma.author.findFirst())
})

test('a reader outside the transaction never sees a placeholder', async () => {
  const seen = new Set()
  const read = async (index) => {
    for (let turn = 0; turn < index; turn++) await undefined
    for (const { slug } of await prisma.tag.findMany()) seen.add(slug)
  }
  await Promise.all([...times(20, () => db.tag.create({ data: { name: 'T' } })), ...times(300, read)])
  await read(0)
  expect([...seen].sort()).toEqual((await slugs('tag')).sort())
})
