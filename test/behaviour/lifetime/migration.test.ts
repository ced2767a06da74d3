// The rows of each released version, in a table that has been given `retired_at`.
import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import first from '../../fixtures/stored-by-0.1.0.json'
import second from '../../fixtures/stored-by-0.2.0.json'
import third from '../../fixtures/stored-by-0.3.0.json'
import fourth from '../../fixtures/stored-by-0.4.0.json'
import { provider, useDatabase } from '../../support/suite'

const [version1, version2] = [await useDatabase(), await useDatabase({ models: 'dated' })]

/** MySQL's index cannot hold two rows that differ only in letter case. */
function fitting(rows) {
  const seen = new Set()
  const keyOf = ({ slug, sluggableType, scope, cityId }) =>
    `${sluggableType} ${scope ?? cityId} ${slug?.toLowerCase() ?? Math.random()}`
  return rows.filter((row) => provider !== 'mysql' || seen.size < seen.add(keyOf(row)).size)
}

async function open({ prisma, extend }, { tables, models }) {
  for (const [model, rows] of Object.entries(tables)) await prisma[model].createMany({ data: fitting(rows) })
  if (provider === 'postgresql') await prisma.$queryRaw`SELECT setval('friendly_id_slugs_id_seq', 1000)`
  return extend(models)
}

test.each([
  ['0.3.0, in the first format', version1, third],
  ['0.3.0', version2, third],
  ['0.4.0', version2, fourth],
])('every path of %s leads where it did, before a backfill and after', async (_, suite, fixture) => {
  const db = await open(suite, fixture)
  const routes = defineRoutes(db, fixture.routes, { pathAliases: true })
  for (const isFirst of [true, false]) {
    for (const [path, answer] of Object.entries(fixture.urls)) {
      const { status, location } = await routes.resolve(path)
      expect(location ?? status, path).toBe(answer)
    }
    if (isFirst) for (const name in fixture.models) await db[name].friendly.backfill()
  }
})

test('the slugs that 0.4.0 reserved for imported paths stay reserved', async () => {
  const db = await open(version2, fourth)
  expect(await db.post.create({ data: { id: 100, title: 'Summer' } })).toMatchObject({ slug: 'summer--2' })
  expect(await db.city.create({ data: { id: 100, name: 'Szeged' } })).toMatchObject({ slug: 'szeged--2' })
})

test.each([
  ['0.1.0', first],
  ['0.2.0', second],
  ['0.3.0', third],
])('a backfill dates the old slugs of %s, none early and no current one', async (_, fixture) => {
  const db = await open(version2, fixture)
  const names = Object.keys(fixture.models).filter((name) => fixture.models[name].history)
  const each = async (work) => {
    const results = []
    for (const name of names) results.push(await work(db[name]))
    return results
  }
  const histories = () =>
    each(async (model) =>
      Promise.all(
        (await model.findMany({ orderBy: { slug: 'asc' } })).map((record) => model.friendly.history(record)),
      ),
    )
  const [start, before] = [new Date(Date.now() - 1000), await histories()]
  await each(({ friendly }) => friendly.backfill())
  expect(await each(({ friendly }) => friendly.prune({ retiredBefore: start }))).toEqual(names.map(() => 0))
  expect(await histories()).toEqual(before)

  expect(before.flat().some((slugs) => slugs.length > 1)).toBe(true)
  await each(({ friendly }) => friendly.prune({ retiredBefore: new Date(Date.now() + 1000) }))
  expect(await histories()).toEqual(
    await each(async (model) =>
      (await model.findMany({ orderBy: { slug: 'asc' } })).map(({ slug }) => (slug ? [slug] : [])),
    ),
  )
})
