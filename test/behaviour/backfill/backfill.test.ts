import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { provider, sequence, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs, history, sentBy, errors } = await useDatabase()
const models = { page: { from: 'title', history: true } }
const { page } = extend(models)
const seed = (...rows) =>
  prisma.page.createMany({ data: rows.flat().map((row) => (typeof row === 'string' ? { title: row } : row)) })
const everything = () => Promise.all([prisma.page.findMany(), prisma.friendlyIdSlug.findMany()])

test('empty slugs are filled oldest first, history is completed, and updatedAt stays', async () => {
  await seed('Same', { title: 'Kept', slug: 'same--2' }, { title: 'Same', slug: '' }, 'New', 'Same')
  await prisma.page.updateMany({ data: { updatedAt: new Date(0) } })
  expect(await page.friendly.backfill({ batchSize: 2 })).toEqual({
    scanned: 5,
    updated: 4,
    recorded: 1,
    skipped: [],
  })
  expect(await slugs('page')).toEqual(['same', 'same--2', 'same--3', 'new--2', 'same--4'])
  expect(await history()).toEqual(await slugs('page'))
  expect(await prisma.page.count({ where: { updatedAt: new Date(0) } })).toBe(5)
  expect(errors).toEqual([])
})

test.each([false, true])('a second run changes nothing (regenerate: %s)', async (regenerate) => {
  await seed('Same', 'Same', '🎉', '1984', { title: 'x', slug: 'chosen' })
  await page.friendly.backfill({ regenerate })
  const before = await everything()
  expect(await page.friendly.backfill({ regenerate })).toMatchObject({ scanned: 5, updated: 0 })
  expect(await everything()).toEqual(before)
})

test('a dry run writes nothing and shows what a real run then gives', async () => {
  await seed(
    times(25, (index) => `T ${index % 4}`),
    { title: 'x', slug: 't-1--3' },
  )
  const before = await everything()
  const { changes, ...counts } = await page.friendly.backfill({ dryRun: true, batchSize: 4 })
  expect(await everything()).toEqual(before)
  expect(await page.friendly.backfill({ batchSize: 4 })).toEqual(counts)
  const rows = (await prisma.page.findMany({ orderBy: { id: 'asc' } })).slice(0, 25)
  expect(changes).toEqual(rows.map(({ id, slug }) => ({ id, field: 'slug', from: null, to: slug })))
})

test('a row that cannot be slugged is reported, and the rest go on', async () => {
  const from = ({ title }) => (title === 'Bad' ? Promise.reject(new Error('no text')) : title)
  await seed('Bad', 'New', {}, 'Good')
  const result = await extend({ page: { from, onReserved: 'error', history: true } }).page.friendly.backfill()
  const ids = (await prisma.page.findMany({ orderBy: { id: 'asc' } })).map(({ id }) => id)
  const reasons = ['no text', 'The Page slug "new" is reserved.', 'Its source is null.']
  expect(result).toEqual({
    scanned: 4,
    updated: 1,
    recorded: 0,
    skipped: reasons.map((reason, index) => ({ id: ids[index], reason })),
  })
  expect([await slugs('page'), await history()]).toEqual([[null, null, null, 'good'], ['good']])
})

test('regenerate keeps old URLs with history, and needs force without', async () => {
  await seed({ title: 'Title', slug: 'legacy_1' }, { title: 'Other', slug: 'legacy_2' })
  await page.friendly.backfill({ regenerate: true, where: { title: 'Title' } })
  expect((await page.friendly.find('legacy_1')).param).toBe('title')
  const { friendly } = extend({ page: { from: 'title' } }).page
  await expect(friendly.backfill({ regenerate: true })).rejects.toThrow(/would break its URLs/)
  expect(await slugs('page')).toEqual(['title', 'legacy_2'])
  expect(await friendly.backfill({ regenerate: true, force: true })).toMatchObject({ updated: 1 })
  await expect(friendly.backfill({ batchSize: 0 })).rejects.toThrow('batchSize')
})

test('a signal stops it between batches, and the next run finishes', async () => {
  await seed(times(10, () => 'Same'))
  const controller = new AbortController()
  const seen = []
  const onProgress = ({ scanned, total }) => seen.push([scanned, total]) === 2 && controller.abort()
  expect(await page.friendly.backfill({ batchSize: 3, onProgress, signal: controller.signal })).toMatchObject(
    { updated: 6 },
  )
  expect(seen).toEqual([
    [3, 10],
    [6, 10],
  ])
  await page.friendly.backfill()
  expect(await slugs('page')).toEqual(sequence('same', 10))
})

test(
  'beside live traffic and a second backfill, no slug that someone set is overwritten',
  { tags: 'slow' },
  async () => {
    await seed(times(600, (index) => `T ${index % 50}`))
    const other = provider === 'sqlite' ? page : (await another()).$extends(friendlyId({ models })).page
    const chosen = (await prisma.page.findMany()).filter((_, index) => index % 10 === 0)
    async function traffic() {
      for (const { id } of chosen) {
        await other.update({ where: { id }, data: { slug: `mine-${id}` } })
        await other.create({ data: { title: 'T 1' } })
      }
    }
    await Promise.all([
      page.friendly.backfill({ batchSize: 20 }),
      other.friendly.backfill({ batchSize: 35 }),
      traffic(),
    ])
    expect(await slugs('page', { id: { in: chosen.map(({ id }) => id) } })).toEqual(
      chosen.map(({ id }) => `mine-${id}`),
    )
    expect(await history()).toEqual(expect.arrayContaining(await slugs('page')))
  },
)

test('a batch takes a few statements, whatever its size', async () => {
  await seed(times(900, (index) => `T ${index % 800}`))
  expect((await sentBy(() => page.friendly.backfill())).length).toBeLessThanOrEqual(16)
})

test('a long run numbers in order too, and reports every batch', { tags: 'large' }, async () => {
  await seed(times(14_000, (index) => (index < 9000 ? `T ${index}` : `Same ${index % 2 ? '' : index >> 10}`)))
  const seen = []
  await page.friendly.backfill({ onProgress: ({ scanned }) => seen.push(scanned) })
  expect(seen).toEqual(times(14, (index) => 1000 * (index + 1)))
  expect(await slugs('page', { title: 'Same ' })).toEqual(sequence('same', 2500))
  expect(errors).toEqual([])
})

test('scopes and composite keys are paged and filled', async () => {
  const data = ['a', 'b'].flatMap((book) =>
    times(3, (number) => ({ book, number, title: 'Same', slug: `old-${number}` })),
  )
  await prisma.chapter.createMany({ data })
  const { chapter } = extend({ chapter: { from: 'title', scope: 'book', history: true } })
  expect(await chapter.friendly.backfill({ regenerate: true, batchSize: 2 })).toMatchObject({
    scanned: 6,
    updated: 6,
  })
  expect((await chapter.friendly.find('old-2', { scope: { book: 'b' } })).param).toBe('same--3')
})
