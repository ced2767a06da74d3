// `retired_at`: null while a slug is current, and otherwise the time at which it was left.
import { expect, test } from 'vitest'
import { hasPrisma } from '../../../scripts/generate.js'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { importReleased } from '../../support/released'
import { provider, times, useDatabase } from '../../support/suite'

const { another, extend, prisma, sentBy } = await useDatabase({ models: 'mixed' })
const MODELS = { guide: {}, memo: { scope: 'tenant' } }
const DEFAULTS = { from: 'title', history: { onDelete: 'keep' } }
const db = extend(MODELS, DEFAULTS)
const released = hasPrisma('7.5') && (await importReleased('41f503c'))

const rename = (data, id = 1, client = db) => client.guide.update({ where: { id }, data })
/** Each row's slug, with a `*` if it was dated within the last minute. */
async function rows() {
  const mark = (date) =>
    date === null ? '' : Math.abs(Date.now() - date) < 60_000 ? '*' : ` ${date.toISOString()}`
  return (await prisma.friendlyIdSlug.findMany()).map(({ slug, retiredAt }) => slug + mark(retiredAt)).sort()
}

test('a slug is dated when it is replaced, and undated when its record returns to it', async () => {
  await db.guide.create({ data: { id: 1, title: 'A' } })
  await rename({ title: 'B' })
  expect(await rows()).toEqual(['a*', 'b'])
  await prisma.friendlyIdSlug.updateMany({ where: { slug: 'a' }, data: { retiredAt: new Date(0) } })
  await rename({ title: 'C' })
  expect(await rows()).toEqual(['a 1970-01-01T00:00:00.000Z', 'b*', 'c'])
  await rename({ title: 'A' })
  expect(await rows()).toEqual(['a', 'b*', 'c*'])
})

test('so is one that is moved, merged away, kept after a delete or added as an alias', async () => {
  await db.memo.createMany({
    data: ['Moved', 'Merged', 'Deleted', 'Stays'].map((title, id) => ({ id: id + 1, title, tenant: 'a' })),
  })
  await db.memo.update({ where: { id: 1 }, data: { tenant: 'b' } })
  await db.memo.friendly.merge({ id: 2 }, { id: 4 })
  await db.memo.delete({ where: { id: 3 } })
  await db.memo.friendly.alias({ id: 4 }, ['alias', '/path', 'stays'])
  expect(await rows()).toEqual(['/path*', 'alias*', 'deleted*', 'merged*', 'moved', 'moved*', 'stays'])
})

test('a bulk rename dates every slug, also one that had no row', { tags: 'slow' }, async () => {
  await db.guide.createMany({ data: times(1500, (index) => ({ id: index + 2, title: `T ${index}` })) })
  await prisma.guide.create({ data: { id: 1, title: 'Early', slug: 'early' } })
  await db.guide.updateMany({ data: { title: 'Same' } })
  const all = await rows()
  expect(all.filter((row) => row.startsWith('same') === row.endsWith('*'))).toEqual([])
  expect(all).toHaveLength(3002)
})

test('history tells a real lower-case slug from the row that guards a capitalised one', async () => {
  await db.guide.create({ data: { id: 1, title: 'A' } })
  const exact = (slug) =>
    extend({ guide: { ...DEFAULTS, normalize: (text) => text.replaceAll(' ', '-') } }).guide.update({
      where: { id: 1 },
      data: { slug },
    })
  for (const slug of ['Kim', 'About-Us', 'about-us', 'company']) await exact(slug)
  // MySQL's index has room for only one of the two.
  expect(await db.guide.friendly.history({ id: 1 })).toEqual([
    'company',
    'about-us',
    ...(provider === 'mysql' ? [] : ['About-Us']),
    'Kim',
    'a',
  ])
})

test('a listed redirect has its date', async () => {
  await db.guide.create({ data: { id: 1, title: 'A' } })
  await rename({ title: 'B' })
  const retiredAt = new Date('2026-03-04T05:06:07.089Z')
  await prisma.friendlyIdSlug.updateMany({ where: { slug: 'a' }, data: { retiredAt } })
  const rules = []
  for await (const rule of defineRoutes(db, { guide: '/:guide' }).redirects()) rules.push(rule)
  expect(rules).toEqual([{ from: '/a', to: '/b', status: 301, prefix: true, model: 'guide', retiredAt }])
})

test.runIf(released)('beside 0.3.0, a slug is dated late and never early', async () => {
  const old = prisma.$extends(released.friendlyId({ models: MODELS, defaults: DEFAULTS }))
  await old.guide.create({ data: { id: 1, title: 'A' } })
  await rename({ title: 'B' })
  await prisma.friendlyIdSlug.updateMany({ where: { slug: 'a' }, data: { retiredAt: new Date(0) } })
  for (const title of ['A', 'C']) await rename({ title }, 1, old)
  expect(await rows()).toEqual(['a', 'b', 'c'])
  expect(await db.guide.friendly.prune({ retiredBefore: new Date(Date.now() + 60_000) })).toBe(0)
  await db.guide.friendly.backfill()
  expect(await rows()).toEqual(['a*', 'b*', 'c'])
  expect((await old.guide.friendly.find('a')).record.slug).toBe('c')
})

test.runIf(released)(
  'no write gains a statement on PostgreSQL, and none gains more than one elsewhere',
  async () => {
    async function counts({ friendlyId }, tenant) {
      // Each version gets a client of its own, since only the first on a client sees what its libsql adapter connects to.
      const { memo } = (await another()).$extends(friendlyId({ models: MODELS, defaults: DEFAULTS }))
      await memo.createMany({ data: times(600, (index) => ({ title: `T ${index}`, tenant })) })
      const [{ id }, other, third] = await memo.findMany({
        where: { tenant },
        take: 3,
        orderBy: { id: 'asc' },
      })
      const result = []
      for (const write of [
        () => memo.create({ data: { title: 'New one', tenant } }),
        () => memo.update({ where: { id }, data: { title: 'Renamed' } }),
        () => memo.update({ where: { id }, data: { title: 'T 0' } }),
        () => memo.friendly.alias({ id }, 'alias'),
        () => memo.delete({ where: { id: other.id } }),
        () => memo.friendly.merge(third, { id }),
        () =>
          memo.updateMany({
            where: { tenant, id: { lt: id + (provider === 'postgresql' ? 600 : 100) } },
            data: { title: 'Same' },
          }),
      ])
        result.push((await sentBy(write)).length)
      return result
    }
    const [before, after] = [await counts(released, 'a'), await counts({ friendlyId }, 'b')]
    expect(
      after.map((count, index) => Math.max(count - before[index] - Number(provider !== 'postgresql'), 0)),
    ).toEqual(after.map(() => 0))
  },
)
