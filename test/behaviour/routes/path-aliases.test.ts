// Aliases that stand for a whole path of an earlier site.
import { beforeEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, sentBy, another } = await useDatabase({ models: 'mixed' })
const config = {
  defaults: { from: 'title', history: { onDelete: 'keep' } },
  models: {
    guide: { locale: 'en', locales: { de: { field: 'slugDe', from: 'titleDe' } } },
    team: {},
    board: { scope: 'team' },
    folder: { scope: 'parent' },
    memo: { scope: 'tenant' },
  },
}
const db = extend(config.models, config.defaults)
const table = {
  guide: '/:locale/guides/:guide',
  team: '/teams/:team',
  board: '/teams/:team/:board',
  folder: '/docs/*folder',
  memo: '/memos/:memo',
}
const routes = defineRoutes(db, table, { pathAliases: true })
const at = async (path, options, among = routes) => {
  const { status, location } = await among.resolve(path, options)
  return location ?? status
}
const LAUNCH = '/2019/04/launch.html'

let team, board
beforeEach(async () => {
  team = await db.team.create({ data: { title: 'Red' } })
  board = await db.board.create({ data: { title: 'Plan', teamId: team.id } })
})

test("a whole path redirects in one hop to its record's path of today", async () => {
  const top = await db.folder.create({ data: { title: 'Top' } })
  const page = await db.folder.create({ data: { title: 'Page', parentId: top.id } })
  const guide = await db.guide.create({ data: { title: 'Gift', titleDe: 'Geschenk' } })
  await db.board.friendly.alias(board, LAUNCH)
  await db.folder.friendly.alias(page, '/wiki/Page_One')
  await db.guide.friendly.alias(guide, '/gift.php')
  await db.guide.friendly.alias(guide, '/geschenk.php', { locale: 'de' })
  await db.team.update({ where: { id: team.id }, data: { title: 'Blue' } })

  expect(await routes.resolve(LAUNCH)).toMatchObject({
    status: 'moved',
    location: '/teams/blue/plan',
    route: 'board',
    record: board,
    records: { team: { slug: 'blue' } },
  })
  expect([await at('/wiki/Page_One'), await at('/gift.php'), await at('/geschenk.php')]).toEqual([
    '/docs/top/page',
    '/en/guides/gift',
    '/de/guides/geschenk',
  ])
  for (const name of Object.keys(table)) expect(await problemsOf(db, name)).toEqual({})
})

test('it matches however it is encoded, with or without a last slash, but not as a prefix', async () => {
  await db.team.friendly.alias(team, ['/caf%c3%a9/th%C3%A9/', '/a b'])
  for (const path of ['/caf%C3%A9/th%c3%a9/', '/café/thé', '/CAF%C3%A9/thé/', '/a%20b', '/a%20b/'])
    expect(await at(path), path).toBe('/teams/red')
  for (const path of ['/café', '/café/thé/more', '/%', '/%00', `/${'a'.repeat(5000)}`])
    expect(await at(path), path).toBe('notFound')
})

test('its query must match and is dropped, and other parameters are kept', async () => {
  await db.team.friendly.alias(team, ['/?p=123', '/index.php?view=team&id=7#top'])
  await db.board.friendly.alias(board, ['/?p=12', '/?p=123&page=2'])
  const expected = {
    '/?p=123': '/teams/red',
    '/?p=12': '/teams/red/plan',
    '/?utm=a%20b&p=123&x': '/teams/red?utm=a%20b&x',
    '/?page=2&p=123': '/teams/red/plan',
    '/?p=123&page=3': '/teams/red?page=3',
    '/index.php?id=7&view=team': '/teams/red',
    [`/?${times(40, (index) => `x${index}`).join('&')}&p=12`]: `/teams/red/plan?${times(40, (index) => `x${index}`).join('&')}`,
    '/': 'notFound',
    '/?p=1': 'notFound',
    '/?p=1234': 'notFound',
    '/?p=123%26page%3D2': 'notFound',
    '/index.php?id=7': 'notFound',
  }
  for (const [path, location] of Object.entries(expected)) expect(await at(path), path).toBe(location)
})

test.each([
  [8, 9],
  [3, 14],
  [2, 31],
  [20, 20],
  [5, 10],
  [3, 33],
  [20, 21],
  [4, 1000],
])('a query of %i parameters matches among %i', async (own, all) => {
  const params = times(all, (index) => `x${index}=1`)
  await db.team.friendly.alias(team, `/index.php?${params.slice(-own).join('&')}`)
  expect(await at(`/index.php?${params.toReversed().join('&')}`)).toBe(
    ['/teams/red', params.slice(0, -own).reverse().join('&')].filter(Boolean).join('?'),
  )
})

test('a crowd of other parameters changes no answer', async () => {
  await db.team.friendly.alias(team, ['/i.php?Itemid=5&id=7&view=a', '/i.php/?é=ü&ø=1', '/?p=1', '/?t=1&t=2'])
  await db.board.friendly.alias(board, ['/i.php?Itemid=5&id=7', '/i.php?q=é', '/?p=1-2', '/plain'])
  const expected = {
    '/i.php?view=a&id=7&Itemid=5': '/teams/red',
    '/I.PHP/?Itemid=5&id=7': '/teams/red/plan',
    '/i.php?Itemid=5&view=a': 'notFound',
    '/i.php?%C3%B8=1&%C3%A9=%C3%BC': '/teams/red',
    '/i.php?q=%C3%A9': '/teams/red/plan',
    '/i.php?q=e': 'notFound',
    '/?p=1': '/teams/red',
    '/?p=1-2': '/teams/red/plan',
    '/?t=2&t=1': '/teams/red',
    '/?t=1': 'notFound',
    '/plain?': '/teams/red/plan',
  }
  const crowd = [...times(30, (index) => `utm${index}=%25_'`), 'nul=%00'].join('&')
  for (const [path, location] of Object.entries(expected)) {
    expect(await at(path), path).toBe(location)
    expect(await at(`${path}&${crowd}`), path).toBe(
      location === 'notFound' ? location : `${location}?${crowd}`,
    )
  }
})

test('`where`, `client` and `scope` apply, to the parents too', async () => {
  await db.board.friendly.alias(board, LAUNCH)
  for (const name of ['board', 'team'])
    expect(await at(LAUNCH, { where: { [name]: { published: false } } })).toBe('notFound')
  const blind = db.$extends({ query: { team: { findFirst: async () => null } } })
  expect(await at(LAUNCH, { client: blind })).toBe('notFound')

  for (const tenant of ['a', 'b'])
    await db.memo.friendly.alias(await db.memo.create({ data: { tenant, title: tenant } }), '/memo.html')
  for (const [tenant, location] of [
    ['a', '/memos/a'],
    ['b', '/memos/b'],
    ['c', 'notFound'],
    [undefined, 'notFound'],
  ])
    expect(await at('/memo.html', { scope: { tenant } })).toBe(location)
})

test("a record's own path, current or old, beats an alias unless that has a query", async () => {
  await db.board.friendly.alias(board, ['/teams/blue', '/teams/green', '/teams/red?tab=plan'])
  expect(await at('/teams/blue')).toBe('/teams/red/plan')
  const { id } = await db.team.create({ data: { title: 'Green' } })
  await db.team.update({ where: { id }, data: { title: 'Blue' } })
  expect([await at('/teams/blue'), await at('/teams/green'), await at('/teams/red?tab=plan')]).toEqual([
    'found',
    '/teams/blue',
    '/teams/red/plan',
  ])
})

describe('an alias beats a looser match', () => {
  const root = defineRoutes(
    db,
    { team: '/:team', board: '/:team/boards/:board', guide: '/posts/:guide' },
    { pathAliases: true },
  )
  const TARGET = '/red/boards/plan'

  test('with a rest, by id, in another letter case, or gone', async () => {
    const [live, deleted] = await Promise.all(
      ['Live', 'Sold'].map((title) => db.guide.create({ data: { title } })),
    )
    await db.guide.delete({ where: { id: deleted.id } })
    const paths = ['/red/team/', `/posts/${live.id}`, '/posts/LIVE', '/posts/sold']
    await db.board.friendly.alias(board, paths)
    for (const path of paths) expect(await at(path, {}, root), path).toBe(TARGET)
    expect([await at('/red/other', {}, root), await at('/posts/live', {}, root)]).toEqual(['found', 'found'])
  })

  test("but not a hidden record's own path, nor the id of a record that has no slug", async () => {
    await db.guide.create({ data: { title: 'Secret', published: false } })
    const { id } = await db.guide.create({ data: {} })
    await db.board.friendly.alias(board, ['/posts/secret', `/posts/${id}`])
    expect(await at('/posts/secret', { where: { guide: { published: true } } }, root)).toBe('notFound')
    expect(await at(`/posts/${id}`, {}, root)).toBe('found')
  })

  test("with 'id-slug', the slug tells a record's old path from the earlier site's", async () => {
    const site = extend({ guide: { param: 'id-slug' }, team: {} }, config.defaults)
    const among = defineRoutes(site, { guide: '/posts/:guide', team: '/teams/:team' }, { pathAliases: true })
    await site.guide.create({ data: { id: 7, title: 'Old' } })
    await site.guide.update({ where: { id: 7 }, data: { title: 'Now' } })
    await site.team.friendly.alias(team, ['/posts/7-old', '/posts/7-theirs'])
    expect([await at('/posts/7-old', {}, among), await at('/posts/7-theirs', {}, among)]).toEqual([
      '/posts/7-now',
      '/teams/red',
    ])
  })
})

test.each([
  ['https://example.com/a.html', '/a.html'],
  ['HTTP://example.com?p=1', '/?p=1'],
  ['\ufeff /a.html \r', '/a.html'],
  ['/?tag=%EA%EE%F2', '/?tag=%ea%ee%f2'],
  ['/caf%E9.html', '/caf%e9.html'],
  ['/Files/Annual Report.pdf', '/files/annual%20report.pdf'],
  ['/100% cotton.html', '/100%%20cotton.html'],
  ['/100% cotton.html', '/100%25%20cotton.html'],
])('the alias %j redirects %s, and can be released', async (alias, request) => {
  await db.team.friendly.alias(team, alias)
  expect([await at(request), await at('/?tag=%E0%E1%E2')]).toEqual(['/teams/red', 'notFound'])
  expect([await db.team.friendly.release(alias), await at(request)]).toEqual([true, 'notFound'])
})

test.each(['/#!contact', '/#contact', 'https://example.com/shop#/cart'])('%s is refused', (alias) =>
  expect(db.team.friendly.alias(team, alias)).rejects.toThrow('never sends'),
)

test("a translation's alias leads to its own language's route", async () => {
  const route = (locale, path) => ({ model: 'guide', path, constraints: { locale: [locale] } })
  const among = defineRoutes(
    db,
    { english: route('en', '/:locale/guides/:guide'), german: route('de', '/:locale/ratgeber/:guide') },
    { pathAliases: true },
  )
  const guide = await db.guide.create({ data: { title: 'Gift', titleDe: 'Geschenk' } })
  await db.guide.friendly.alias(guide, '/geschenk.php', { locale: 'de' })
  expect(await at('/geschenk.php', {}, among)).toBe('/de/ratgeber/geschenk')
})

test("a path that starts with some record's id by chance goes to its alias", async () => {
  const root = defineRoutes(db, { team: '/:team', board: '/:team/boards/:board' }, { pathAliases: true })
  await db.board.friendly.alias(board, `/${team.id}/04/launch.html`)
  expect(await at(`/${team.id}/04/launch.html`, {}, root)).toBe('/red/boards/plan')
})

test('a path is never sent to itself', async () => {
  const custom = defineRoutes(db, { team: ({ slug }) => `/t/${slug}` }, { pathAliases: true })
  await db.team.friendly.alias(team, ['/t/red', '/t/red?old'])
  expect([await at('/t/red?x', {}, custom), await at('/t/red?old', {}, custom)]).toEqual(['found', '/t/red'])
})

test('it goes along in a merge, is gone with its record, and ends when it is released', async () => {
  const other = await db.board.create({ data: { title: 'Other', teamId: team.id } })
  await db.board.friendly.alias(board, [LAUNCH, '/?b=2&a=1'])
  await db.board.friendly.merge(board, other)
  expect(await at(LAUNCH)).toBe('/teams/red/other')
  expect(await db.board.friendly.release('/?b=2&a=1', { scope: { teamId: team.id } })).toBe(true)
  await db.board.delete({ where: { id: other.id } })
  expect([await at(LAUNCH), await at('/?a=1&b=2')]).toEqual(['gone', 'notFound'])
})

test('it follows its record to another parent', async () => {
  await db.board.friendly.alias(board, LAUNCH)
  await db.board.update({ where: { id: board.id }, data: { team: { create: { title: 'Blue' } } } })
  expect(await at(LAUNCH)).toBe('/teams/blue/plan')
})

test('it costs one statement for a path that no route has, and none without the option', async () => {
  await db.board.friendly.alias(board, LAUNCH)
  const options = { scope: { tenant: 'a' } }
  for (const count of [0, 2, 8, 9, 1000]) {
    const query = times(count, (index) => `X${index}=1`).join('&')
    expect(await sentBy(() => routes.resolve(`/no/Such.html?${query}`, options))).toHaveLength(1)
  }
  expect(await sentBy(() => routes.resolve('/teams/red', options))).toHaveLength(1)
  const without = defineRoutes(db, table)
  expect(await sentBy(async () => expect(await at(LAUNCH, {}, without)).toBe('notFound'))).toEqual([])
  expect([routes.matches(LAUNCH), without.matches(LAUNCH)]).toEqual([true, false])
})

describe('within a scope, one record has a path', () => {
  const TAKEN = { code: 'SLUG_TAKEN' }

  test('whichever model asks, however it is spelled', async () => {
    const guide = await db.guide.create({ data: { title: 'Guide' } })
    await db.team.friendly.alias(team, [LAUNCH, '/?a=1&b=2'])
    for (const path of [LAUNCH, '/2019/04/LAUNCH.html', '/2019/04/%6Caunch.html', '/?b=2&a=1']) {
      await expect(db.guide.friendly.alias(guide, ['/free', path])).rejects.toMatchObject({
        ...TAKEN,
        holder: { model: 'Team', id: team.id },
      })
    }
    await expect(db.board.friendly.alias(board, LAUNCH)).rejects.toMatchObject(TAKEN)
    expect(await at('/free')).toBe('notFound')
    await db.team.friendly.release(LAUNCH)
    await db.guide.friendly.alias(guide, LAUNCH)
    expect(await at(LAUNCH)).toBe('/en/guides/guide')
  })

  test('and where a request can be in several scopes, the first to get the path keeps it', async () => {
    const other = await db.board.create({ data: { title: 'Other', team: { create: { title: 'Blue' } } } })
    await db.board.friendly.alias(board, LAUNCH)
    await db.board.friendly.alias(other, LAUNCH)
    expect(await at(LAUNCH)).toBe('/teams/red/plan')
    expect(await at(LAUNCH, { scope: { teamId: other.teamId } })).toBe('/teams/blue/other')
  })

  test('also in a race', async () => {
    const rival = provider === 'sqlite' ? db : (await another()).$extends(friendlyId(config))
    const guide = await db.guide.create({ data: { title: 'Guide' } })
    for (const path of times(10, (index) => `/race/${index}`)) {
      const results = await Promise.allSettled([
        db.team.friendly.alias(team, path),
        rival.guide.friendly.alias(guide, path),
      ])
      expect(results.map(({ reason }) => reason?.code).sort()).toEqual(['SLUG_TAKEN', undefined])
      // A guide has no German slug here, so it also claims the path in German.
      const [types, location] = results[0].reason
        ? [['Guide', 'Guide@de'], '/en/guides/guide']
        : [['Team'], '/teams/red']
      const rows = await prisma.friendlyIdSlug.findMany({ where: { slug: path } })
      expect(rows.map(({ sluggableType }) => sluggableType).sort()).toEqual(types)
      expect(await at(path)).toBe(location)
    }
  })
})
