// What `faultOf` makes of the errors that this set-up's adapter and server really give.
import { expect, test } from 'vitest'
import { faultOf } from '../../../src/prisma/faults'
import { provider, sql, useDatabase } from '../../support/suite'

const { prisma, another } = await useDatabase()
const create = (client, slug) => client.tag.create({ data: { name: 'A', slug } })
const rename = (client, slug) => client.tag.updateMany({ where: { slug }, data: { name: 'B' } })

test("a unique violation names its index or its columns, in a model's call and in raw SQL", async () => {
  await create(prisma, 'a')
  const where =
    provider === 'sqlite'
      ? { table: 'Tag', columns: ['slug'] }
      : { index: expect.stringMatching(/Tag_slug_key$/) }
  const raw = prisma.$executeRawUnsafe(sql(`INSERT INTO "Tag" (name, slug) VALUES ('A', 'a')`))
  for (const write of [create(prisma, 'a'), raw])
    expect(await write.catch(faultOf)).toEqual({ kind: 'unique-violation', ...where })
})

test('any other refusal is "other", and an error that no database gave is no fault', async () => {
  expect(await prisma.$queryRaw`SELECT no_such_column`.catch(faultOf)).toEqual({ kind: 'other' })
  expect(await prisma.tag.delete({ where: { id: -1 } }).catch(faultOf)).toBeUndefined()
  for (const error of [new Error('UNIQUE constraint failed: Tag.slug'), 'text', null])
    expect(faultOf(error)).toBeUndefined()
})

test.runIf(provider === 'sqlite')('a locked file is "busy"', async () => {
  const other = await another({ driver: { timeout: 0 } })
  const fault = await prisma.$transaction(
    async (tx) => (await create(tx, 'a'), create(other, 'b').catch(faultOf)),
  )
  expect(fault).toEqual({ kind: 'busy' })
})

test.runIf(provider !== 'sqlite')(
  'of two transactions that wait for each other, one gets "deadlock"',
  async () => {
    await Promise.all([create(prisma, 'a'), create(prisma, 'b')])
    let arrive
    const bothHoldOne = new Promise((resolve) => (arrive = resolve))
    let holding = 0
    const cross = (first, second) =>
      prisma
        .$transaction(async (tx) => {
          await rename(tx, first)
          if (++holding === 2) arrive()
          await bothHoldOne
          await rename(tx, second)
        })
        .catch(faultOf)
    expect((await Promise.all([cross('a', 'b'), cross('b', 'a')])).filter(Boolean)).toEqual([
      { kind: 'deadlock' },
    ])
  },
)

test.runIf(provider === 'postgresql')(
  'a write to a row that changed since the snapshot is "serialization-failure"',
  async () => {
    await create(prisma, 'a')
    const work = async (tx) => (await tx.tag.count(), await rename(prisma, 'a'), rename(tx, 'a'))
    expect(await prisma.$transaction(work, { isolationLevel: 'RepeatableRead' }).catch(faultOf)).toEqual({
      kind: 'serialization-failure',
    })
  },
)
