import { beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes, reservedPaths } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const models = {
  post: { from: 'title', history: { onDelete: 'keep' }, unicode: true },
  tag: { from: 'name' },
  city: { from: 'name' },
  restaurant: { from: 'name', scope: 'city' },
  dish: { from: 'name', scope: 'restaurant' },
  category: { from: 'name', scope: 'parent' },
  author: { field: false, from: 'name', param: 'id-slug' },
}
const db = extend(models, { history: true })
const segments = {
  year: (post) => post.createdAt.getUTCFullYear(),
  month: (post) => post.createdAt.toISOString().slice(5, 7),
}
const table = {
  post: '/posts/:post',
  dated: { model: 'post', path: '/:year/:month/:post', segments },
  byAuthor: '/authors/:author/:post',
  city: '/cities/:city',
  restaurant: '/cities/:city/restaurants/:restaurant',
  dish: '/cities/:city/restaurants/:restaurant/:dish-for-sale',
  category: '/c/:parent/:category',
  tag: { path: (tag) => `/search/${tag.slug} now`, match: '/tags/:tag' },
}
const routes = defineRoutes(db, table, { origin: 'https://example.com/' })
const DISH = '/cities/town/restaurants/cafe/soup-for-sale'

let post, dish, city
beforeEach(async () => {
  const { id } = await db.post.create({
    data: { title: 'Old', createdAt: '2024-05-06T00:00:00Z', author: { create: { name: 'Writer' } } },
  })
  post = await db.post.update({ where: { id }, data: { title: 'Hello' }, include: { author: true } })
  const created = await db.dish.create({
    data: { name: 'Old', restaurant: { create: { name: 'Old', city: { create: { name: 'Old' } } } } },
  })
  const data = { name: 'Soup', restaurant: { update: { name: 'Cafe', city: { update: { name: 'Town' } } } } }
  dish = await db.dish.update({
    where: { id: created.id },
    data,
    include: { restaurant: { include: { city: true } } },
  })
  city = dish.restaurant.city
})

describe('building', () => {
  test('nested, computed and custom paths come from the record alone', async () => {
    expect(routes.path('dish', dish)).toBe(DISH)
    expect(routes.path('dated', post)).toBe('/2024/05/hello')
    expect(routes.path('byAuthor', post)).toBe(`/authors/${post.authorId}-writer/hello`)
    expect(routes.path('tag', await db.tag.create({ data: { name: 'JS' } }))).toBe('/search/js%20now')
  })

  test('a model known only at run time is named as Prisma does, or told from the fields', () => {
    expect([routes.path('Post', post), routes.path(post), routes.path(city), routes.path(dish)]).toEqual([
      '/posts/hello',
      '/posts/hello',
      '/cities/town',
      DISH,
    ])
    expect(() => routes.path({ id: 1, slug: 'x' })).toThrow('do not tell its model')
    expect(() => routes.path('nope', post)).toThrow('There is no route for "nope"')
  })

  test('a suffix, a query and a fragment are encoded', () => {
    const options = { suffix: '/edit', query: { q: 'a&b', page: [1, 2], none: undefined }, hash: 'é b' }
    expect(routes.url(post, options)).toBe(
      'https://example.com/posts/hello/edit?q=a%26b&page=1&page=2#%C3%A9%20b',
    )
    expect(routes.path('post', { ...post, slug: 'привет/?' })).toBe(
      '/posts/%D0%BF%D1%80%D0%B8%D0%B2%D0%B5%D1%82%2F%3F',
    )
  })

  test('a relation that was not loaded is a clear error', () => {
    expect(() =>
      routes.path('dish', { ...dish, restaurant: { ...dish.restaurant, city: undefined } }),
    ).toThrow('Add `include: { city: true }`')
  })

  test.each([
    [{ post: 'posts/:post' }, 'starts with one `/`'],
    [{ post: '/posts' }, 'needs a parameter'],
    [{ x: '/x/:user' }, 'not a model given to friendlyId'],
    [{ post: '/:year/:post' }, ':year must be under `segments`'],
    [{ post: '/posts/:post/*rest' }, 'no wildcard'],
  ])('%j is refused', (wrong, message) => {
    expect(() => defineRoutes(db, wrong)).toThrow(message)
  })
})

describe('resolving', () => {
  test('a canonical path is found, with its records', async () => {
    expect(await routes.resolve(`${DISH}/edit?x=1`)).toMatchObject({
      status: 'found',
      route: 'dish',
      model: 'dish',
      record: { id: dish.id },
      records: { city, restaurant: { slug: 'cafe' }, dish: { slug: 'soup' } },
      rest: '/edit',
    })
  })

  test('any mix of old slug, id and wrong case takes exactly one redirect', async () => {
    const forms = ({ id, slug }) => [slug, slug.toUpperCase(), 'old', id]
    for (const a of forms(city)) {
      for (const b of forms(dish.restaurant)) {
        for (const c of forms(dish)) {
          const path = `/cities/${a}/restaurants/${b}/${c}-for-sale`
          expect(await routes.resolve(path)).toMatchObject(
            path === DISH ? { status: 'found' } : { status: 'moved', location: DISH },
          )
        }
      }
    }
    expect((await routes.resolve('/CITIES/town')).location).toBe('/cities/town')
    expect((await routes.resolve('/1999/12/OLD/?a=b')).location).toBe('/2024/05/hello/?a=b')
    expect((await routes.resolve(`/authors/${post.authorId}/old`)).location).toBe(
      routes.path('byAuthor', post),
    )
  })

  test('a child under the wrong parent is not found, scoped or not', async () => {
    await db.city.create({ data: { name: 'Other' } })
    const { id } = await db.author.create({ data: { name: 'Other' } })
    for (const path of [
      '/cities/other/restaurants/cafe',
      `/cities/other/restaurants/${dish.restaurantId}`,
      `/authors/${id}/hello`,
      `/authors/${id}/old`,
    ]) {
      expect(await routes.resolve(path)).toEqual({ status: 'notFound' })
    }
  })

  test("a reserved word after a parent is that parent's trailing part", async () => {
    expect((await routes.resolve('/cities/old/restaurants/new')).location).toBe(
      '/cities/town/restaurants/new',
    )
  })

  test('a path that only has the length of a dated one is not taken for it', async () => {
    expect(await routes.resolve('/admin/users/hello')).toEqual({ status: 'notFound' })
  })

  test('a tree resolves by its relation to itself', async () => {
    await db.category.create({ data: { name: 'Top', children: { create: { name: 'Sub' } } } })
    expect((await routes.resolve('/c/TOP/sub')).location).toBe('/c/top/sub')
  })

  test('a custom path is where its `match` pattern leads', async () => {
    await db.tag.create({ data: { name: 'JS' } })
    expect((await routes.resolve('/tags/js')).location).toBe('/search/js%20now')
  })

  test('a non-ASCII path is canonical however it is encoded', async () => {
    await db.post.create({ data: { title: 'Café' } })
    for (const key of ['café', 'caf%C3%A9', 'caf%c3%a9'])
      expect((await routes.resolve(`/posts/${key}`)).status).toBe('found')
    expect((await routes.resolve('/posts/cafe%CC%81')).location).toBe('/posts/caf%C3%A9')
  })

  test('a kept slug of a deleted record is gone, but one that a filter hides is not found', async () => {
    expect(await routes.resolve('/posts/old', { where: { post: { published: false } } })).toEqual({
      status: 'notFound',
    })
    await db.post.deleteMany()
    for (const path of ['/posts/old', '/posts/hello'])
      expect(await routes.resolve(path)).toEqual({ status: 'gone' })
  })

  test('with followMoves a record is found under the parent that it left, unless the new one is hidden', async () => {
    const following = extend(
      { ...models, restaurant: { ...models.restaurant, history: { followMoves: true } } },
      { history: true },
    )
    await db.restaurant.update({
      where: { id: dish.restaurantId },
      data: { city: { create: { name: 'Far' } } },
    })
    const { resolve } = defineRoutes(following, table)
    expect((await resolve(DISH)).location).toBe(DISH.replace('town', 'far'))
    expect(await resolve(DISH, { where: { city: { name: 'Town' } } })).toEqual({ status: 'notFound' })
    expect(await routes.resolve(DISH)).toEqual({ status: 'notFound' })
  })

  test('a scope that the path does not give comes from an option', async () => {
    const tickets = extend({ ticket: { from: 'title', scope: 'tenant' } })
    await tickets.ticket.create({ data: { title: 'A', tenant: 'x' } })
    const { resolve } = defineRoutes(tickets, { ticket: '/:ticket' })
    expect([
      (await resolve('/a', { scope: { tenant: 'x' } })).status,
      (await resolve('/a', { scope: { tenant: 'y' } })).status,
    ]).toEqual(['found', 'notFound'])
    await expect(resolve('/a')).rejects.toMatchObject({ code: 'SCOPE_REQUIRED' })
    expect(() => defineRoutes(prisma, {})).toThrow('extended with friendlyId')
  })
})

test("reservedPaths gives the words that an application's paths use where slugs stand", () => {
  const paths = [
    '/',
    '/About',
    '/api/users',
    '/api/posts',
    '/:slug',
    '/[slug]',
    '/posts/drafts',
    '/posts/:id',
    '/caf%C3%A9?x',
  ]
  expect(reservedPaths(paths)).toEqual(['about', 'api', 'posts', 'café'])
  expect(reservedPaths(paths, { under: '/posts' })).toEqual(['drafts'])
})
