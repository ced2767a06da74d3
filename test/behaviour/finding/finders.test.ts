import { beforeEach, describe, expect, test } from 'vitest'
import { friendlyId, FriendlyNotFoundError } from '../../../src'
import { sqids } from '../../../src/sqids'
import { useDatabase } from '../../support/suite'

const { prisma, extend, errors, another } = await useDatabase()
const db = extend({ post: { from: 'title', history: true }, user: { field: 'login' } })
const { friendly } = db.post
let post
beforeEach(async () => {
  const author = await prisma.author.create({ data: { name: 'A' } })
  const { id } = await db.post.create({ data: { id: 12, title: 'Old', authorId: author.id } })
  post = await db.post.update({ where: { id }, data: { title: 'Hello' } })
})

test.each([
  ['hello', 'slug', false],
  ['HeLLo', 'slug', true],
  ['old', 'history', true],
  ['OLD', 'history', true],
  ['12', 'id', true],
  [12, 'id', true],
  [12n, 'id', true],
])('%s finds the record by %s', async (key, matchedBy, redirect) => {
  expect(await friendly.find(key)).toEqual({ record: post, param: 'hello', matchedBy, redirect })
  expect(await friendly.exists(key)).toBe(true)
  expect(await friendly.find(key, { where: { published: false } })).toBeNull()
  expect(await friendly.exists(key, { where: { id: 13 } })).toBe(false)
})

test('what cannot be a key finds nothing and causes no database error', async () => {
  const keys = [
    undefined,
    null,
    '',
    {},
    { not: '' },
    ['hello'],
    true,
    NaN,
    12.5,
    'hel\0lo',
    '\ud800',
    'x'.repeat(2049),
  ]
  const misses = [
    '12-monkeys',
    '1e3',
    '012',
    '12.0',
    ' 12',
    '2147483648',
    2 ** 31,
    10n ** 30n,
    'hello ',
    'héllo',
    'h_llo',
    '%',
    'h*',
    "'",
    '[',
    '🎉',
    'x'.repeat(2048),
  ]
  for (const key of [...keys, ...misses]) expect(await friendly.find(key), String(key)).toBeNull()
  expect(errors).toEqual([])
})

test('a slug with capitals is found in any letter case, as a current and as an old slug', async () => {
  await db.user.create({ data: { login: 'McÉcole_9' } })
  await db.post.update({ where: { id: 12 }, data: { slug: 'iPhone_XS' } })
  await db.post.update({ where: { id: 12 }, data: { slug: 'My_Slug' } })
  for (const key of ['my_slug', 'MY_SLUG', 'mY_sLuG', 'iphone_xs']) {
    expect(await friendly.find(key)).toMatchObject({ param: 'My_Slug', redirect: true })
  }
  for (const key of ['mcécole_9', 'MCE\u0301COLE_9'])
    expect((await db.user.friendly.find(key)).param).toBe('McÉcole_9')
})

test('a key in another Unicode form finds the record', async () => {
  const unicode = extend({ post: { from: 'title', unicode: true } })
  await unicode.post.create({ data: { title: 'École' } })
  expect(await unicode.post.friendly.find('E\u0301cole')).toMatchObject({ param: 'école', redirect: true })
})

test('a slug comes before an id, and a number is only an id', async () => {
  const legacy = await prisma.post.create({ data: { id: 99, title: 'x', slug: '12' } })
  expect((await friendly.find('12')).record.id).toBe(legacy.id)
  expect((await friendly.find(12)).record.id).toBe(12)
})

test('with findById off, ids find nothing', async () => {
  const closed = extend({ post: { from: 'title', findById: false } }).post.friendly
  expect([await closed.find('12'), await closed.find(12)]).toEqual([null, null])
})

test('findOrThrow throws with the code of a missing record', async () => {
  const error = await friendly.findOrThrow('nope\u001b[2J').catch((error) => error)
  expect(error).toBeInstanceOf(FriendlyNotFoundError)
  expect(error).toMatchObject({
    code: 'P2025',
    model: 'Post',
    message: 'No Post was found for "nope\\u001b[2J".',
  })
})

test('select, include and omit give exactly the shape that Prisma gives', async () => {
  const omitting = await another({ omit: { post: { slug: true, id: true } } })
  const shapes = [
    {},
    { select: { title: true } },
    { include: { author: true } },
    { omit: { id: true, slug: true } },
    { omit: { slug: false } },
  ]
  for (const plain of [prisma, omitting]) {
    const client = plain.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
    for (const shape of shapes) {
      const record = await plain.post.findFirst(shape)
      for (const key of ['hello', 'old']) {
        expect(await client.post.friendly.find(key, shape)).toMatchObject({ param: 'hello' })
        expect((await client.post.friendly.find(key, shape)).record).toStrictEqual(record)
      }
    }
  }
})

test('toParam gives the slug, or the id while there is none', async () => {
  const pages = extend({ page: { from: 'title' } }).page
  const page = await pages.create({ data: {} })
  expect([friendly.toParam(post), pages.friendly.toParam(page)]).toEqual(['hello', String(page.id)])
  expect((await pages.friendly.find(String(page.id))).redirect).toBe(false)
  expect(() => friendly.toParam({ id: 1 })).toThrow('no `slug`')
})

test('a column with no `from` is never written, but reserved words are refused', async () => {
  expect((await db.user.create({ data: { login: 'Some One' } })).login).toBe('Some One')
  await expect(db.user.create({ data: { login: 'Some One' } })).rejects.toMatchObject({ code: 'P2002' })
  await expect(db.user.create({ data: { login: 'new' } })).rejects.toMatchObject({
    code: 'SLUG_RESERVED',
    field: 'login',
  })
})

describe("param: 'id-slug'", () => {
  test('finds by the id whatever follows it', async () => {
    const model = extend({ post: { from: 'title', param: 'id-slug' } }).post.friendly
    expect(await model.find('12-hello')).toMatchObject({
      param: '12-hello',
      matchedBy: 'id',
      redirect: false,
    })
    for (const key of ['12', '12-stale', 'hello', 12]) expect((await model.find(key)).redirect).toBe(true)
    for (const key of ['13-hello', '012-hello', '12x']) expect(await model.find(key)).toBeNull()
  })

  test('works with no slug column, and with a uuid', async () => {
    const client = extend({
      author: { field: false, from: 'name', param: 'id-slug' },
      article: { from: 'headline', field: 'path', param: 'id-slug' },
    })
    const author = await client.author.create({ data: { name: 'Some Name' } })
    expect(await client.author.friendly.find(`${author.id}-x`, { select: { email: true } })).toMatchObject({
      record: { email: null },
      param: `${author.id}-some-name`,
    })
    const { key } = await client.article.create({ data: { headline: 'News' } })
    expect((await client.article.friendly.find(`${key}-x`)).param).toBe(`${key}-news`)
  })
})

describe("param: 'slug-id'", () => {
  test('finds by the id whatever comes before it', async () => {
    const model = extend({ post: { from: 'title', param: 'slug-id' } }).post.friendly
    expect(await model.find('hello-12')).toMatchObject({
      param: 'hello-12',
      matchedBy: 'id',
      redirect: false,
    })
    for (const key of ['12', 'stale-12', 'top-10-of-2024-12', 'hello', 12])
      expect(await model.find(key)).toMatchObject({ param: 'hello-12', redirect: true })
    for (const key of ['hello-13', 'hello-012', 'x12', '12-hello']) expect(await model.find(key)).toBeNull()
  })

  test('works with no slug column, a uuid, a numbered slug and a negative id', async () => {
    const client = extend(
      {
        author: { field: false, from: 'name' },
        article: { from: 'headline', field: 'path' },
        event: { from: 'title' },
      },
      { param: 'slug-id' },
    )
    const created = [
      ['author', await client.author.create({ data: { id: 77, name: 'Some Name' } }), 'some-name-77'],
      ['event', await client.event.create({ data: { id: 2, title: 'Top 10' } }), 'top-10-2'],
      ['event', await client.event.create({ data: { id: 10, title: 'Top 10' } }), 'top-10--2-10'],
      ['event', await client.event.create({ data: { id: -2, title: 'Below' } }), 'below--2'],
    ]
    const article = await client.article.create({ data: { headline: 'News' } })
    for (const [name, record, param] of [...created, ['article', article, `news-${article.key}`]]) {
      expect(client[name].friendly.toParam(record)).toBe(param)
      expect(await client[name].friendly.find(param)).toMatchObject({ record, param, redirect: false })
    }
  })
})

describe('opaque ids', () => {
  const codec = sqids()
  const client = extend({ author: { field: false, param: codec }, event: { from: 'title', param: codec } })

  test('only the canonical encoding finds the record', async () => {
    const author = await prisma.author.findFirst()
    const param = client.author.friendly.toParam(author)
    expect(await client.author.friendly.find(param)).toEqual({
      record: author,
      param,
      matchedBy: 'id',
      redirect: false,
    })
    const short = sqids({ minLength: 0 }).encode(String(author.id))
    expect(codec.decode(short)).toBe(String(author.id))
    for (const key of [short, `${param}x`, String(author.id), 'z'.repeat(2000)])
      expect(await client.author.friendly.find(key)).toBeNull()
  })

  test('a BigInt id of any size survives, and a slug redirects to it', async () => {
    const event = await client.event.create({ data: { id: 2n ** 62n + 1n, title: 'Big' } })
    const param = client.event.friendly.toParam(event)
    expect((await client.event.friendly.find(param)).record).toEqual(event)
    expect(await client.event.friendly.find('big')).toMatchObject({ param, redirect: true })
  })
})
