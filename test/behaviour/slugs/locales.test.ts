import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const db = extend({
  page: { from: 'title', locale: 'en', history: true, locales: { de: { field: 'slugDe', from: 'titleDe' } } },
})
const { page } = db
const de = { locale: 'de' }

test('each locale has its own source, spelling, uniqueness and history', async () => {
  const first = await page.create({ data: { title: 'Müller', titleDe: 'Müller' } })
  expect(first).toMatchObject({ slug: 'muller', slugDe: 'mueller' })
  await page.createMany({ data: [{ title: 'Mueller', titleDe: 'Müller' }] })
  expect(await page.findFirst({ orderBy: { id: 'desc' } })).toMatchObject({
    slug: 'mueller',
    slugDe: 'mueller--2',
  })
  expect(await page.update({ where: { id: first.id }, data: { titleDe: 'Bäcker' } })).toMatchObject({
    slug: 'muller',
    slugDe: 'baecker',
  })
  expect([await page.friendly.history(first, de), await page.friendly.history(first)]).toEqual([
    ['baecker', 'mueller'],
    ['muller'],
  ])
  expect(await page.friendly.find('mueller', de)).toMatchObject({ param: 'baecker', matchedBy: 'history' })
  expect(await page.friendly.suggest({ titleDe: 'Bäcker' }, de)).toBe('baecker--2')
})

test("another locale's slug redirects, and a missing translation falls back", async () => {
  const both = await page.create({ data: { title: 'Cheese', titleDe: 'Käse' } })
  const english = await page.create({ data: { title: 'Bread' } })
  expect(await page.friendly.find('cheese', de)).toMatchObject({ param: 'kaese', redirect: true })
  expect(await page.friendly.find('kaese')).toMatchObject({ param: 'cheese', redirect: true })
  expect(await page.friendly.find('bread', de)).toMatchObject({ param: 'bread', redirect: false })
  const params = ['de', 'de-AT', 'en', 'fr'].map((locale) => page.friendly.toParam(both, { locale }))
  expect([...params, page.friendly.toParam(english, de)]).toEqual([
    'kaese',
    'kaese',
    'cheese',
    'cheese',
    'bread',
  ])
})

test('a translation does not capture the URL of a record that falls back, nor the other way round', async () => {
  await page.create({ data: { title: 'Gift' } })
  expect((await page.create({ data: { title: 'Poison', titleDe: 'Gift' } })).slugDe).toBe('gift--2')
  await page.create({ data: { title: 'Letter', titleDe: 'Brief' } })
  const untranslated = await page.create({ data: { title: 'Brief' } })
  expect((await page.friendly.find(page.friendly.toParam(untranslated, de), de)).record.id).toBe(
    untranslated.id,
  )
})

test('backfill covers every locale', async () => {
  await prisma.page.createMany({ data: [{ title: 'A', slug: 'a', titleDe: 'Ä' }, { title: 'B' }] })
  expect(await page.friendly.backfill()).toEqual({ scanned: 2, updated: 2, recorded: 1, skipped: [] })
  expect(await page.findMany({ orderBy: { id: 'asc' } })).toMatchObject([
    { slug: 'a', slugDe: 'ae' },
    { slug: 'b', slugDe: null },
  ])
  const rows = await prisma.friendlyIdSlug.findMany()
  // Both main slugs have stood in German URLs, so each has a claim there.
  expect(rows.map(({ sluggableType, slug }) => `${sluggableType} ${slug}`).sort()).toEqual([
    'Page a',
    'Page b',
    'Page#de ae',
    'Page@de a',
    'Page@de ae',
    'Page@de b',
  ])
})

test('routes take the locale from the path or from an option', async () => {
  const routes = defineRoutes(db, { page: '/:locale/pages/:page', short: '/p/:page' })
  const record = await page.create({ data: { title: 'Cheese', titleDe: 'Käse' } })
  expect([routes.path('page', record), routes.path('page', record, de)]).toEqual([
    '/en/pages/cheese',
    '/de/pages/kaese',
  ])
  expect(await routes.resolve('/de/pages/cheese')).toMatchObject({
    status: 'moved',
    location: '/de/pages/kaese',
    locale: 'de',
  })
  expect(await routes.resolve('/p/cheese', de)).toMatchObject({ location: '/p/kaese' })
  expect(await routes.resolve('/admin/pages/cheese')).toEqual({ status: 'notFound' })
})
