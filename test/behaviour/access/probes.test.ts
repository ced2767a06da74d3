// The calls by which `friendly` learns what its client may do.
import { describe, expect, test } from 'vitest'
import { friendlyId, isProbe } from '../../../src'
import { connectUnderPolicies, enhance, tenantFilter, tenantSetting } from '../../support/restrictions'
import { provider, times, useDatabase } from '../../support/suite'

const suite = await useDatabase({ models: 'mixed' })
const { prisma } = suite
const ours = friendlyId({ models: { guide: { from: 'title', history: true }, team: { from: 'title' } } })
const db = prisma.$extends(ours)
const create = (id, title) => db.guide.create({ data: { id, title, tenant: 'a' } })

function cacheIn(entries) {
  async function findFirst({ args, query }) {
    const key = JSON.stringify(args)
    if (!entries.has(key)) entries.set(key, await query(args))
    return entries.get(key)
  }
  return { query: { $allModels: { findFirst } } }
}

test.each(['refuses', 'allows'])(
  "a pending merge leaves another request's delete alone, and then %s",
  async (verdict) => {
    await Promise.all([create(1, 'One'), create(2, 'Two')])
    let arrive, decide
    const [arrived, decided] = [
      new Promise((resolve) => (arrive = resolve)),
      new Promise((resolve) => (decide = resolve)),
    ]
    async function checkPermission({ args, query }) {
      arrive()
      await decided
      if (verdict === 'refuses') throw new Error('Forbidden')
      return query(args)
    }
    const merge = db
      .$extends({ query: { guide: { delete: checkPermission } } })
      .guide.friendly.merge({ id: 1 }, { id: 2 })
    await arrived
    await db.guide.delete({ where: { id: 1 } })
    decide()
    await expect(merge).rejects.toThrow(verdict === 'refuses' ? 'Forbidden' : 'No Guide')
    expect([await prisma.guide.count(), await db.guide.friendly.find('one')]).toEqual([1, null])
  },
)

test('finding one old slug again and again adds nothing to a cache', async () => {
  await db.guide.update({ where: { id: (await create(1, 'Old')).id }, data: { title: 'New one' } })
  const entries = new Map()
  const { friendly } = db.$extends(cacheIn(entries)).guide
  const found = [...(await Promise.all(times(50, () => friendly.find('old')))), await friendly.find('old')]
  expect(new Set(found.map(({ param }) => param))).toEqual(new Set(['new-one']))
  expect(entries.size).toBeLessThanOrEqual(3)
})

test('an extension can tell a probe from a write, and is told that a probe changed nothing', async () => {
  await Promise.all([create(1, 'One'), create(2, 'Two')])
  const log = []
  async function $allOperations({ operation, args, query }) {
    const result = await query(args)
    if (!operation.startsWith('find')) log.push([operation, isProbe({ operation, args }), result.count])
    return result
  }
  const { guide } = db.$extends({ query: { guide: { $allOperations } } })
  await guide.friendly.merge({ id: 1 }, { id: 2 })
  await guide.updateMany({
    where: { slug: { not: '00000000-f1d0-4000-8000-000000000000' } },
    data: { title: 'B' },
  })
  expect(log).toEqual([
    ['updateMany', true, 0],
    ['delete', false, undefined],
    ['updateMany', false, 1],
  ])
})

const from = async ({ title }, { client }) => `${title} ${(await client.team.findFirst())?.title ?? 'nobody'}`
const reading = friendlyId({ models: { guide: { from, history: true } } })

describe.each([
  ['a later extension', (db) => db.$extends(tenantFilter('a')), true],
  ['a proxy', (db) => enhance(db, 'a'), false],
])('under %s, a source function', (_, restrict, guardsWrites) => {
  test('reads only what the caller can', async () => {
    await prisma.team.create({ data: { title: 'Secret', tenant: 'b' } })
    const client = restrict(prisma.$extends(reading))
    expect(await client.guide.friendly.suggest({ title: 'By' })).toBe('by-nobody')
    expect(await client.$transaction((tx) => tx.guide.friendly.suggest({ title: 'By' }))).toBe('by-nobody')
    if (guardsWrites) expect((await client.guide.create({ data: { title: 'By' } })).slug).toBe('by-nobody')
  })
})

describe.runIf(provider === 'postgresql')('under row-level security', async () => {
  const policy = "USING (tenant = current_setting('app.tenant', true))"
  const secured =
    provider === 'postgresql' && (await connectUnderPolicies(suite, ['Team', 'Guide'], [policy]))

  test('a cache keeps no lookup from its settings, and does not grow', async () => {
    await db.team.create({ data: { title: 'Taken', tenant: 'a' } })
    const entries = new Map()
    const { team } = secured.client.$extends(ours).$extends(cacheIn(entries)).$extends(tenantSetting('a'))
    for (let round = 0; round < 5; round++)
      expect((await team.friendly.available('taken')).available).toBe(false)
    expect(entries.size).toBe(1)
  })

  test("a source function reads the tenant's rows, on one connection", async () => {
    await prisma.team.createMany({ data: ['b', 'a'].map((tenant) => ({ title: tenant, tenant })) })
    const { guide } = secured.single.$extends(reading).$extends(tenantSetting('a'))
    expect(await guide.friendly.suggest({ title: 'By' })).toBe('by-a')
    expect((await guide.create({ data: { title: 'By', tenant: 'a' } })).slug).toBe('by-a')
  })
})
