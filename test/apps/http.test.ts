import { serve } from '@hono/node-server'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import { once } from 'node:events'
import { request } from 'node:http'
import { afterEach, beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes } from '../../src/routes'
import * as forExpress from '../../src/routes/adapters/express'
import * as forFastify from '../../src/routes/adapters/fastify'
import * as forFetch from '../../src/routes/adapters/fetch'
import { useDatabase } from '../support/suite'

const { extend, sentBy } = await useDatabase()
const db = extend(
  { post: { unicode: true }, ticket: { scope: 'tenant', param: 'slug-id' } },
  { from: 'title', history: { onDelete: 'keep' } },
)
const routes = defineRoutes(db, { post: '/posts/:post', root: '/:post' })
const takenOver = defineRoutes(
  db,
  { ticket: { path: '/:tenant/tickets/:ticket', constraints: { tenant: ['de', 'en'] }, formats: ['md'] } },
  { pathAliases: true },
)

/** Each application answers with the title of the record that it was handed, and with 503 after an error. */
const APPLICATIONS = {
  Express(routes, options, mount) {
    const app = express()
    app.use(mount || '/', forExpress.friendlyRedirect(routes, options))
    app.use((_, response) => response.send(response.locals.friendly?.record.title ?? 'application'))
    app.use((error, _, response, next) =>
      error instanceof URIError ? next(error) : response.status(503).send('handled'),
    )
    return app.listen(0, '127.0.0.1')
  },
  async Fastify(routes, options, mount) {
    const app = Fastify()
    await app.register(forFastify.friendlyRedirect(routes, options), { prefix: mount })
    app.all('/*', async ({ friendly }) => friendly?.record.title ?? 'application')
    app.setErrorHandler((_error, _request, reply) => reply.code(503).send('handled'))
    await app.ready()
    return app.server.listen(0, '127.0.0.1')
  },
  Hono(routes, options, basePath) {
    const app = new Hono()
    const redirect = forFetch.friendlyRedirect(routes, { ...options, basePath })
    app.use((context, next) => redirect(context.req.raw, (found) => (context.set('friendly', found), next())))
    app.all('*', (context) => context.text(context.get('friendly')?.record.title ?? 'application'))
    app.onError((_, context) => context.text('handled', 503))
    return serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' })
  },
}

let server, id
afterEach(() => new Promise((resolve) => server.close(resolve)))
beforeEach(async () => {
  ;({ id } = await db.post.create({ data: { title: 'Old' } }))
  await db.post.update({ where: { id }, data: { title: 'Current' } })
})

test('Fastify, as the docs set it up, serves a long slug with its id', async () => {
  const long = extend({ post: { from: 'title', param: 'id-slug' } })
  const table = defineRoutes(long, { post: '/posts/:post' })
  const post = await long.post.create({ data: { title: 'x'.repeat(300) } })
  const app = Fastify({ routerOptions: { maxParamLength: 2048 } })
  await app.register(forFastify.friendlyRedirect(table))
  app.get('/posts/:post', async ({ friendly }) => friendly.record.title)
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  server = app.server
  expect(table.path('post', post).length).toBeGreaterThan(107)
  expect(await (await fetch(`${origin}/posts/${post.id}`)).text()).toBe(post.title)
})

describe.each(Object.keys(APPLICATIONS))('%s', (name) => {
  /** Sends paths as they are written; `fetch` would tidy them. */
  async function start(options = {}, mount = '', served = routes) {
    server = await APPLICATIONS[name](served, options, mount)
    if (!server.listening) await once(server, 'listening')
    return async (path, method = 'GET', headers = {}) => {
      const [response] = await once(
        request({
          host: '127.0.0.1',
          port: server.address().port,
          path,
          method,
          headers,
          agent: false,
        }).end(),
        'response',
      )
      const { location, 'cache-control': cache } = response.headers
      return { status: response.statusCode, location, cache, body: (await response.toArray()).join('') }
    }
  }

  test('redirects with 301 or 308, uncached, keeping the trailing part and the query', async () => {
    const send = await start()
    for (const [method, status] of [
      ['GET', 301],
      ['HEAD', 301],
      ['POST', 308],
      ['DELETE', 308],
    ]) {
      expect(await send('/posts/old/edit?x=1&y=%2F', method)).toMatchObject({
        status,
        location: '/posts/current/edit?x=1&y=%2F',
        cache: 'no-store',
      })
    }
  })

  test('redirects a request whose target is an absolute URL', async () => {
    const send = await start({}, '/blog')
    const { location } = await send(`http://127.0.0.1:${server.address().port}/blog/posts/old?x=1`)
    expect(location).toBe('/blog/posts/current?x=1')
  })

  test('takes another status and cache header', async () => {
    const send = await start({ status: 302, cacheControl: 'max-age=60' })
    expect(await send('/old')).toMatchObject({ status: 302, location: '/current', cache: 'max-age=60' })
    expect((await send('/old', 'POST')).status).toBe(307)
  })

  test('with 303, a request that has a body keeps its method', async () => {
    const send = await start({ status: 303 })
    const statuses = []
    for (const method of ['GET', 'HEAD', 'PUT', 'POST', 'PATCH', 'DELETE'])
      statuses.push((await send('/old', method)).status)
    expect(statuses).toEqual([303, 303, 307, 307, 307, 307])
  })

  test('passes a preflight on, without a query', async () => {
    const send = await start()
    const preflight = async () =>
      expect(await send('/posts/old', 'OPTIONS')).toMatchObject({ status: 200, body: 'application' })
    expect(await sentBy(preflight)).toEqual([])
  })

  test.each(['', '/shop'])(
    'serves scope columns, constraints, formats and whole paths under "%s"',
    async (mount) => {
      const ticket = await db.ticket.create({ data: { title: 'Plan', tenant: 'de' } })
      await db.ticket.friendly.alias(ticket, ['/2019/04/launch.html', '/?p=123'])
      const send = await start({}, mount, takenOver)
      const path = `${mount}/de/tickets/plan-${ticket.id}`
      const expected = {
        [`/de/tickets/plan-${ticket.id}.md`]: 'Plan',
        [`/de/tickets/old-${ticket.id}.md?a`]: `${path}.md?a`,
        [`/en/tickets/plan-${ticket.id}`]: 'application',
        [`/fr/tickets/plan-${ticket.id}`]: 'application',
        '/2019/04/launch.html?a=1': `${path}?a=1`,
        '/?p=123&a=1': `${path}?a=1`,
        '/?p=124': 'application',
        ...(mount && { '?p=123': path }),
      }
      for (const [target, answer] of Object.entries(expected)) {
        const { location, body } = await send(mount + target)
        expect(location ?? body, target).toBe(answer)
      }
    },
  )

  test.each(['/blog', '/:site'])('keeps the mount path %s', async (mount) => {
    const send = await start({}, mount)
    expect((await send('/blog/posts/old?x')).location).toBe('/blog/posts/current?x')
    expect((await send('/blog')).body).toBe('application')
  })

  test('hands the record to the handler for one statement, and leaves the rest to the application', async () => {
    const send = await start()
    expect(
      await sentBy(async () => expect((await send('/posts/current')).body).toBe('Current')),
    ).toHaveLength(1)
    for (const path of ['/', '/posts/missing', '/other/page'])
      expect(await send(path)).toMatchObject({ status: 200, body: 'application' })
  })

  test('answers 410 for a deleted record', async () => {
    await db.post.delete({ where: { id } })
    expect((await (await start())('/posts/old')).status).toBe(410)
  })

  test("a `where` for each request keeps a draft's slug from leaking", async () => {
    await db.post.update({ where: { id }, data: { published: false } })
    const isEditor = ({ headers }) => Boolean(headers.get?.('editor') ?? headers.editor)
    const send = await start({
      where: async (request) => (isEditor(request) ? {} : { post: { published: true } }),
    })
    for (const key of ['old', 'CURRENT', id])
      expect(await send(`/posts/${key}`)).toMatchObject({ body: 'application', location: undefined })
    expect((await send('/posts/old', 'GET', { editor: 'yes' })).location).toBe('/posts/current')
  })

  test("a client for each request is used, and its errors go to the framework's handler", async () => {
    const client = () =>
      db.$extends({ query: { post: { findFirst: () => db.$queryRaw`SELECT * FROM missing_table` } } })
    expect(await (await start({ client }))('/posts/current')).toMatchObject({ status: 503, body: 'handled' })
  })

  test('a location is always an encoded path on this site', async () => {
    await db.post.update({ where: { id }, data: { title: 'Привет' } })
    const send = await start()
    expect((await send('/old')).location).toBe(encodeURI('/привет'))
    const paths = [
      '/%',
      '/posts/%E0%A4%A',
      '/posts/old/%zz',
      '//example.com/old',
      '/\\example.com',
      '/old//example.com',
      '/old/\\example.com',
      '/old/%0d%0aSet-Cookie:a=b',
      '/old?x=%0d%0a"<',
      '/posts/%00',
      '/old/..//example.com',
      '/%2Fexample.com',
      `/${'a'.repeat(3000)}`,
    ]
    for (const path of paths) {
      const { status, location = '/' } = await send(path)
      expect(status, path).toBeLessThan(500)
      expect(location, path).toMatch(/^\/(?!\/)[!-[\]-~]*$/)
      expect(new URL(location, 'http://site.test').host).toBe('site.test')
    }
  })
})

describe('the Fetch adapter', () => {
  beforeEach(async () => {
    await db.post.create({ data: { id: 900, title: 'Before' } })
    await db.post.update({ where: { id: 900 }, data: { title: 'After' } })
  })
  const redirect = forFetch.friendlyRedirect(routes)

  test("never answers a SvelteKit remote function's call, whose URL is the calling page's", async () => {
    const event = {
      request: new Request('http://localhost/_app/remote/1/save', { method: 'POST' }),
      url: new URL('http://localhost/posts/before'),
      isRemoteRequest: true,
    }
    const call = (event) => redirect(event, (found) => found?.record.title ?? 'no record')
    expect(await call(event)).toBe('After')
    expect((await call({ ...event, isRemoteRequest: false })).status).toBe(308)
    await db.post.delete({ where: { id: 900 } })
    expect(await call(event)).toBe('no record')
  })

  test.each([
    ['/posts/before?from=posts&q=&x=1&post=before', '?from=posts&q=&x=1'],
    ['/posts/before?x=1&from=posts&post=before', '?x=1&from=posts'],
    ['/posts/before?ref=before&post=before', '?ref=before'],
    ['/posts/before?post=before', ''],
    ['/posts/before?from=posts&path=posts&path=before', '?from=posts'],
    ['/posts/before/a%20b?q=&post=before&tab=a+b', '/a%20b?q='],
    ['/posts/before/edit?mode=edit&post=before', '/edit?mode=edit'],
    ['/posts/before?from=posts', '?from=posts'],
  ])("takes only the page's own parameters out of a Pages Router request for %s", async (target, end) => {
    const response = await redirect(
      new Request(`http://localhost${target}`, { headers: { 'x-nextjs-data': '1' } }),
    )
    expect(response.headers.get('location')).toBe(`/posts/after${end}`)
  })
})
