import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { tenantFilter } from '../../support/restrictions'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { extend, prisma, history, sentBy } = await useDatabase({ models: 'mixed' })
const version1 = await useDatabase({ models: 'shop' })
const DEFAULTS = { from: 'title', history: true }
const db = extend({ guide: {}, team: {}, board: { scope: 'team' } }, DEFAULTS)
const DAY = 86_400_000
const daysAgo = (days) => new Date(Date.now() - days * DAY)
const leftAt = (slug, retiredAt) =>
  prisma.friendlyIdSlug.updateMany({ where: { slug, retiredAt: { not: null } }, data: { retiredAt } })
async function withSlugs(model, id, [first, ...later], more) {
  await model.create({ data: { id, title: first, ...more } })
  for (const title of later) await model.update({ where: { id }, data: { title } })
}

test('retiredBefore goes by when a slug was left, and never frees a current one', async () => {
  await withSlugs(db.guide, 1, ['Ancient', 'Recent', 'Now'])
  await prisma.friendlyIdSlug.updateMany({ data: { createdAt: daysAgo(700) } })
  await leftAt('ancient', daysAgo(91))
  await withSlugs(db.guide, 2, ['Back', 'Away'])
  await leftAt('back', daysAgo(91))
  await prisma.guide.update({ where: { id: 2 }, data: { slug: 'back' } })
  const options = { retiredBefore: daysAgo(90) }
  expect([await db.guide.friendly.prune({ ...options, dryRun: true }), (await history()).length]).toEqual([
    1, 5,
  ])
  expect([await db.guide.friendly.prune(options), await history()]).toEqual([
    1,
    ['recent', 'now', 'back', 'away'],
  ])
  expect((await db.guide.create({ data: { id: 3, title: 'Ancient' } })).slug).toBe('ancient')
})

test('erasing a record leaves nothing of its old slugs in any scope, locale or kind of row', async () => {
  const locales = { de: { field: 'slugDe', from: 'titleDe' } }
  const site = extend(
    { team: { locales, namespace: 'site' }, board: { scope: 'team' } },
    {
      ...DEFAULTS,
      locale: 'en',
      normalize: (text) => text.replaceAll(' ', '-'),
      history: { onDelete: 'keep' },
    },
  )
  const routes = defineRoutes(site, { team: '/:team' }, { pathAliases: true })
  await withSlugs(site.team, 1, ['Kim L', 'Now'], { titleDe: 'Kim De' })
  await site.team.update({ where: { id: 1 }, data: { titleDe: 'Jetzt' } })
  await withSlugs(site.team, 2, ['Kim Twin'])
  await site.team.friendly.merge({ id: 2 }, { id: 1 })
  await routes.importRedirects([{ from: '/kim-imported', to: '/Now' }])
  expect(await site.team.friendly.prune({ for: { id: 1 } })).toBe(4)
  expect((await history()).filter((slug) => /kim/i.test(slug))).toEqual([])
  expect([await problemsOf(site, 'team'), await site.team.friendly.history({ id: 1 })]).toEqual([{}, ['Now']])
  await site.team.delete({ where: { id: 1 } })
  expect([await site.team.friendly.prune({ for: { id: 1 } }), await history()]).toEqual([2, []])
})

test('orphans go, and a hidden record is none', async () => {
  await withSlugs(db.team, 1, ['Gone'], { tenant: 'a' })
  await withSlugs(db.team, 2, ['Old', 'Hidden'], { tenant: 'b' })
  await prisma.team.delete({ where: { id: 1 } })
  const { friendly } = db.$extends(tenantFilter('a')).team
  expect(await friendly.prune({ orphans: true, retiredBefore: daysAgo(-1), dryRun: true })).toBe(1)
  expect([await friendly.prune({ orphans: true }), await history()]).toEqual([1, ['old', 'hidden']])
})

test("a restricted client needs a scope to free a deleted record's slugs", async () => {
  const admin = extend({ memo: { scope: 'tenant' } }, { ...DEFAULTS, history: { onDelete: 'keep' } })
  for (const [id, tenant] of ['a', 'b', 'c'].entries())
    await withSlugs(admin.memo, id + 1, [tenant], { tenant })
  await admin.memo.deleteMany()
  const [{ friendly }, retiredBefore] = [admin.$extends(tenantFilter('a')).memo, daysAgo(-1)]
  expect([
    await friendly.prune({ retiredBefore }),
    await friendly.prune({ for: { id: 2, tenant: 'a' } }),
  ]).toEqual([0, 0])
  expect([await friendly.prune({ retiredBefore, scope: { tenant: 'a' } }), await history()]).toEqual([
    1,
    ['b', 'c'],
  ])
  expect(await admin.memo.friendly.prune({ retiredBefore })).toBe(2)
})

test('a rename back keeps its slug in a race with prune', async () => {
  for (const id of times(provider === 'sqlite' ? 3 : 12, (index) => index + 1)) {
    await withSlugs(db.guide, id, [`First ${id}`, `Second ${id}`])
    await Promise.all([
      db.guide.friendly.prune({ retiredBefore: daysAgo(-1) }),
      db.guide.update({ where: { id }, data: { title: `First ${id}` } }),
    ])
    expect(await history({ slug: `first-${id}`, retiredAt: null })).toHaveLength(1)
  }
})

test('the statements grow with the batches, and not with the rows', { tags: 'slow' }, async () => {
  await db.guide.createMany({ data: times(2500, (index) => ({ title: `T ${index}` })) })
  await db.guide.updateMany({ data: { title: 'Same' } })
  const sent = await sentBy(async () =>
    expect(await db.guide.friendly.prune({ retiredBefore: daysAgo(-1) })).toBe(2500),
  )
  expect(sent.length).toBeLessThan(80)
})

test.each([
  undefined,
  {},
  { dryRun: true },
  { orphans: false },
  { retiredBefore: '2026-01-01' },
  { retiredBefore: new Date(NaN) },
  { for: undefined, retiredBefore: new Date() },
  { for: {} },
  { orphans: true, dryrun: true },
  { orphans: true, scope: 'a' },
  { retiredBefore: new Date(), scope: { tenant: 'a' } },
])('prune(%j) is refused', (options) =>
  expect(db.guide.friendly.prune(options)).rejects.toMatchObject({ name: 'InvalidArgumentError' }),
)

test('on version 1, `for` works, and `retiredBefore` gives the line to add', async () => {
  const { category } = version1.extend({ category: DEFAULTS })
  await withSlugs(category, 1, ['Old', 'Now'])
  await expect(category.friendly.prune({ retiredBefore: new Date() })).rejects.toThrow(
    'retiredAt DateTime? @map("retired_at")',
  )
  expect([await category.friendly.prune({ for: { id: 1 } }), await version1.history()]).toEqual([1, ['now']])
})
