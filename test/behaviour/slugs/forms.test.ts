// Forms that send every field back, copy a record, or check a slug as it is typed.
import { describe, expect, test } from 'vitest'
import { times, useDatabase } from '../../support/suite'

const { prisma, extend, slugs, sentBy } = await useDatabase()
const posts = (options) => extend({ post: { from: 'title', history: true, ...options } }).post

test.each([
  ['onChange', ['a', 'a', 'mine', 'mine', 'mine']],
  ['ifGenerated', ['b', 'c', 'mine', 'mine', 'mine']],
  ['always', ['b', 'c', 'mine', 'mine', 'e']],
])('with regenerate %s, a form that sends the slug back gives %j', async (regenerate, expected) => {
  const post = posts({ regenerate })
  const { id } = await post.create({ data: { title: 'A' } })
  const seen = []
  for (const data of [
    { title: 'B', slug: 'a' },
    { title: 'C' },
    { title: 'D', slug: 'mine' },
    { title: 'D', slug: 'mine' },
    { title: 'E', slug: 'mine' },
  ])
    seen.push((await post.update({ where: { id }, data })).slug)
  expect(seen).toEqual(expected)
})

describe("with onTaken 'next'", () => {
  test.each([
    ['--', 'Plan', ['plan', 'plan--2', 'plan--3']],
    ['-', 'Plan', ['plan', 'plan-2', 'plan-3']],
    ['-', 'Peugeot 206', ['peugeot-206', 'peugeot-206-2', 'peugeot-206-3']],
  ])('and %s, copies of copies of %s are numbered in turn', async (sequenceSeparator, title, expected) => {
    const post = posts({ onTaken: 'next', sequenceSeparator })
    let slug
    for (let count = 0; count < 3; count++) ({ slug } = await post.create({ data: { title, slug } }))
    expect(await slugs('post')).toEqual(expected)
  })

  test('bulk, nested and concurrent copies all succeed, and a reserved slug is still refused', async () => {
    const db = extend({ post: { from: 'title', history: true, onTaken: 'next' } })
    const data = { title: 'x', slug: 'plan' }
    await db.post.createMany({ data: [data, data] })
    await db.author.create({ data: { name: 'A', posts: { create: data } } })
    expect(await slugs('post')).toEqual(['plan', 'plan--2', 'plan--3'])
    await Promise.all(times(10, () => db.post.create({ data })))
    await db.post.updateMany({ data: { slug: 'other' } })
    expect(new Set(await slugs('post', { slug: { startsWith: 'other' } })).size).toBe(13)
    await expect(db.post.create({ data: { ...data, slug: 'new' } })).rejects.toMatchObject({
      code: 'SLUG_RESERVED',
    })
  })
})

describe('available', () => {
  async function renamed(post) {
    const { id } = await post.create({ data: { title: 'Old' } })
    return post.update({ where: { id }, data: { title: 'Now' } })
  }

  test.each([
    ['Two Words', { slug: 'two-words', available: true, suggestion: 'two-words' }],
    ['now', { slug: 'now', available: false, reason: 'taken', suggestion: 'now--2' }],
    ['OLD', { slug: 'OLD', available: false, reason: 'taken', suggestion: 'OLD--2' }],
    ['new', { slug: 'new', available: false, reason: 'reserved', suggestion: 'new--2' }],
    ['12', { slug: '12', available: false, reason: 'reserved', suggestion: '12--2' }],
    [
      'api-x',
      {
        slug: 'api-x',
        available: false,
        reason: 'reserved',
        suggestion: expect.stringMatching(/^(?!api)\w/),
      },
    ],
    ['🎉', { slug: '', available: false, reason: 'reserved', suggestion: expect.stringMatching(/^\w{8}$/) }],
  ])('says what would become of %s, and writes nothing', async (text, expected) => {
    const post = posts({ reserved: [/^api/], onReserved: 'error' })
    await renamed(post)
    const sent = await sentBy(async () => expect(await post.friendly.available(text)).toEqual(expected))
    expect(sent.filter((sql) => !/^\(?SELECT/.test(sql))).toEqual([])
  })

  test("a record's own slugs are available to it, in its own scope unless another is given", async () => {
    const { restaurant, city } = extend({
      city: { from: 'name' },
      restaurant: { from: 'name', scope: 'city', history: true },
    })
    const other = await city.create({ data: { name: 'A', restaurants: { create: { name: 'Now' } } } })
    const { id } = await restaurant.create({ data: { name: 'Old' } })
    await restaurant.update({ where: { id }, data: { name: 'Now' } })
    const ask = async (slug, scope) =>
      (await restaurant.friendly.available(slug, { for: { id }, scope })).available
    expect([await ask('old'), await ask('now'), await ask('now', { cityId: other.id })]).toEqual([
      true,
      true,
      false,
    ])
    await expect(restaurant.friendly.available('a')).rejects.toMatchObject({ code: 'SCOPE_REQUIRED' })
    await expect(restaurant.friendly.available(undefined)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
  })

  test('the error for a taken slug has its holder, and its message does not', async () => {
    const post = posts()
    await prisma.post.create({ data: { id: 7654, title: 'Old', slug: 'old' } })
    await post.update({ where: { id: 7654 }, data: { title: 'Now' } })
    for (const [slug, current] of [
      ['now', true],
      ['old', false],
    ]) {
      const { holder, message } = await post.create({ data: { title: 'x', slug } }).catch((error) => error)
      expect([holder, message]).toEqual([{ id: 7654, current }, `The Post slug "${slug}" is taken.`])
    }
  })
})
