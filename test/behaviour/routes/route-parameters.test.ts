// Parameters that are no record, and what may stand in them.
import { describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { extend, sentBy } = await useDatabase()
const NOT_FOUND = { status: 'notFound' }

describe('a field of the scope', () => {
  const db = extend(
    {
      ticket: { from: 'title', scope: 'tenant' },
      doc: { from: 'title', scope: ['tenant', 'folder', 'shelf'] },
      restaurant: { from: 'name', scope: 'cityId' },
      dish: { from: 'name', scope: 'restaurant' },
    },
    { history: { followMoves: true, onDelete: 'keep' } },
  )
  const routes = defineRoutes(db, {
    ticket: '/:tenant/tickets/:ticket',
    doc: '/docs/:shelf/:doc/in/:folder',
    dish: '/menus/:cityId/:restaurant/:dish',
  })

  test('comes from the record in a path that is built, and gives the scope in one that is resolved', async () => {
    const tickets = await db.ticket.createMany({
      data: ['en', 'de', 'a/b é'].map((tenant) => ({ tenant, title: 'Old' })),
    })
    await db.ticket.updateMany({ where: { tenant: { not: 'en' } }, data: { title: 'Neu' } })
    const paths = []
    for (const ticket of await db.ticket.findMany({ orderBy: { id: 'asc' } })) {
      paths.push(routes.path('ticket', ticket))
      expect(await routes.resolve(paths.at(-1))).toMatchObject({ status: 'found', record: ticket })
    }
    expect(paths).toHaveLength(tickets.count)
    expect(paths).toEqual(['/en/tickets/old', '/de/tickets/neu', '/a%2Fb%20%C3%A9/tickets/neu'])
    expect((await routes.resolve('/de/tickets/old?x')).location).toBe('/de/tickets/neu?x')
    expect(await routes.resolve('/en/tickets/neu')).toEqual(NOT_FOUND)
    expect(await sentBy(() => routes.resolve('/de/tickets/neu'))).toHaveLength(1)
  })

  test('follows a record to another value, and is gone with it', async () => {
    const { id } = await db.ticket.create({ data: { tenant: 'a', title: 'Plan' } })
    await db.ticket.update({ where: { id }, data: { tenant: 'b' } })
    expect((await routes.resolve('/a/tickets/plan')).location).toBe('/b/tickets/plan')
    await db.ticket.delete({ where: { id } })
    expect(await routes.resolve('/b/tickets/plan')).toEqual({ status: 'gone' })
  })

  test('must agree with the `scope` option, and is checked without a query', async () => {
    await db.ticket.create({ data: { tenant: 'a', title: 'Plan' } })
    const at = (tenant) => routes.resolve('/a/tickets/plan', { scope: { tenant } })
    expect((await at('a')).status).toBe('found')
    for (const tenant of ['b', 'A', null])
      expect(await sentBy(async () => expect(await at(tenant)).toEqual(NOT_FOUND))).toEqual([])
  })

  test('can be an enum, can follow the record, and can share the scope with the option', async () => {
    const doc = await db.doc.create({ data: { tenant: 'a', folder: 'f', shelf: 'POETRY', title: 'Ode' } })
    const at = (path, tenant = 'a') => routes.resolve(path, { scope: { tenant } })
    expect(routes.path('doc', doc)).toBe('/docs/POETRY/ode/in/f')
    expect((await at('/docs/POETRY/ODE/in/f')).location).toBe('/docs/POETRY/ode/in/f')
    for (const path of ['FICTION/ode/in/f', 'OTHER/ode/in/f', 'constructor/ode/in/f', 'POETRY/ode/in/%00'])
      expect(await at(`/docs/${path}`), path).toEqual(NOT_FOUND)
    expect(await at('/docs/POETRY/ode/in/f', 'b')).toEqual(NOT_FOUND)
    expect(() => routes.path('doc', { ...doc, folder: null })).toThrow('needs `folder` of Doc')
    expect(() => routes.path('doc', { ...doc, shelf: undefined })).toThrow('shelf')
  })

  test("can be a parent's, and finds nothing if the column cannot hold it", async () => {
    const city = { create: { name: 'Town', slug: 'town' } }
    const dish = await db.dish.create({
      data: { name: 'Soup', restaurant: { create: { name: 'Cafe', city } } },
    })
    const [loaded] = await routes.load('dish', [dish])
    const { cityId } = loaded.restaurant
    const path = `/menus/${cityId}/cafe/soup`
    expect(routes.path('dish', loaded)).toBe(path)
    expect((await routes.resolve(path, { scope: { cityId } })).status).toBe('found')
    for (const value of ['x', '1.5', '1e3', '9'.repeat(30), '2147483648', cityId + 1])
      expect(await routes.resolve(`/menus/${value}/cafe/soup`), value).toEqual(NOT_FOUND)
  })
})

describe('`locale` as a function', () => {
  const options = { from: 'title', scope: 'tenant', history: true, locale: ({ tenant }) => tenant }
  const db = extend({ ticket: options })
  const slugs = async () => (await db.ticket.findMany({ orderBy: { id: 'asc' } })).map(({ slug }) => slug)

  test('spells each row in its own language, whether its slug is generated or chosen', async () => {
    await db.ticket.createMany({ data: ['de', 'sv'].map((tenant) => ({ tenant, title: 'Köln' })) })
    await db.ticket.create({ data: { tenant: 'de', title: 'A', slug: 'Bär' } })
    expect(await slugs()).toEqual(['koeln', 'koln', 'baer'])
    await db.ticket.updateMany({ data: { title: 'Füße' } })
    expect(await slugs()).toEqual(['fuesse', 'fusse', 'baer'])
    expect(await db.ticket.friendly.suggest({ tenant: 'de', title: 'Öl' })).toBe('oel')
    expect((await db.ticket.friendly.available('Öl', { scope: { tenant: 'de' } })).slug).toBe('oel')
  })

  test('spells a slug anew when the language changes, and in a backfill', async () => {
    const { id } = await db.ticket.create({ data: { tenant: 'sv', title: 'Köln' } })
    expect((await db.ticket.update({ where: { id }, data: { tenant: 'de' } })).slug).toBe('koeln')
    await extend({}).ticket.create({ data: { tenant: 'de', title: 'Öl' } })
    await db.ticket.friendly.backfill()
    expect(await slugs()).toEqual(['koeln', 'oel'])
  })

  test('must give a language tag or nothing', async () => {
    const create = (locale) =>
      extend({ ticket: { ...options, locale } }).ticket.create({ data: { title: 'Öl' } })
    await expect(create(() => 7)).rejects.toMatchObject({ code: 'CONFIG', option: 'locale' })
    expect((await create(() => null)).slug).toBe('ol')
  })
})

describe('constraints', () => {
  const db = extend({ post: { from: 'title', history: true } })
  const routesWith = (constraints) =>
    defineRoutes(db, {
      post: { path: '/:category/:post', segments: { category: (post) => post.subtitle }, constraints },
    })

  test.each([[['news', 'blog']], [/news|blog/], [/^(news|blog)$/gm]])(
    '%s lets no other value match, at no cost',
    async (category) => {
      const post = await db.post.create({ data: { title: 'Hello', subtitle: 'news' } })
      const routes = routesWith({ category })
      for (const path of ['/blog/hello', `/blog/${post.id}`, '/blog/hello'])
        expect((await routes.resolve(path)).location).toBe('/news/hello')
      for (const path of [
        `/invoices/${post.id}/pay`,
        '/newsletter/hello',
        '/myblog/hello',
        '/x%0Anews/hello',
      ]) {
        expect(routes.matches(path), path).toBe(false)
        expect(await sentBy(async () => expect(await routes.resolve(path)).toEqual(NOT_FOUND))).toEqual([])
      }
    },
  )

  test('a record whose own value they refuse has no path, and nothing redirects to one', async () => {
    const post = await db.post.create({ data: { title: 'Hello', subtitle: 'sport' } })
    const routes = routesWith({ category: ['news'] })
    expect(() => routes.path('post', post)).toThrow("refuse this record's value for :category")
    expect(await routes.resolve('/news/hello')).toEqual(NOT_FOUND)
  })

  test("they hold for a record's own parameter too", async () => {
    const { id } = await db.post.create({ data: { title: 'Hello', subtitle: 'news' } })
    const routes = routesWith({ post: /\D.*/ })
    expect([routes.matches('/news/hello'), routes.matches(`/news/${id}`)]).toEqual([true, false])
  })
})

test.each([
  [{ constraint: {} }, 'routes.post.constraint', 'no such option'],
  [{ format: ['json'] }, 'routes.post.format', 'no such option'],
  [{ formats: 'json' }, 'routes.post.formats', 'a list of suffixes'],
  [{ formats: ['.json'] }, 'routes.post.formats', 'without their dot'],
  [{ constraints: { post: 'a' } }, 'routes.post.constraints', 'a list of values or a RegExp'],
  [{ constraints: { pots: /a/ } }, 'routes.post', 'names :pots'],
])('a route with %j is refused', (options, option, message) => {
  expect(() =>
    defineRoutes(extend({ post: { from: 'title' } }), { post: { path: '/:post', ...options } }),
  ).toThrow(expect.objectContaining({ option, message: expect.stringContaining(message) }))
})

test('a misspelled setting is refused', () => {
  expect(() => defineRoutes(extend({ post: { from: 'title' } }), {}, { pathAlias: true })).toThrow(
    'no such option',
  )
})
