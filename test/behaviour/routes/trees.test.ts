import { beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { sql, times, useDatabase } from '../../support/suite'

const { prisma, extend, sentBy } = await useDatabase({ keepRows: true })
const db = extend({
  category: { from: 'name', scope: 'parent', history: { followMoves: true } },
  city: { from: 'name' },
  restaurant: { from: 'name', scope: 'city', history: true },
})
const routes = defineRoutes(db, { category: '/docs/*category' })
const add = (id, name, parentId) => db.category.create({ data: { id, name, parentId } })
const change = (id, data) => db.category.update({ where: { id }, data })
const outcome = async (path, table = routes) => {
  const { status, location, record, rest } = await table.resolve(path)
  return location ?? (record ? record.name + rest : status)
}

beforeEach(async () => {
  // InnoDB cascades no deeper than 15 levels.
  await prisma.$executeRawUnsafe(sql('UPDATE "Category" SET "parentId" = NULL'))
  for (const model of ['category', 'city', 'friendlyIdSlug']) await prisma[model].deleteMany()
  for (const row of [
    [1, 'Guide'],
    [2, 'Setup', 1],
    [3, 'Linux', 2],
    [4, 'Manual'],
  ])
    await add(...row)
})

test.each([
  ['/docs/guide', 'Guide'],
  ['/docs/guide/setup/linux', 'Linux'],
  ['/docs/guide/setup/', 'Setup/'],
  ['/docs/guide/setup/edit', 'Setup/edit'],
  ['/docs/GUIDE/2/linux?x=1', '/docs/guide/setup/linux?x=1'],
  ...[
    '/docs/guide/linux',
    '/docs/setup',
    '/docs/manual/setup',
    '/docs/guide%2Fsetup',
    '/docs/guide//setup',
    '/docs/edit',
    '/docs',
  ].map((path) => [path, 'notFound']),
])('%s gives %s', async (path, expected) => {
  expect(await outcome(path)).toBe(expected)
})

test('after a rename and a move, every old URL below takes one redirect, and no descendant is written', async () => {
  await change(1, { name: 'Handbook' })
  expect(await outcome('/docs/guide/setup/linux')).toBe('/docs/handbook/setup/linux')
  await change(2, { parentId: 4, name: 'Install' })
  for (const path of ['guide/setup', 'handbook/setup', 'GUIDE/SETUP'])
    expect(await outcome(`/docs/${path}/linux/edit`)).toBe('/docs/manual/install/linux/edit')
  await change(2, { parentId: null })
  expect(await outcome('/docs/guide/setup/linux')).toBe('/docs/install/linux')
  expect(await prisma.friendlyIdSlug.count({ where: { sluggableId: '3' } })).toBe(1)
})

test('a hidden ancestor hides its branch, also from an old URL', async () => {
  await change(2, { parentId: 4 })
  const where = { category: { name: { not: 'Manual' } } }
  expect(await routes.resolve('/docs/guide/setup/linux', { where })).toEqual({ status: 'notFound' })
})

test('path builds from loaded ancestors, and names the include that is missing', async () => {
  const load = (include) => db.category.findUnique({ where: { id: 3 }, include })
  expect(routes.path('category', await load({ parent: { include: { parent: true } } }))).toBe(
    '/docs/guide/setup/linux',
  )
  const shallow = await load({ parent: true })
  expect(() => routes.path('category', shallow)).toThrow('include: { parent: { include: { parent: true } } }')
})

test('load fetches a level at a time, however many rows there are', async () => {
  await db.category.createMany({
    data: times(300, (index) => ({ id: 10 + index, name: 'Leaf', parentId: 1 + (index % 4) })),
  })
  const leaves = await db.category.findMany({ where: { name: 'Leaf' }, orderBy: { id: 'asc' } })
  let loaded
  expect(
    (await sentBy(async () => (loaded = await routes.load('category', leaves)))).length,
  ).toBeLessThanOrEqual(3)
  expect(loaded.slice(2, 4).map((page) => routes.path('category', page))).toEqual([
    '/docs/guide/setup/linux/leaf',
    '/docs/manual/leaf',
  ])
  expect(leaves[0]).not.toHaveProperty('parent')
})

test('a cycle is a clear error', async () => {
  await change(1, { parentId: 3 })
  await expect(routes.load('category', await db.category.findMany())).rejects.toThrow('cycle')
  await expect(routes.resolve('/docs/guide/setup')).rejects.toThrow('cycle')
})

test('depth is limited to 32, and a longer request costs nothing', async () => {
  for (let depth = 1; depth <= 33; depth++)
    await add(100 + depth, `D ${depth}`, depth > 1 ? 99 + depth : null)
  const pathTo = (depth) => `/docs/${times(depth, (index) => `d-${index + 1}`).join('/')}`
  expect([await outcome(pathTo(32)), await outcome(pathTo(33))]).toEqual(['D 32', 'notFound'])
  await expect(routes.load('category', await db.category.findMany({ where: { id: 133 } }))).rejects.toThrow(
    '32 levels',
  )
  expect(await sentBy(() => routes.resolve(pathTo(5000)))).toEqual([])
})

test('a repeated parameter is refused', () => {
  expect(() => defineRoutes(db, { category: '/:parent/:parent/:category' })).toThrow(':parent is repeated')
  expect(() => defineRoutes(db, { city: '/*city' })).toThrow('City has none')
})

describe('a pattern that ends in a slash', () => {
  const table = defineRoutes(db, { restaurant: '/:city/:restaurant/', category: '/docs/*category/' })
  beforeEach(async () => {
    await db.city.create({ data: { name: 'Town', restaurants: { create: { name: 'Old' } } } })
    await db.restaurant.updateMany({ data: { name: 'Cafe' } })
  })

  test('keeps it in paths', async () => {
    const [cafe] = await table.load('restaurant', await db.restaurant.findMany())
    const paths = [{}, { suffix: 'edit' }, { query: 'a=1' }].map((options) =>
      table.path('restaurant', cafe, options),
    )
    expect(paths).toEqual(['/town/cafe/', '/town/cafe/edit', '/town/cafe/?a=1'])
  })

  test.each([
    ['/town/cafe/', 'Cafe'],
    ['/town/cafe/menu', 'Cafe/menu'],
    ['/town/cafe', '/town/cafe/'],
    ['/town/old', '/town/cafe/'],
    ['/town/old/?a=1', '/town/cafe/?a=1'],
    ['/town/old/menu', '/town/cafe/menu'],
    ['/docs/guide/setup', '/docs/guide/setup/'],
    ['/docs/guide/setup/', 'Setup'],
  ])('answers %s with %s', async (path, expected) => {
    expect(await outcome(path, table)).toBe(expected)
  })
})
