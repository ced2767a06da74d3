import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { provider, useDatabase } from '../../support/suite'

const { prisma, extend, another, history } = await useDatabase()

test.each([
  ['mapped names and a uuid', 'article', { from: 'headline', field: 'path' }, () => ({}), 'key'],
  ['a cuid', 'note', { from: 'title' }, () => ({}), 'id'],
  ['a BigInt', 'event', { from: 'title' }, (n) => ({ id: 2n ** 60n + BigInt(n) }), 'id'],
  ['a string of any form', 'product', { from: 'title' }, (n) => ({ sku: `SKU ${n}` }), 'sku'],
])('a model with %s is slugged, renamed, found and deleted', async (_, name, options, key, id) => {
  const model = extend({ [name]: { ...options, history: true, optimistic: true } })[name]
  const { from, field = 'slug' } = options
  const first = await model.create({ data: { ...key(1), [from]: 'Same' } })
  await model.createMany({ data: [2, 3].map((n) => ({ ...key(n), [from]: 'Same' })) })
  await model.updateMany({ data: { [from]: 'Other' } })
  expect((await model.findMany()).map((row) => row[field]).sort()).toEqual(['other', 'other--2', 'other--3'])
  for (const key of ['same', String(first[id])])
    expect((await model.friendly.find(key)).record[id]).toBe(first[id])
  expect((await model.create({ data: { ...key(4), [from]: String(first[id]) } }))[field]).not.toBe(
    String(first[id]),
  )
  await model.deleteMany()
  expect(await history()).toEqual([])
})

test('a slug does not capture the free-form id of another record', async () => {
  const { product } = extend({ product: { from: 'title' } })
  await product.create({ data: { sku: 'lamp', title: 'Light' } })
  expect((await product.create({ data: { sku: 'b', title: 'Lamp' } })).slug).toBe('lamp--2')
})

test('with a composite key, everything but lookup by id works', async () => {
  const { chapter } = extend({ chapter: { from: 'title', scope: 'book', history: true } })
  await chapter.createMany({ data: [1, 2].map((number) => ({ book: 'a', number, title: 'Intro' })) })
  await chapter.create({ data: { book: 'b', number: 9, title: 'Start' } })
  await chapter.update({ where: { book_number: { book: 'a', number: 2 } }, data: { title: 'Start' } })
  expect((await chapter.friendly.find('intro--2', { scope: { book: 'a' } })).param).toBe('start')
  expect(await chapter.friendly.find(1, { scope: { book: 'a' } })).toBeNull()
  const moved = await chapter.update({
    where: { bookSlug: { book: 'a', slug: 'start' } },
    data: { book: 'b' },
  })
  expect(await chapter.friendly.history(moved)).toEqual(['start--2', 'start', 'intro--2'])
  await chapter.deleteMany({ where: { book: 'b' } })
  expect(await history()).toEqual(['intro'])
})

test('the slug can be the id', async () => {
  const { keyword } = extend({ keyword: { from: 'name', history: true } })
  await keyword.createMany({ data: [{ name: 'One' }, { name: 'One' }] })
  expect(
    await keyword.update({ where: { slug: 'one' }, data: { name: 'Two' }, select: { slug: true } }),
  ).toEqual({ slug: 'two' })
  expect((await keyword.friendly.find('one')).record).toEqual({ slug: 'two', name: 'Two' })
})

describe.each([
  ['a field', 'title'],
  ['a function', (post) => post.title],
])('results, with %s as the source', (_, from) => {
  const config = { models: { post: { from, history: true } } }
  const shapes = [
    {},
    { select: { title: true } },
    { select: { slug: true, author: true } },
    { omit: { id: true, slug: true } },
    { include: { author: { include: { posts: true } }, _count: true } },
  ]

  test.each([[{}], [{ post: { id: true, slug: true } }]])(
    'have the shape that plain Prisma gives, with global omit %j',
    async (omit) => {
      const plain = await another({ omit })
      const db = plain.$extends(friendlyId(config))
      for (const [index, shape] of shapes.entries()) {
        const where = { code: `c${index}` }
        const data = { ...where, title: `T ${index}`, author: { create: { name: 'A' } } }
        const stored = () => plain.post.findUnique({ where, ...shape })
        expect(await db.post.create({ data, ...shape })).toStrictEqual(await stored())
        expect(await db.post.update({ where, data: { title: `U ${index}` }, ...shape })).toStrictEqual(
          await stored(),
        )
        expect(
          await db.post.upsert({ where, create: data, update: { title: `V ${index}` }, ...shape }),
        ).toStrictEqual(await stored())
        expect(await history({ slug: { endsWith: `-${index}` } })).toEqual(
          ['t', 'u', 'v'].map((letter) => `${letter}-${index}`),
        )
        const last = await stored()
        expect(await db.post.delete({ where, ...shape })).toStrictEqual(last)
      }
    },
  )

  test('follow the fluent API', async () => {
    const db = prisma.$extends(friendlyId(config))
    const author = await db.post
      .create({ data: { title: 'One', code: 'x', author: { create: { name: 'A' } } } })
      .author()
    expect(author).toEqual(await prisma.author.findFirst())
    const posts = await db.post
      .update({ where: { code: 'x' }, data: { title: 'Two' } })
      .author()
      .posts({ select: { slug: true } })
    expect(posts).toEqual([{ slug: 'two' }])
    expect(await history()).toEqual(['one', 'two'])
  })
})

test('calls are lazy, and never change their arguments', async () => {
  const db = extend({ city: { from: 'name' }, restaurant: { from: 'name', scope: 'city', history: true } })
  const freeze = (value) =>
    value && typeof value === 'object' ? Object.freeze((Object.values(value).forEach(freeze), value)) : value
  const call = db.city.create(
    freeze({ data: { name: 'X', restaurants: { createMany: { data: [{ name: 'A' }] } } } }),
  )
  await new Promise((resolve) => setTimeout(resolve, 20))
  expect([call[Symbol.toStringTag], await prisma.city.count()]).toEqual(['PrismaPromise', 0])
  const { id: cityId } = await call
  await db.restaurant.update(
    freeze({ where: { cityId_slug: { cityId, slug: 'a' } }, data: { cityId: null, slug: 'b' } }),
  )
  expect(await prisma.restaurant.findMany()).toMatchObject([{ slug: 'b', cityId: null }])
})

test('arguments can be instances of classes, as those of a validated request are', async () => {
  class Input {}
  const input = (fields) => Object.assign(new Input(), fields)
  const db = extend({ post: { from: 'title', history: true }, tag: { from: 'name' } })
  await db.post.create(
    input({ data: input({ title: 'A', tags: input({ create: [input({ name: 'T' })] }) }) }),
  )
  await db.post.createMany({ data: [input({ title: 'B' }), { toJSON: () => ({ title: 'C' }) }] })
  await db.post.update({ where: input({ slug: 'a' }), data: input({ title: input({ set: 'D' }) }) })
  expect(await db.post.deleteMany({ where: input({ title: 'B' }) })).toEqual({ count: 1 })
  expect([await history(), (await prisma.tag.findFirst()).slug]).toEqual([['a', 'c', 'd'], 't'])
})

test.each([
  [{ OR: [] }],
  [{ AND: [{ OR: [] }] }],
  [{ NOT: [] }],
  [{ title: undefined }],
  [{ id: { in: [] } }],
  [null],
  [false],
  ['x'],
])('the filter %j matches, or is refused, just as in plain Prisma', async (where) => {
  const db = extend({ post: { from: 'title', history: true }, page: { from: 'title' } })
  const { id } = await db.author.create({ data: { name: 'A', posts: { create: { title: 'A' } } } })
  await prisma.page.create({ data: { title: 'A' } })
  const outcome = (call) => call.then(Number, () => 'refused')
  const counted = (call) => outcome(call.then(({ count }) => count))
  const matches = await outcome(prisma.post.findMany({ where }).then((posts) => posts.length))

  for (const key of ['a', 'A']) expect(await outcome(db.post.friendly.exists(key, { where }))).toBe(matches)
  expect(await outcome(db.page.friendly.backfill({ where }).then(({ updated }) => updated))).toBe(matches)
  const nested = (client, title) =>
    client.author
      .update({ where: { id }, data: { posts: { updateMany: { where, data: { title } } } } })
      .then(() => prisma.post.count({ where: { title } }))
  expect(await outcome(nested(db, 'B'))).toBe(await outcome(nested(prisma, 'C')))
  expect(await counted(db.post.updateMany({ where, data: { title: 'D' } }))).toBe(matches)
  expect(await counted(db.post.deleteMany({ limit: -1 }))).toBe('refused')
  expect(await counted(db.post.deleteMany({ where }))).toBe(matches)
})

test('the plain client, and one extended with other models, stay as they were', async () => {
  const db = extend({ post: { from: 'title' } })
  const both = db.$extends(friendlyId({ models: { tag: { from: 'name' } } }))
  expect((await prisma.post.create({ data: { title: 'A' } })).slug).toBe('')
  expect((await db.tag.create({ data: { name: 'A' } })).slug).toBe('')
  expect([prisma.post.friendly, db.tag.friendly]).toEqual([undefined, undefined])
  const post = await both.post.create({
    data: { title: 'B', tags: { create: { name: 'C' } } },
    include: { tags: true },
  })
  expect([post.slug, post.tags[0].slug]).toEqual(['b', 'c'])
})

test.runIf(provider === 'sqlite')(
  'the prisma-client-js generator works, and Prisma.skip means undefined',
  async () => {
    const { Prisma } = await import('../../../generated/legacy/client/index.js')
    const db = (await another({ client: 'legacy' })).$extends(
      friendlyId({ models: { post: { from: ['title', 'subtitle'], history: true } } }),
    )
    const { id } = await db.post.create({ data: { title: 'One', subtitle: Prisma.skip, slug: Prisma.skip } })
    await db.post.update({ where: { id }, data: { title: 'Two', slug: Prisma.skip } })
    await db.post.updateMany({ data: { title: 'Three' } })
    expect((await db.post.friendly.find('one')).param).toBe('three')
    expect(await db.post.friendly.backfill()).toMatchObject({ scanned: 1 })
  },
)
