import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs, history } = await useDatabase()
const configure = (options) =>
  extend({ post: { from: 'title', history: true, draft: { published: false }, ...options } })
const db = configure()
const draft = (title, client = db, data) => client.post.create({ data: { title, published: false, ...data } })
const save = async ({ id }, data, client = db) => (await client.post.update({ where: { id }, data })).slug
const paramOf = async (key) => (await db.post.friendly.find(key))?.param

test('autosaves leave one slug, and free the others', async () => {
  const post = await draft('')
  for (const title of ['R', 'React', 'React hooks']) await save(post, { title })
  expect([await history(), await paramOf('react')]).toEqual([['react-hooks'], undefined])
  expect(await save(post, { title: 'Hooks', published: true })).toBe('hooks')
  expect((await draft('React')).slug).toBe('react')
  await save(post, { title: 'Later' })
  expect(await db.post.friendly.history(post)).toEqual(['later', 'hooks'])
})

test('a slug that was public stays, through a time as a draft and a return to it', async () => {
  const post = await draft('Public')
  await save(post, { published: true })
  await save(post, { published: false })
  for (const title of ['Secret', 'Public', 'Other']) await save(post, { title })
  expect([await paramOf('public'), await paramOf('secret')]).toEqual(['other', undefined])
})

test('a chosen slug survives, and is forgotten in every case once it is replaced', async () => {
  const post = await draft('A', db, { slug: 'Mine' })
  expect(await save(post, { title: 'B' })).toBe('Mine')
  await save(post, { slug: '' })
  expect(await history()).toEqual(['b'])
})

test.each([{ history: false }, { regenerate: 'never' }, { regenerate: () => false }])(
  'with %o, the slug follows until it is published',
  async (options) => {
    const client = configure(options)
    const post = await draft('A', client)
    const steps = [{ title: 'B' }, { title: 'C', published: true }, { title: 'D' }]
    const seen = []
    for (const data of steps) seen.push(await save(post, data, client))
    expect(seen).toEqual(['b', 'c', 'c'])
  },
)

test('a null can mark a draft, in bulk and nested writes too', async () => {
  const client = configure({ draft: { deletedAt: null } })
  const author = await client.author.create({
    data: { name: 'A', posts: { create: times(2, () => ({ title: 'A' })) } },
  })
  await client.author.update({
    where: { id: author.id },
    data: { posts: { updateMany: { where: {}, data: { title: 'B' } } } },
  })
  await client.post.updateMany({ data: { deletedAt: new Date() } })
  await client.post.updateMany({ data: { title: 'C' } })
  expect(await history()).toEqual(['b', 'b--2', 'c', 'c--2'])
})

describe.each([{}, { namespace: 'site' }])("with onDelete 'keep' and %j", (options) => {
  test('deleting a draft frees what was never public', async () => {
    const client = configure({ history: { onDelete: 'keep' }, ...options })
    const post = await client.post.create({ data: { title: 'Public' } })
    await save(post, { title: 'Secret', published: false }, client)
    await client.post.delete({ where: { id: post.id } })
    expect([(await draft('Public', client)).slug, (await draft('Secret', client)).slug]).toEqual([
      'public--2',
      'secret',
    ])
  })
})

test('check and backfill know drafts, and one that raw SQL has published', async () => {
  const [first, second] = [await draft('A', prisma, { slug: 'a' }), await draft('B')]
  expect(await problemsOf(db, 'post')).toEqual({})
  await save(second, { published: true }, prisma)
  await db.post.friendly.backfill()
  await save(first, { title: 'C' })
  await save(second, { title: 'D', published: false })
  expect((await history()).sort()).toEqual(['b', 'c', 'd'])
})

test.runIf(provider !== 'sqlite')('drafts that race for titles each end with one slug', async () => {
  const models = { post: { from: 'title', history: true, draft: { published: false } } }
  const clients = [db, (await another()).$extends(friendlyId({ models }))]
  await Promise.all(
    times(10, async (index) => {
      const post = await draft('A', clients[index % 2])
      for (const title of ['B', 'A']) await save(post, { title }, clients[index % 2])
    }),
  )
  expect((await history()).sort()).toEqual((await slugs('post')).sort())
})

test.each([{ nope: 1 }, { title: null }, { views: 'many' }, {}])('the option %j is refused', (value) => {
  expect(() => configure({ draft: value })).toThrow('models.post.draft')
})
