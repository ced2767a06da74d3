import { expect, test, vi } from 'vitest'
import { provider, useDatabase } from '../support/suite'

const { prisma, extend, history } = await useDatabase({ models: 'widths' })

test('a Char column pads neither params nor history, and follows renames', async () => {
  const { padded } = extend({ padded: { from: 'title', history: true } })
  const { id } = await padded.upsert({ where: { id: 0 }, create: { title: 'A' }, update: {} })
  await padded.createMany({ data: [{ title: 'A' }] })
  expect(await padded.friendly.find('a')).toMatchObject({ param: 'a', redirect: false, matchedBy: 'slug' })
  const renamed = await padded.update({ where: { id }, data: { title: 'B' } })
  await padded.updateMany({ data: { title: 'C' } })
  expect(padded.friendly.toParam(renamed)).toBe('b')
  expect(await padded.friendly.find('a--2')).toMatchObject({ param: 'c--2', redirect: true })
  expect(await history()).toEqual(['a', 'a--2', 'b', 'c', 'c--2'])
})

test.runIf(provider === 'mysql')(
  'a column wider than history is warned of, and only its long slugs are held up',
  async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
    const { wide } = extend({ wide: { from: 'title', history: true, maxLength: 255 } })
    expect(warn.mock.calls).toEqual([[expect.stringContaining('slug String @db.VarChar(255)')]])
    warn.mockRestore()

    const long = 'a'.repeat(200)
    const reason = expect.stringContaining('@db.VarChar(255)')
    await expect(wide.create({ data: { title: long } })).rejects.toMatchObject({
      code: 'UNSUPPORTED_WRITE',
      message: reason,
    })
    await prisma.wide.createMany({
      data: [
        { id: 11, title: 'A', slug: long },
        { id: 12, title: 'B' },
      ],
    })
    expect(await wide.friendly.backfill()).toEqual({
      scanned: 2,
      updated: 1,
      recorded: 0,
      skipped: [{ id: 11, reason }],
    })
    expect(await history()).toEqual(['b'])
  },
)
