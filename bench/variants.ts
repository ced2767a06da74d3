// The same calls on two set-ups of the library: with prepared statements and without, and today's against 0.3.0.
import { createHash } from 'node:crypto'
import * as today from '../src'
import * as todaysRoutes from '../src/routes'
import { connect } from '../test/support/database'
import { importReleased } from '../test/support/released'
import { race, report } from './measure'
import { create, fresh } from './rows'
import type { Stage } from './stage'

const MODELS = { tag: {}, city: {}, restaurant: { scope: 'city' } }

async function compare(on: Stage, label: string, setups: Record<'value' | 'base', object>) {
  await on.fill('Tag', 'name, slug', "'Row', CONCAT('row-', n)", 20_000)
  const sides = {}
  for (const [side, { library = today, routes = todaysRoutes, ...options }] of Object.entries(setups)) {
    const db = (await connect(on.database, options)).$extends(
      library.friendlyId({ models: MODELS, defaults: { from: 'name', history: true } }),
    )
    sides[side] = { db, routes: routes.defineRoutes(db, { restaurant: '/:city/:restaurant' }) }
  }
  const { db } = sides.base
  await db.tag.friendly.backfill()
  const [{ id }, other] = [await create(db, 'Old'), await create(db)]
  await db.tag.update({ where: { id }, data: { name: 'Current' } })
  const city = await db.city.create({ data: { name: 'Town', restaurants: { create: { name: 'Inn' } } } })
  await db.city.update({ where: { id: city.id }, data: { name: 'City' } })
  await on.execute('ANALYZE')

  const calls = {
    '`find`, current slug': ({ db }) => db.tag.friendly.find('current'),
    '`find`, old slug': ({ db }) => db.tag.friendly.find('old'),
    '`find`, no record': ({ db }) => db.tag.friendly.find('missing'),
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
  const library = on.kind === 'postgresql' && (await importReleased('41f503c'))
  if (library)
    await compare(on, 'against 0.3.0', {
      value: {},
      base: { library, routes: await importReleased('41f503c', 'routes') },
    })
}
