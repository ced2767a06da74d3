import { describe, expect, test } from 'vitest'
import { provider, sequence, times, useDatabase } from '../../support/suite'

const { prisma, extend, slugs, history, errors, sentBy } = await useDatabase()
const titled = (...titles) => titles.map((title) => ({ title }))
const returns = provider !== 'mysql'
const skips = provider !== 'sqlite'

describe.each([
  ['a field', 'title'],
  ['a function', (post) => post.title],
])('with %s as the source', (_, from) => {
  const db = extend({ post: { from, history: true } })

  test('createMany numbers duplicates in order, after those in the table', async () => {
    await db.post.createMany({ data: titled('A', 'A') })
    expect(await db.post.createMany({ data: titled('A', 'B', 'A', 'B', 'New') })).toEqual({ count: 5 })
    expect(await slugs('post')).toEqual(['a', 'a--2', 'a--3', 'b', 'a--4', 'b--2', 'new--2'])
    expect(await history()).toEqual(await slugs('post'))
    expect(errors).toEqual([])
  })

  test('a given slug in a batch wins over a generated one, and two equal ones fail it whole', async () => {
    await db.post.createMany({ data: [{ title: 'A' }, { title: 'x', slug: 'a' }] })
    await expect(
      db.post.createMany({ data: times(2, () => ({ title: 'x', slug: 'b' })) }),
    ).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
    expect(await slugs('post')).toEqual(['a--2', 'a'])
  })

  test.runIf(returns)('createManyAndReturn returns the rows in order, in the shape asked for', async () => {
    const rows = await db.post.createManyAndReturn({ data: titled('B', 'A', 'B'), select: { slug: true } })
    expect(rows).toEqual([{ slug: 'b' }, { slug: 'a' }, { slug: 'b--2' }])
    expect(await history()).toEqual(['b', 'a', 'b--2'])
  })

  test.runIf(skips)(
    'skipDuplicates skips real duplicates and taken given slugs, never an equal title',
    async () => {
      const { id } = await db.post.create({ data: { title: 'Old', code: 'x' } })
      await db.post.update({ where: { id }, data: { title: 'A' } })
      const data = [
        { title: 'A', code: 'x' },
        { title: 'A' },
        { title: 'x', slug: 'a' },
        { title: 'x', slug: 'old' },
        { title: 'A' },
      ]
      expect(await db.post.createMany({ data, skipDuplicates: true })).toEqual({ count: 2 })
      expect(await slugs('post')).toEqual(sequence('a', 3))
      expect(await history()).toEqual(['old', ...sequence('a', 3)])
      expect(await db.post.createMany({ data: data[2], skipDuplicates: true })).toEqual({ count: 0 })
    },
  )

  test('updateMany gives each changed row its own slug, and counts every match', async () => {
    await db.post.createMany({
      data: [...titled('A', 'Same', 'B'), { title: 'C', slug: 'chosen' }, { title: 'D', published: false }],
    })
    expect(await db.post.updateMany({ where: { published: true }, data: { title: 'Same' } })).toEqual({
      count: 4,
    })
    expect(await slugs('post')).toEqual(['same--2', 'same', 'same--3', 'chosen', 'd'])
    expect((await db.post.friendly.find('b')).param).toBe('same--3')
    expect(await db.post.updateMany({ where: { title: 'none' }, data: { title: 'x' } })).toEqual({ count: 0 })
  })

  test('updateMany and deleteMany keep to their limit', async () => {
    await db.post.createMany({ data: titled('A', 'B', 'C') })
    expect(await db.post.updateMany({ data: { title: 'X' }, limit: 2 })).toEqual({ count: 2 })
    expect(await db.post.deleteMany({ limit: 1 })).toEqual({ count: 1 })
    expect([await slugs('post'), await history()]).toEqual([
      ['x--2', 'c'],
      ['b', 'c', 'x--2'],
    ])
  })

  test.runIf(returns)('updateManyAndReturn returns the new slugs', async () => {
    await db.post.createMany({ data: titled('A', 'B') })
    const rows = await db.post.updateManyAndReturn({
      where: { slug: { in: ['a', 'b'] } },
      data: { title: 'C' },
      select: { slug: true },
    })
    expect(rows).toEqual([{ slug: 'c' }, { slug: 'c--2' }])
  })
})

test('updateMany can regenerate every slug, but cannot give one slug to many', async () => {
  const db = extend({ tag: { from: 'name' } })
  await db.tag.createMany({ data: ['x', 'y'].map((slug) => ({ name: 'Tag', slug })) })
  await expect(db.tag.updateMany({ data: { slug: 'one' } })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
  expect(await db.tag.updateMany({ data: { slug: '' } })).toEqual({ count: 2 })
  expect(await slugs('tag')).toEqual(['tag', 'tag--2'])
})

test('updateMany moves rows with equal slugs into one scope', async () => {
  const db = extend({ ticket: { from: 'title', scope: 'tenant', history: true } })
  await db.ticket.createMany({ data: ['a', 'b', 'c'].map((tenant) => ({ title: 'Same', tenant })) })
  expect(await db.ticket.updateMany({ where: { slug: 'same' }, data: { tenant: 'c' } })).toEqual({ count: 3 })
  expect(await slugs('ticket')).toEqual(['same--2', 'same--3', 'same'])
  expect(errors).toEqual([])
})

test('statements grow with batches, not with rows, scopes or sequences', { tags: 'slow' }, async () => {
  const db = extend({ ticket: { from: 'title', scope: 'tenant', history: true } })
  const data = times(3000, (index) => ({ title: `T ${index % 1500}`, tenant: `t${index % 500}` }))
  for (const work of [
    () => db.ticket.createMany({ data }),
    () => db.ticket.createMany({ data }),
    () => db.ticket.updateMany({ data: { title: 'Same' } }),
    () => db.ticket.deleteMany(),
  ]) {
    expect((await sentBy(work)).length).toBeLessThan(100)
  }
})

test('100,000 rows can be created, renamed and deleted', { tags: 'large', timeout: 600_000 }, async () => {
  const db = extend({ tag: { from: 'name', history: true } })
  const count = 100_000
  expect(
    await db.tag.createMany({ data: times(count, (index) => ({ name: `Tag ${index % 90_000}` })) }),
  ).toEqual({ count })
  expect(await db.tag.updateMany({ data: { name: 'Same' } })).toEqual({ count })
  expect(await prisma.friendlyIdSlug.count()).toBe(2 * count)
  expect((await db.tag.friendly.find('tag-9999--2')).param).toBe('same--100000')
  expect(await db.tag.deleteMany()).toEqual({ count })
  expect(await prisma.friendlyIdSlug.count()).toBe(0)
})
