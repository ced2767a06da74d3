// Composite keys with parts that Prisma has no range filter for, or that SQL spells in its own way.
import { describe, expect, test } from 'vitest'
import { problemsOf, times, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase({ models: 'keys' })
const LANGUAGES = ['SV', 'DE', 'EN']

describe.each([
  [
    'listing',
    (index) => ({ productId: Math.floor(index / 6), language: LANGUAGES[index % 3], isLive: index % 6 < 3 }),
  ],
  ['banner', (index) => ({ productId: Math.floor(index / 3), language: LANGUAGES[index % 3] })],
  ['reading', (index) => ({ sensor: index % 2, takenAt: new Date(1_700_000_000_000 + 250 * index) })],
])('on %s', (name, keyOf) => {
  const db = extend({ [name]: { from: 'title', history: true } })
  const rows = (count) => times(count, (index) => ({ ...keyOf(index), title: `Row ${index}` }))

  test.each([
    [2000, undefined],
    [25, 1],
    [25, 4],
  ])(
    'a backfill of %i rows reaches each once (batch size: %s)',
    { tags: 'slow' },
    async (count, batchSize) => {
      await prisma[name].createMany({ data: rows(count) })
      expect(await db[name].friendly.backfill({ batchSize })).toEqual({
        scanned: count,
        updated: count,
        recorded: 0,
        skipped: [],
      })
      expect(await prisma.friendlyIdSlug.count()).toBe(count)
      expect(await problemsOf(db, name)).toEqual({})
    },
  )

  test.each([1, 3, 8])(
    '`deleteMany` and `updateMany` with a limit of %i keep history in step',
    async (limit) => {
      await db[name].createMany({ data: rows(20) })
      expect(await db[name].deleteMany({ limit })).toEqual({ count: limit })
      expect(await db[name].updateMany({ limit, data: { title: 'Other' } })).toEqual({ count: limit })
      expect(await prisma[name].count({ where: { slug: { startsWith: 'other' } } })).toBe(limit)
      expect(await prisma.friendlyIdSlug.count()).toBe(20)
      expect(await problemsOf(db, name)).toEqual({})
    },
  )
})

describe.each([
  ['listing', { productId: 1, language: 'DE', isLive: true }],
  ['reading', { sensor: 1, takenAt: new Date(1_700_000_000_120) }],
])('a %s', (name, key) => {
  test('keeps its history through a bulk rename, and can take an old slug back', async () => {
    const records = extend({ [name]: { from: 'title', history: true } })[name]
    await records.create({ data: { ...key, title: 'One' } })
    await records.updateMany({ data: { title: 'Two' } })
    for (const slug of ['one', 'TWO']) expect((await records.friendly.find(slug)).param).toBe('two')
    await records.updateMany({ data: { title: 'One' } })
    expect(await records.friendly.history(key)).toEqual(['one', 'two'])
  })
})
