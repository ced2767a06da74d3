// A misspelled option must not turn a dry run into a real one, or serve what `where` was meant to hide.
import { beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes, reservedPaths } from '../../../src/routes'
import * as express from '../../../src/routes/adapters/express'
import * as fastify from '../../../src/routes/adapters/fastify'
import * as fetch from '../../../src/routes/adapters/fetch'
import { useDatabase } from '../../support/suite'

const { extend, history, slugs } = await useDatabase({ models: 'mixed' })
const db = extend({ guide: {}, memo: { scope: 'tenant' } }, { from: 'title', history: true })
const { friendly } = db.guide
const routes = defineRoutes(
  db,
  { guide: '/guides/:guide' },
  { pathAliases: true, origin: 'https://example.com' },
)
const guide = { id: 1, slug: 'now' }

/** Each public method, called with some options. */
const CALLS = {
  find: (options) => friendly.find('old', options),
  findMany: (options) => friendly.findMany(['old'], options),
  findOrThrow: (options) => friendly.findOrThrow('old', options),
  exists: (options) => friendly.exists('old', options),
  toParam: (options) => friendly.toParam(guide, options),
  suggest: (options) => friendly.suggest({ title: 'New one' }, options),
  isGenerated: (options) => friendly.isGenerated(guide, options),
  available: (options) => friendly.available('free', options),
  history: (options) => friendly.history(guide, options),
  alias: (options) => friendly.alias(guide, 'added', options),
  merge: (options) => friendly.merge(guide, { id: 2 }, options),
  release: (options) => friendly.release('old', options),
  prune: (options) => friendly.prune({ for: guide, ...options }),
  backfill: (options) => friendly.backfill({ regenerate: true, ...options }),
  'routes.path': (options) => routes.path('guide', guide, options),
  'routes.url': (options) => routes.url('guide', guide, options),
  'routes.load': (options) => routes.load('guide', [guide], options),
  'routes.matches': (options) => routes.matches('/guides/old', options),
  'routes.resolve': (options) => routes.resolve('/guides/old', options),
  'routes.explain': (options) => routes.explain('/guides/old', options),
  'routes.importRedirects': (options) =>
    routes.importRedirects([{ from: '/a.html', to: '/guides/now' }], options),
  'routes.redirects': (options) => routes.redirects(options).next(),
  'routes.release': (options) => routes.release('/guides/old', options),
  express: (options) => express.friendlyRedirect(routes, options),
  fastify: (options) => fastify.friendlyRedirect(routes, options),
  fetch: (options) => fetch.friendlyRedirect(routes, options),
}
const HAVE_DRY_RUN = ['prune', 'backfill', 'routes.importRedirects']
const BY_MODEL = Object.keys(CALLS).filter((name) =>
  /^routes\.(?!path|url|matches)|^(express|fastify|fetch)$/.test(name),
)

beforeEach(async () => {
  await db.guide.create({ data: { id: 1, title: 'Old' } })
  await db.guide.update({ where: { id: 1 }, data: { title: 'Now' } })
  await db.guide.create({ data: { id: 2, title: 'Other', slug: 'chosen' } })
})

async function expectRefusal(method, options, cause) {
  await expect((async () => CALLS[method](options))(), method).rejects.toMatchObject({
    name: 'InvalidArgumentError',
    message: expect.stringContaining(cause),
  })
  expect(await history(), method).toEqual(['old', 'now', 'chosen'])
  expect(await slugs('guide'), method).toEqual(['now', 'chosen'])
}

test('the table has every public method', () => {
  const methods = [...Object.keys(friendly), ...Object.keys(routes).map((name) => `routes.${name}`)]
  expect(Object.keys(CALLS).sort()).toEqual([...methods, 'express', 'fastify', 'fetch'].sort())
})

test('every method refuses an option that it does not know, and changes nothing', async () => {
  for (const method in CALLS) await expectRefusal(method, { dryrun: true }, 'no option `dryrun`')
})

test('no method ignores `dryRun`', async () => {
  for (const method of Object.keys(CALLS).filter((name) => !HAVE_DRY_RUN.includes(name)))
    await expectRefusal(method, { dryRun: true }, 'no option `dryRun`')
})

test.each([
  [{ where: { published: true } }, '`published` is no model given to friendlyId. Those are: guide, memo.'],
  [{ where: { guides: { published: true } } }, '`guides` is no model'],
  [{ where: { Guide: { published: true } } }, '`Guide` is no model'],
  [{ include: { team: true } }, '`team` is no model'],
  [{ include: { guide: true } }, '`include.guide` must be an object'],
  [{ where: { guide: false } }, '`where.guide` must be an object'],
  [{ where: false }, '`where` must be an object'],
  [{ drafts: 'false' }, '`drafts` must be true or false'],
])('routes and middleware refuse %j', async (options, cause) => {
  for (const method of BY_MODEL) await expectRefusal(method, options, cause)
})

test('what a function of the request returns is checked too', () => {
  const redirect = fetch.friendlyRedirect(routes, { where: async () => ({ guides: { published: true } }) })
  return expect(redirect(new Request('http://localhost/guides/now'))).rejects.toThrow('`guides` is no model')
})

test.each([
  ['find', { published: true }, 'There are: scope, locale, where, drafts, select, include, omit.'],
  ['find', 'de', 'options must be an object'],
  ['toParam', 'de', 'options must be an object'],
  ['merge', { locale: 'de' }, 'It takes no options'],
  ['merge', true, 'it takes no options'],
  ['release', { where: { published: true } }, 'no option `where`'],
  ['release', { for: { id: 2 } }, 'no option `for`'],
  ['alias', { locale: ['de'] }, '`locale` must be a language tag'],
  ['backfill', { dryRun: 'true' }, '`dryRun` must be true or false'],
  ['backfill', { scope: { tenant: 'a' } }, 'no option `scope`'],
  ['express', { basePath: '/blog' }, 'no option `basePath`'],
  ['fetch', { status: 200 }, '`status` must be 301'],
  ['routes.importRedirects', { dryRun: 'false' }, '`dryRun` must be true or false'],
  ['routes.importRedirects', true, 'options must be an object'],
  ['routes.release', { scope: 7 }, '`scope` must be an object'],
  ['routes.redirects', { for: { id: 1 } }, 'no option `for`'],
  ['routes.redirects', { to: { id: 1 } }, "['post', post]"],
  ['routes.redirects', { to: ['guide', null] }, "['post', post]"],
])('%s with %j is refused, and changes nothing', expectRefusal)

test.each([undefined, { from: '/guides/old' }])('routes.release(%j) is refused, as that is no path', (path) =>
  expect(routes.release(path)).rejects.toMatchObject({ name: 'InvalidArgumentError' }),
)

test('reservedPaths refuses an option that it does not know', () =>
  expect(() => reservedPaths(['/posts/new'], { below: '/posts' })).toThrow('no option `below`'))

describe('what released programs do', () => {
  test('the methods that only read can share one object', async () => {
    const shared = { scope: {}, locale: 'en', where: { published: true }, select: { title: true } }
    for (const method of [
      'find',
      'findMany',
      'findOrThrow',
      'exists',
      'toParam',
      'suggest',
      'available',
      'history',
    ])
      expect(await CALLS[method](shared), method).toBeTruthy()
    const ofRoutes = { locale: 'en', where: { guide: { published: true } }, origin: 'https://example.org' }
    for (const method of ['routes.path', 'routes.url', 'routes.load', 'routes.resolve'])
      expect(await CALLS[method](ofRoutes), method).toBeTruthy()
  })

  test('a method can be the callback of `map`, which passes an index', async () => {
    const guides = await db.guide.findMany({ orderBy: { id: 'asc' } })
    expect(guides.map(friendly.toParam)).toEqual(['now', 'chosen'])
    expect(guides.map(routes.path)).toEqual(['/guides/now', '/guides/chosen'])
    expect(['/a', 'b'].filter(routes.matches)).toEqual(['/a'])
    expect(await Promise.all(['old', 'none'].map(friendly.exists))).toEqual([true, false])
  })

  test('an option that is undefined is not given', async () =>
    expect(await friendly.exists('old', { where: undefined, other: undefined })).toBe(true))
})

describe("a sibling's option that would not be harmless to ignore", () => {
  test('`where` hides a record from `history`', async () =>
    expect(await friendly.history(guide, { where: { published: false } })).toEqual([]))

  test("`alias` and `suggest` refuse a `scope` that is not their record's", async () => {
    const memo = await db.memo.create({ data: { tenant: 'a', title: 'Plan' } })
    const inScope = (tenant) => ({ scope: { tenant } })
    await expect(db.memo.friendly.alias(memo, 'old', inScope('b'))).rejects.toThrow('`tenant`')
    await expect(db.memo.friendly.suggest({ title: 'Plan' }, inScope('a'))).rejects.toThrow('`tenant`')
    await db.memo.friendly.alias(memo, 'old', inScope('a'))
    expect(await db.memo.friendly.suggest({ title: 'Old', tenant: 'a' }, inScope('a'))).toBe('old--2')
  })
})
