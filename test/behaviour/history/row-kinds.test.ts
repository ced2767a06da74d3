// A row's kind is read from the row, and never guessed from a scope's value or a plugin's hooks.
import { expect, test } from 'vitest'
import { tenantFilter } from '../../support/restrictions'
import { useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase({ models: 'mixed' })

test('a scope value that ends in !merged is a value like any other', async () => {
  const db = extend({ memo: { from: 'title', scope: 'tenant', history: true } })
  const scope = { tenant: 'b!merged' }
  const { id } = await db.memo.create({ data: { title: 'Old', ...scope } })
  await db.memo.update({ where: { id }, data: { title: 'Now' } })
  expect(await db.$extends(tenantFilter('a')).memo.friendly.release('old', { scope })).toBe(false)
  expect((await db.memo.friendly.find('old', { scope })).param).toBe('now')
})

test('a plugin that ignores case and takes aliases is not taken for history', async () => {
  const plugin = { name: 'own', setup: () => ({ ignoresCase: true, aliased: () => undefined }) }
  const { guide } = extend({ guide: { from: 'title', use: [plugin] } })
  await guide.create({ data: { slug: 'aBout' } })
  expect((await guide.create({ data: { title: 'About' } })).slug).toBe('about--2')
})

test.each([true, false])(
  'a record that moves without a slug gets none from its id (findById: %s)',
  async (findById) => {
    const { memo } = extend({
      memo: { from: 'title', scope: 'tenant', history: { followMoves: true }, findById },
    })
    const { id } = await memo.create({ data: { tenant: 'a' } })
    await memo.update({ where: { id }, data: { tenant: 'b' } })
    // Version 0.3.0 wrote this row whatever `findById` said.
    if (!findById)
      await prisma.friendlyIdSlug.create({
        data: { slug: `${id}`, sluggableType: 'Memo', sluggableId: `${id}`, scope: 'tenant:a' },
      })
    expect(await memo.friendly.history({ id })).toEqual([])
    expect((await memo.friendly.find(`${id}`, { scope: { tenant: 'a' } }))?.matchedBy).toBe(
      findById ? 'id' : undefined,
    )
  },
)

test.each([
  [
    ['Kim_L', 'kl', 'Kim_L'],
    ['Kim_L', 'kl'],
  ],
  [
    ['Kim_L', 'kl', 'Kim_L', 'kl', 'Kim_L', 'x'],
    ['x', 'Kim_L', 'kl'],
  ],
])('after the slugs %j, history has %j', async ([first, ...later], expected) => {
  const { guide } = extend({ guide: { from: 'title', history: true } })
  const { id } = await guide.create({ data: { slug: first } })
  for (const slug of later) await guide.update({ where: { id }, data: { slug } })
  expect(await guide.friendly.history({ id })).toEqual(expected)
  expect((await guide.create({ data: { title: 'x', slug: 'kim_l' } }).catch((error) => error)).code).toBe(
    'SLUG_TAKEN',
  )
})
