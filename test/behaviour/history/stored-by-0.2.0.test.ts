// Rows that version 0.2.0 wrote on MariaDB, with what it answered for each path. Some of them clash.
import { beforeEach, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import fixture from '../../fixtures/stored-by-0.2.0.json'
import { problemsOf, provider, useDatabase } from '../../support/suite'

const { prisma, extend, history } = await useDatabase()
const db = extend(fixture.models)
const routes = defineRoutes(db, fixture.routes)
// Elsewhere, that version stored the alias as it was given.
const asStoredHere = (row) =>
  provider !== 'mysql' && row.slug === 'cafe%CC%81' ? { ...row, slug: 'café' } : row

beforeEach(async () => {
  for (const [model, rows] of Object.entries(fixture.tables))
    await prisma[model].createMany({ data: rows.map(asStoredHere) })
  if (provider === 'postgresql') await prisma.$queryRaw`SELECT setval('friendly_id_slugs_id_seq', 1000)`
})

async function expectEveryAnswerToStand() {
  // The tag's own path used to lead to the page, and an alias that was stored percent-encoded led nowhere.
  const expected = { ...fixture.urls, '/en/kiosk': 'tag 1', '/posts/th%C3%A9': 'post 1' }
  for (const [path, answer] of Object.entries(expected)) {
    const { model, record, status } = await routes.resolve(path)
    expect(record ? `${model} ${record.id}` : status, path).toBe(answer)
  }
}
const backfill = async () => {
  for (const name of Object.keys(fixture.models))
    expect(await db[name].friendly.backfill()).toMatchObject({ updated: 0, skipped: [] })
}
const problems = () => Promise.all(Object.keys(fixture.models).map((name) => problemsOf(db, name)))
const germanSlug = async (id, titleDe) =>
  (await db.page.create({ data: { id, title: `T ${id}`, titleDe } })).slugDe

test('every path leads where it did, before a backfill and after', async () => {
  await expectEveryAnswerToStand()
  await backfill()
  await expectEveryAnswerToStand()
  expect(await db.post.friendly.history({ id: 1 })).toEqual(expect.arrayContaining(['café', 'Old Page']))
})

test('check asks for a backfill, and goes on reporting the clashes', async () => {
  const clashes = [{ duplicate: expect.any(Number) }, { duplicate: 1 }, {}]
  const missing = { 'missing-history': expect.any(Number) }
  expect(await problems()).toEqual([{ ...clashes[0], ...missing }, { ...clashes[1], ...missing }, {}])
  await backfill()
  expect(await problems()).toEqual(clashes)
  await db.tag.delete({ where: { id: 1 } })
  expect(await problems()).toEqual([{ duplicate: 1 }, {}, {}])
  await db.page.friendly.release('bald')
  expect(await problems()).toEqual([{}, {}, {}])
})

test('after a backfill, no translation takes a main slug that stood in its locale', async () => {
  await backfill()
  for (const [index, title] of ['gift', 'rat', 'fast', 'hut'].entries())
    expect(await germanSlug(100 + index, title)).toBe(`${title}--2`)
  await expectEveryAnswerToStand()
})

test('a record that is renamed before the backfill has its past protected too', async () => {
  await db.page.update({ where: { id: 1 }, data: { title: 'Boon' } })
  expect(await germanSlug(100, 'Gift')).toBe('gift--2')
})

test('records that clash can still be updated together, and leave no rows behind', async () => {
  await db.page.updateMany({ data: { title: 'Same' } })
  await db.tag.updateMany({ data: { name: 'Kiosk' } })
  await extend({ ...fixture.models, page: { ...fixture.models.page, history: true } }).page.deleteMany()
  await db.tag.deleteMany()
  expect(await history({ sluggableType: { not: 'Post' } })).toEqual(['fast', 'fast'])
})
