// The same calls on two set-ups of the library: with prepared statements and without, and today's against 0.4.0.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import * as today from '../src'
import * as todaysRoutes from '../src/routes'
import { connect } from '../test/support/database'
import { importReleased } from '../test/support/released'
import { race, report } from './measure'
import { create, fresh, times } from './rows'
import type { Stage } from './stage'

const MODELS = { tag: {}, city: {}, restaurant: { scope: 'city' } }

async function compare(on: Stage, label: string, setups: Record<'value' | 'base', object>) {
  await on.fill('Tag', 'name, slug', "'Row', CONCAT('row-', n)", 20_000)
  const sides = {}
  for (const [side, { library = today, routes = todaysRoutes, ...options }] of Object.entries(setups)) {
    const db = (await connect(on.database, options)).$extends(
      library.friendlyId({ models: MODELS, defaults: { from: 'name', history: true } }),
    )
    sides[side] = {
      db,
      routes: routes.defineRoutes(db, { restaurant: '/:city/:restaurant' }),
      flat: routes.defineRoutes(db, { tag: '/tags/:tag' }, { pathAliases: true }),
    }
  }
  const { db } = sides.base
  await db.tag.friendly.backfill()
  const [{ id }, other] = [await create(db, 'Old'), await create(db)]
  await db.tag.update({ where: { id }, data: { name: 'Current' } })
  const city = await db.city.create({ data: { name: 'Town', restaurants: { create: { name: 'Inn' } } } })
  await db.city.update({ where: { id: city.id }, data: { name: 'City' } })
  await db.tag.friendly.alias({ id }, '/2019/old.html')
  await on.execute('ANALYZE')

  const calls = {
    '`find`, current slug': ({ db }) => db.tag.friendly.find('current'),
    '`find`, old slug': ({ db }) => db.tag.friendly.find('old'),
    '`find`, no record': ({ db }) => db.tag.friendly.find('missing'),
    '`resolve`, current path': ({ flat }) => flat.resolve('/tags/current'),
    '`resolve`, old path': ({ flat }) => flat.resolve('/tags/old'),
    '`resolve`, no record': ({ flat }) => flat.resolve('/tags/missing'),
    '`resolve`, whole-path alias': ({ flat }) => flat.resolve('/2019/old.html'),
    '`resolve`, nested': ({ routes }) => routes.resolve('/city/inn'),
    '`resolve`, nested, old path': ({ routes }) => routes.resolve('/town/inn'),
    '`create`, history': ({ db }) => create(db),
    'rename, history': ({ db }) => db.tag.update({ where: { id: other.id }, data: { name: fresh() } }),
  }
  for (const [name, call] of Object.entries(calls)) {
    const medians = await race(
      { value: { run: () => call(sides.value) }, base: { run: () => call(sides.base) } },
      250,
    )
    report({ name: `${name}, ${label}`, ...medians })
  }
  for (const { db } of Object.values(sides)) await db.$disconnect()
}

export async function prepared(on: Stage) {
  const statementNameGenerator = ({ sql }) => createHash('sha1').update(sql).digest('hex')
  if (on.kind === 'postgresql')
    await compare(on, 'prepared against not', { value: { statementNameGenerator }, base: {} })
}

export async function released(on: Stage) {
  const library = on.kind === 'postgresql' && (await importReleased('c6e2d3b'))
  if (library)
    await compare(on, 'against 0.4.0', {
      value: {},
      base: { library, routes: await importReleased('c6e2d3b', 'routes') },
    })
}

const ROWS = 5000
const CITIES = 50

/** An import, a list and a prune of as many rows, by today's code and by 0.4.0's. */
export async function releasedInBulk(on: Stage) {
  const library = on.kind === 'postgresql' && (await importReleased('c6e2d3b'))
  if (!library) return
  await on.fill('Tag', 'id, name, slug', "n, 'Row', CONCAT('row-', n)", ROWS)
  await on.fill('City', 'id, name, slug', "n, 'City', CONCAT('city-', n)", CITIES)
  await on.fill(
    'Restaurant',
    'id, name, slug, city_id',
    `n, 'Inn', CONCAT('inn-', n), n % ${CITIES} + 1`,
    ROWS,
  )
  await on.fill(
    'friendly_id_slugs',
    'slug, sluggable_type, sluggable_id',
    "CONCAT('row-', n), 'Tag', CONCAT('', n)",
    ROWS,
  )
  const sides = {}
  for (const [side, [{ friendlyId }, { defineRoutes }]] of Object.entries({
    value: [today, todaysRoutes],
    base: [library, await importReleased('c6e2d3b', 'routes')],
  })) {
    const db = (await connect(on.database)).$extends(
      friendlyId({ models: { tag: { from: 'name', history: true } } }),
    )
    const nested = (await connect(on.database)).$extends(
      friendlyId({ models: MODELS, defaults: { from: 'name', history: true } }),
    )
    sides[side] = {
      db,
      routes: defineRoutes(db, { tag: '/tags/:tag' }, { pathAliases: true }),
      nested: {
        db: nested,
        routes: defineRoutes(nested, { restaurant: '/in/:city/:restaurant' }, { pathAliases: true }),
      },
    }
  }
  const importing = (from: (n: number) => string, to: (n: number) => string) => {
    const rows = times(ROWS, (index) => ({ from: from(index + 1), to: to(index + 1) }))
    return async ({ routes }) =>
      assert.ok((await routes.importRedirects(rows)).every(({ result }) => result === 'added'))
  }
  const [archived, tag] = [(n: number) => `/archive/${n}.html`, (n: number) => `/tags/row-${n}`]
  const restaurant = (n: number) => `/in/city-${(n % CITIES) + 1}/inn-${n}`
  const toRestaurants = importing(archived, restaurant)
  const withRows = (prefix?: string) => async () => {
    await on.execute(`DELETE FROM friendly_id_slugs WHERE id > ${ROWS}`)
    const columns = 'slug, sluggable_type, sluggable_id, retired_at'
    await on.fill(
      'friendly_id_slugs',
      columns,
      `CONCAT('${prefix}', n), 'Tag', CONCAT('', n), '2020-01-01'`,
      prefix ? ROWS : 0,
    )
  }
  async function list({ routes }) {
    let count = 0
    for await (const { status } of routes.redirects()) count += Number(status === 301)
    assert.equal(count, ROWS)
  }
  for (const [name, before, call, atMost] of [
    ['`importRedirects`', withRows(), importing(archived, tag), 0.67],
    [
      '`importRedirects`, from paths that fit a route',
      withRows(),
      importing((n) => `/tags/old-${n}`, tag),
      0.67,
    ],
    ['`importRedirects`, to nested paths', withRows(), ({ nested }) => toRestaurants(nested), 0.67],
    ['`redirects`, old slugs', withRows('old-'), list, 1],
    ['`redirects`, whole-path aliases', withRows('/old/'), list, 1],
    ['`prune`', withRows('old-'), ({ db }) => db.tag.friendly.prune({ retiredBefore: new Date() }), 1],
  ] as const) {
    const contender = (side: string) => ({ before, run: () => call(sides[side]) })
    const medians = await race({ value: contender('value'), base: contender('base') }, 5, 1)
    report({ name: `${name}, ${ROWS} rows, against 0.4.0`, ...medians, atMost })
  }
  for (const { db, nested } of Object.values(sides))
    await Promise.all([db.$disconnect(), nested.db.$disconnect()])
}
