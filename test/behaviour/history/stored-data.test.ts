// Rows that version 0.1.0 wrote, with every URL that it gave out. They must work with no migration.
import { beforeEach, expect, test } from 'vitest'
import fixture from '../../fixtures/stored-by-0.1.0.json'
import { provider, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const db = extend(fixture.models)
// MariaDB's collation could never hold both `Twin` and `twin`.
const fits = ({ slug, key }) => provider !== 'mysql' || (slug ?? key) !== 'Twin'

beforeEach(async () => {
  for (const [model, rows] of Object.entries(fixture.tables)) {
    await prisma[model].createMany({ data: rows.filter(fits) })
  }
  if (provider === 'postgresql') await prisma.$queryRaw`SELECT setval('friendly_id_slugs_id_seq', 1000)`
})

async function expectEveryUrlToWork() {
  for (const { model, key, scope, locale, record } of fixture.urls.filter(fits))
    expect((await db[model].friendly.find(key, { scope, locale }))?.record, key).toMatchObject(record)
}

test('every slug finds its record, before a backfill and after', async () => {
  await expectEveryUrlToWork()
  for (const model of Object.keys(fixture.models))
    expect(await db[model].friendly.backfill()).toMatchObject({ updated: 0, skipped: [] })
  await expectEveryUrlToWork()
  expect(await db.post.friendly.history({ id: 3 })).toEqual(['Our-TEAM', 'About-Us'])
})

test('no new record takes an old, kept, shared or mixed-case slug', async () => {
  const slugs = []
  for (const [index, title] of ['Hello World', 'Kept', 'Farewell', 'About us'].entries())
    slugs.push((await db.post.create({ data: { id: 100 + index, title } })).slug)
  expect(slugs).toEqual(['hello-world--3', 'kept--2', 'farewell--2', 'about-us--2'])
  // An unusual mix of cases is protected once a backfill has seen it.
  await db.post.friendly.backfill()
  expect((await db.post.create({ data: { id: 200, title: 'Our team' } })).slug).toBe('our-team--2')
  await expectEveryUrlToWork()
})
