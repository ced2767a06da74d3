import { expect, test } from 'vitest'
import { SlugLost, toSlug } from '../../../src'
import { times, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()

const NAMES = ['slugged', 'history', 'scoped', 'reserved', 'finders']
const combinations = times(2 ** NAMES.length, (bits) => NAMES.filter((_, index) => bits & (1 << index)))

test.each(combinations.map((names) => [names.join(' + ') || 'nothing', names]))('%s', async (_, names) => {
  const [slugged, history, scoped, reserved, finders] = NAMES.map((name) => names.includes(name))
  const name = scoped ? 'ticket' : 'post'
  const options = { history, reserved: reserved && ['admin'], findById: finders, regenerate: 'onChange' }
  const model = extend({
    [name]: { ...options, from: slugged ? 'title' : undefined, scope: scoped ? 'tenant' : undefined },
  })[name]
  const scope = scoped ? { tenant: 'a' } : {}
  const named = (title) => (slugged ? { title } : { title, slug: toSlug(title) })
  const find = async (key) => (await model.friendly.find(key, { scope }))?.matchedBy

  const { id } = await model.create({ data: { ...named('One'), ...scope } })
  await model.update({ where: { id }, data: named('Two') })
  expect([await find('two'), await find('one'), await find(id)]).toEqual([
    'slug',
    history ? 'history' : undefined,
    finders ? 'id' : undefined,
  ])

  const attempt = (title, data = scope) =>
    model.create({ data: { ...named(title), ...data } }).then(
      ({ slug }) => slug,
      ({ code }) => code,
    )
  expect(await attempt('One')).toBe(history ? (slugged ? 'one--2' : 'SLUG_TAKEN') : 'one')
  expect(await attempt('Two')).toBe(slugged ? 'two--2' : 'P2002')
  expect(await attempt('Admin')).toBe(reserved ? (slugged ? 'admin--2' : 'SLUG_RESERVED') : 'admin')
  if (scoped) expect(await attempt('Two', { tenant: 'b' })).toBe('two')
})

test('a sixth plugin needs nothing but the public interface', async () => {
  const log = []
  const plugin = {
    name: 'house-rules',
    setup: ({ model }) => ({
      reads: ['published'],
      propose: ({ record }, earlier) =>
        earlier?.candidates && !record.published
          ? { candidates: earlier.candidates.map((slug) => `draft-${slug}`) }
          : undefined,
      reserves: (slug) => (slug.length < 3 ? { reason: 'is too short' } : undefined),
      places: () => [{ model: 'User', field: 'login', where: {} }],
      async saved(changes, { client }) {
        for (const { before, after } of changes) log.push(`${model.name} ${before?.slug} > ${after.slug}`)
        await client.author.create({ data: { name: 'audit' } })
      },
      deleted: (records) => void log.push(...records.map(({ slug }) => `gone ${slug}`)),
    }),
  }
  const db = extend({ post: { from: 'title', history: true, use: [plugin] } })
  await prisma.user.create({ data: { login: 'someone' } })
  for (const data of [{ title: 'Go' }, { title: 'Someone' }, { title: 'Idea', published: false }])
    await db.post.create({ data })
  await db.post.update({ where: { slug: 'go--2' }, data: { title: 'Stop' } })
  await db.post.delete({ where: { slug: 'stop' } })
  await expect(db.post.create({ data: { title: 'x', slug: 'ab' } })).rejects.toThrow(
    'The Post slug "ab" is too short.',
  )
  expect(log).toEqual([
    ...['go--2', 'someone--2', 'draft-idea'].map((slug) => `Post undefined > ${slug}`),
    'Post go--2 > stop',
    'gone stop',
  ])
  expect(await prisma.author.count()).toBe(4)
})

test('a plugin that finds its slug lost has the write run again', async () => {
  let calls = 0
  const saved = () => (++calls === 1 ? Promise.reject(new SlugLost()) : undefined)
  const db = extend({ post: { from: 'title', use: [{ name: 'wary', setup: () => ({ saved }) }] } })
  expect((await db.post.create({ data: { title: 'A' } })).slug).toBe('a')
  expect([calls, await prisma.post.count()]).toEqual([2, 1])
})

test('a plugin whose `places` returns nothing adds no place', async () => {
  const db = extend({ post: { from: 'title', use: [{ name: 'idle', setup: () => ({ places() {} }) }] } })
  expect((await db.post.create({ data: { title: 'A' } })).slug).toBe('a')
})
