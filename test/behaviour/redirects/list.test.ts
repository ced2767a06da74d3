import { expect, onTestFinished, test, vi } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { follow } from '../../support/host'
import { provider, times, useDatabase } from '../../support/suite'

const { extend } = await useDatabase({ models: 'mixed' })
const db = extend(
  { team: { locales: { de: { field: 'slugDe', from: 'titleDe' } } }, board: { scope: 'team' } },
  {
    from: 'title',
    locale: 'en',
    draft: { published: false },
    history: { onDelete: 'keep', followMoves: true },
  },
)
const constraints = { locale: ['en', 'de'] }
const routes = defineRoutes(
  db,
  { team: { path: '/:locale/:team', constraints }, board: { path: '/:locale/:team/:board', constraints } },
  { pathAliases: true, origin: 'https://example.com' },
)
const at = (path) => routes.resolve(path).then(({ status, location }) => location ?? status)
const team = (id, title, more) => db.team.create({ data: { id, title, published: true, ...more } })
const board = (id, title, teamId) => db.board.create({ data: { id, title, teamId, published: true } })
const rename = (name, id, data) => db[name].update({ where: { id }, data })
async function listed(options) {
  const lines = []
  for await (const { from, to, status, prefix } of routes.redirects(options))
    lines.push(`${from}${prefix ? '/…' : ''} ${to ?? status}`)
  return lines.sort()
}

test('renaming a parent makes one rule for each locale, however many children it has', async () => {
  await team(1, 'Pots', { titleDe: 'Kannen' })
  await db.board.createMany({
    data: times(30, (index) => ({ title: `B ${index}`, teamId: 1, published: true })),
  })
  await rename('team', 1, { title: 'Kettles', titleDe: 'Kessel' })
  expect(await listed()).toEqual(
    expect.arrayContaining(['/de/kannen/… /de/kessel', '/en/pots/… /en/kettles']),
  )
  expect(await listed()).toHaveLength(2)
})

test("an untranslated record's old path has its date in each locale", async () => {
  await team(1, 'Pots')
  await rename('team', 1, { title: 'Kettles' })
  const dates = {}
  for await (const { from, retiredAt } of routes.redirects()) dates[from] = retiredAt
  expect(dates).toEqual({ '/en/pots': expect.any(Date), '/de/pots': dates['/en/pots'] })
})

// MySQL's collation leaves room for only one of the two spellings.
test.skipIf(provider === 'mysql')(
  'an alias that is the lower-case form of another gets its own rule',
  async () => {
    await team(1, 'Pots')
    await db.team.friendly.alias({ id: 1 }, ['Pans', 'Cups', '/Old.html'])
    for (let round = 0; round < 2; round++) await db.team.friendly.alias({ id: 1 }, ['pans', '/old.html'])
    expect((await listed()).map((line) => line.split(/\/…| /)[0])).toEqual([
      ...['/Old.html', '/de/Cups', '/de/Pans', '/de/pans'],
      ...['/en/Cups', '/en/Pans', '/en/pans', '/old.html'],
    ])
  },
)

test.skipIf(provider === 'mysql')(
  "so does a main slug that is the lower-case form of the record's new translation",
  async () => {
    await team(1, 'Pots')
    await rename('team', 1, { slugDe: 'Pots' })
    expect(await listed()).toEqual(['/de/pots/… /de/Pots'])
  },
)

test('a deleted record is gone, and drafts and hidden records are left out', async () => {
  for (const id of [1, 2, 3]) {
    await team(id, `Old ${id}`)
    await rename('team', id, { title: `New ${id}` })
  }
  await rename('team', 1, { published: false })
  await db.team.delete({ where: { id: 3 } })
  const english = async (options) => (await listed(options)).filter((line) => line.startsWith('/en'))
  expect(await english()).toEqual(['/en/new-3/… 410', '/en/old-2/… /en/new-2', '/en/old-3/… 410'])
  expect(await english({ drafts: true })).toContain('/en/old-1/… /en/new-1')
  expect(await english({ where: { team: { id: { not: 2 } } } })).not.toContain('/en/old-2/… /en/new-2')
})

test("an admin page lists one record's old paths, and ends each", async () => {
  await Promise.all([team(1, 'North'), team(2, 'South')])
  const plan = await board(1, 'Plan', 1)
  await board(2, 'Other', 1)
  await rename('board', 2, { title: 'Another' })
  await rename('board', 1, { title: 'Map', teamId: 2 })
  await db.board.friendly.alias(plan, ['/Files/Annual Report.pdf', '/?p=7'])
  const paths = (await listed({ to: ['board', plan] })).map((line) => line.split(/\/…| /)[0])
  expect(paths).toEqual(['/?p=7', '/Files/Annual%20Report.pdf', '/de/north/plan', '/en/north/plan'])
  for (const path of paths.filter((path) => !path.startsWith('/de'))) {
    expect([await routes.release(path), await at(path), await routes.release(path)]).toEqual([
      true,
      'notFound',
      false,
    ])
  }
  expect(await listed({ to: ['board', plan] })).toEqual([])
  expect([await routes.release('/en/south/map'), await at('/en/south/map')]).toEqual([false, 'found'])
  expect(await at('/en/north/other')).toBe('/en/north/another')
})

test.each([
  ['only its id', { id: 1 }],
  ['the fields that its parent has too', { id: 1, title: 'Map', slug: 'map' }],
])('`to` takes a nested record with %s', async (_, record) => {
  await team(1, 'North')
  await board(1, 'Plan', 1)
  await rename('board', 1, { title: 'Map' })
  await rename('team', 1, { title: 'South' })
  const boardsOnly = defineRoutes(db, { board: '/:team/:board' })
  const first = async (name) => (await boardsOnly.redirects({ to: [name, record] }).next()).value.from
  expect([await first('board'), await first('team')]).toEqual(['/south/plan', '/north'])
})

test('releasing a path ends no other redirect that the path then matches loosely', async () => {
  await team(1, 'Pots', { titleDe: 'Kannen' })
  await rename('team', 1, { title: 'Kettles', titleDe: 'Kessel' })
  await team(2, 'Closed')
  await db.team.delete({ where: { id: 2 } })
  await team(3, 'Cups')
  const paths = ['/en/kannen', '/en/Pots', '/en/closed']
  await db.team.friendly.alias({ id: 3 }, paths)
  for (const path of paths) expect(await routes.release(path), path).toBe(true)
  expect(await Promise.all(['/de/kannen', '/en/pots', '/en/closed'].map(at))).toEqual([
    '/de/kessel',
    '/en/kettles',
    'gone',
  ])

  await rename('team', 1, { slug: 'kannen' })
  await rename('team', 1, { slug: 'kettles' })
  expect([await routes.release('/en/kannen'), await at('/de/kannen')]).toEqual([true, '/de/kessel'])
})

test('a result of resolve gives its canonical and hreflang links', async () => {
  await team(1, 'Pots', { titleDe: 'Kannen' })
  await board(1, 'Plan', 1)
  const found = await routes.resolve('/de/kannen/plan/edit')
  expect(routes.path(found)).toBe('/de/kannen/plan')
  expect(routes.url(found, { locale: 'en' })).toBe('https://example.com/en/pots/plan')
})

test('a page that has swapped places with its parent keeps its old path', async () => {
  const tree = extend({ folder: { from: 'title', scope: 'parent', history: { followMoves: true } } })
  await tree.folder.createMany({
    data: [
      { id: 1, title: 'A' },
      { id: 2, title: 'B', parentId: 1 },
    ],
  })
  await tree.folder.update({ where: { id: 2 }, data: { parentId: null } })
  await tree.folder.update({ where: { id: 1 }, data: { parentId: 2 } })
  const rules = []
  for await (const rule of defineRoutes(tree, { folder: '/*folder' }).redirects()) rules.push(rule)
  expect([follow(rules, '/a'), follow(rules, '/a/b')]).toEqual(['/b/a', '/b'])
})

const treeThatKeepsSlugs = () =>
  extend({ folder: { from: 'title', scope: 'parent', history: { followMoves: true, onDelete: 'keep' } } })
async function rulesOfTree(tree, options) {
  const rules = []
  for await (const rule of defineRoutes(tree, { folder: '/*folder' }).redirects(options)) rules.push(rule)
  return rules
}

test('deleted pages that have each been below the other give no path with a page twice', async () => {
  const tree = treeThatKeepsSlugs()
  const update = (id, data) => tree.folder.update({ where: { id }, data })
  await tree.folder.createMany({
    data: [
      { id: 1, title: 'A' },
      { id: 2, title: 'B', parentId: 1 },
      { id: 3, title: 'Leaf', parentId: 2 },
    ],
  })
  await update(2, { title: 'B 2' })
  await update(2, { parentId: null })
  await update(1, { parentId: 2 })
  await update(1, { title: 'A 2' })
  await update(3, { parentId: null })
  for (const id of [1, 2]) await tree.folder.delete({ where: { id } })

  const toLeaf = (await rulesOfTree(tree)).filter(({ to }) => to === '/leaf').map(({ from }) => from)
  expect(toLeaf.sort()).toEqual(['/a/b-2/leaf', '/a/b/leaf', '/b-2/leaf'])
})

test('the rule for a deleted page covers its deleted children, whatever slugs each has had', async () => {
  const tree = treeThatKeepsSlugs()
  const ids = times(12, (index) => index + 1)
  for (const id of ids) {
    await tree.folder.create({ data: { id, title: 'A', parentId: id > 1 ? id - 1 : null } })
    for (const title of ['B', 'C']) await tree.folder.update({ where: { id }, data: { title } })
  }
  for (const id of ids.reverse()) await tree.folder.delete({ where: { id } })

  const rules = await rulesOfTree(tree)
  expect(rules.map(({ from }) => from).sort()).toEqual(['/a', '/b', '/c'])
  expect(follow(rules, '/a/b/c/a/b/c/a/b/c/a/b/c')).toBe(410)
  expect(await rulesOfTree(tree, { to: ['folder', { id: 2 }] })).toHaveLength(9)
})

test('no 410 covers a product that has moved out of a deleted category', async () => {
  const shop = extend(
    { team: {}, item: {} },
    { from: 'title', history: { followMoves: true, onDelete: 'keep' } },
  )
  const table = defineRoutes(shop, { team: '/shop/:team', item: '/shop/:team/:item' })
  await shop.team.createMany({
    data: [
      { id: 1, title: 'Kitchen' },
      { id: 2, title: 'Camping' },
    ],
  })
  await shop.item.create({ data: { id: 1, title: 'Kettle', teamId: 1 } })
  await shop.item.update({ where: { id: 1 }, data: { teamId: 2 } })
  await shop.team.delete({ where: { id: 1 } })
  const rules = []
  for await (const rule of table.redirects()) rules.push(rule)
  expect(follow(rules, '/shop/kitchen')).toBe(410)
  expect(follow(rules, '/shop/kitchen/kettle')).toBe('/shop/kitchen/kettle')
})

test('nor one that is a draft, or is asked for by its id, while deleted children still get their 410', async () => {
  await team(1, 'North')
  await team(2, 'South')
  await board(1, 'Plan', 1)
  await board(2, 'Map', 1)
  await rename('board', 1, { teamId: 2, published: false })
  await db.board.delete({ where: { id: 2 } })
  await db.team.delete({ where: { id: 1 } })
  expect((await listed()).filter((line) => line.startsWith('/en'))).toEqual([
    '/en/north 410',
    '/en/north/map/… 410',
  ])
  expect(await listed({ to: ['team', { id: 1 }] })).toEqual(['/de/north 410', '/en/north 410'])
})

test.each([
  [3, 27, 0],
  [8, 0, 1],
  [24, 0, 1],
])(
  'a page that left a deleted branch of %i sections, each with three slugs, has %i rules and %i warnings',
  async (depth, count, warnings) => {
    const tree = treeThatKeepsSlugs()
    const ids = times(depth, (index) => index + 1)
    for (const id of ids) {
      await tree.folder.create({ data: { id, title: 'A', parentId: id > 1 ? id - 1 : null } })
      for (const title of ['B', 'C']) await tree.folder.update({ where: { id }, data: { title } })
    }
    await tree.folder.create({ data: { id: 100, title: 'Leaf', parentId: depth } })
    await tree.folder.update({ where: { id: 100 }, data: { parentId: null } })
    for (const id of ids.reverse()) await tree.folder.delete({ where: { id } })

    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
    onTestFinished(() => warn.mockRestore())
    const rules = await rulesOfTree(tree)
    expect(rules.filter(({ to }) => to === '/leaf')).toHaveLength(count)
    // The first four sections have 3, 9, 27 and 81 paths that are gone. Each deeper one has a parent past the limit.
    expect(rules.filter(({ status }) => status === 410)).toHaveLength(depth === 3 ? 39 : 120)
    expect(follow(rules, `${'/b'.repeat(depth)}/leaf`)).not.toBe(410)
    expect(warn).toHaveBeenCalledTimes(warnings)
  },
)
