import { expect, test } from 'vitest'
import { provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, sentBy } = await useDatabase()

test.each([
  [{}, {}],
  [{}, { where: { published: true }, select: { title: true } }],
  [{ history: false, regenerate: 'onChange' }, { include: { author: true } }],
  [{ param: 'id-slug' }, {}],
  [{ param: 'slug-id' }, {}],
])('with %j and %j, each result is what find gives', async (config, options) => {
  const { post } = extend({ post: { from: 'title', history: true, unicode: true, ...config } })
  const { id } = await post.create({ data: { title: 'Old' } })
  await post.update({ where: { id }, data: { title: 'Été' } })
  await post.createMany({
    data: [
      { title: 'Hidden', published: false },
      { title: 'x', slug: 'Mixed-Case' },
    ],
  })
  const keys = [
    'été',
    'old',
    'OLD',
    id,
    String(id),
    `${id}-x`,
    'hidden',
    'mixed-case',
    '%C3%A9t%C3%A9',
    'ete',
    'none',
    '',
    null,
    {},
    'old',
  ]
  const expected = await Promise.all(keys.map((key) => post.friendly.find(key, options)))
  expect(expected.filter(Boolean).length).toBeGreaterThan(4)
  expect(await post.friendly.findMany(keys, options)).toEqual(expected)
})

test('it keeps to a scope, follows moves, and takes composite keys', async () => {
  const { chapter } = extend({ chapter: { from: 'title', scope: 'book', history: { followMoves: true } } })
  await chapter.createMany({
    data: ['a', 'b'].flatMap((book) => [1, 2].map((number) => ({ book, number, title: `T ${number}` }))),
  })
  await chapter.update({ where: { book_number: { book: 'a', number: 2 } }, data: { book: 'c' } })
  const found = await chapter.friendly.findMany(['t-1', 't-2', 't-3'], { scope: { book: 'a' } })
  expect(found).toMatchObject([
    { record: { book: 'a' }, redirect: false },
    { record: { book: 'c' }, redirect: true },
    null,
  ])
  await expect(chapter.friendly.findMany('t-1')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
})

test('2,000 current, old and missing keys take three statements', { tags: 'slow' }, async () => {
  const { post } = extend({ post: { from: 'title', history: true } })
  await post.createMany({ data: times(1000, () => ({ title: 'Old' })) })
  const old = (await prisma.post.findMany()).map(({ slug }) => slug)
  await post.updateMany({ data: { title: 'Now' } })
  const keys = [
    ...old.slice(0, 800),
    ...old.map((slug) => slug.replace('old', 'now')),
    ...times(200, (index) => `none-${index}`),
  ]
  let found
  const sent = await sentBy(async () => (found = await post.friendly.findMany(keys)))
  expect(found.filter(Boolean)).toHaveLength(1800)
  // On SQLite, Prisma puts no more than 999 values into a statement.
  expect(sent.length).toBe(provider === 'sqlite' ? 5 : 3)
  expect(await sentBy(() => post.friendly.findMany([]))).toEqual([])
})

test('many keys are found in another letter case, in any script', async () => {
  const { post } = extend({ post: { from: 'title', unicode: true } })
  const slugs = ['Plain', 'ÉTÉ', 'Привет-Мир'].flatMap((word) => times(40, (index) => `${word}-${index}`))
  await post.createMany({ data: slugs.map((slug) => ({ title: 'x', slug })) })
  const found = await post.friendly.findMany([...slugs.map((slug) => slug.toLowerCase()), 'ete-1'])
  expect(found.map((result) => result?.param)).toEqual([...slugs, undefined])
})
