// Listing and pruning redirects cost what they return.
import { beforeEach, expect, test } from 'vitest'
import { internalsOf } from '../../../src/client/introspect'
import { defineRoutes } from '../../../src/routes'
import { provider, times, useDatabase } from '../../support/suite'

const { extend, prisma } = await useDatabase({ models: 'mixed' })
const db = extend(
  { memo: { scope: 'tenant' }, team: {}, board: { scope: 'team' } },
  { from: 'title', history: true },
)
const routes = defineRoutes(db, { memo: '/of/:tenant/:memo', board: '/:team/:board' }, { pathAliases: true })
const scope = { tenant: 'a_%' }

beforeEach(async () => {
  const others = times(5000, (index) => ({
    slug: `old-${index}`,
    sluggableType: 'Memo',
    sluggableId: String(1000 + index),
    scope: `tenant:a${index % 500}`,
    retiredAt: new Date(0),
  }))
  await prisma.friendlyIdSlug.createMany({ data: others })
  await db.memo.createMany({
    data: times(5, (index) => ({ id: index + 1, ...scope, title: `Old ${index}` })),
  })
  await db.memo.updateMany({ data: { title: 'Now' } })
})

/** The result of `work`, and how many rows our own statements sent back for it. */
async function withRowsSent(work) {
  const { connection } = internalsOf(db, 'memo').caller()
  const { sendSql } = connection
  let rows = 0
  connection.sendSql = async (...args) => {
    const result = await sendSql.apply(connection, args)
    if (Array.isArray(result)) rows += result.length
    return result
  }
  return { result: await work().finally(() => (connection.sendSql = sendSql)), rows }
}

async function listed(options) {
  const rules = []
  for await (const rule of routes.redirects(options)) rules.push(rule)
  return rules
}

test("a list for one scope is sent only that scope's rows", async () => {
  const { result, rows } = await withRowsSent(() => listed({ scope }))
  expect(result).toHaveLength(5)
  expect(rows).toBeLessThanOrEqual(50)
})

test('so is prune', async () => {
  const { result, rows } = await withRowsSent(() =>
    db.memo.friendly.prune({ scope, retiredBefore: new Date(Date.now() + 60_000) }),
  )
  expect(result).toBe(5)
  expect(rows).toBeLessThanOrEqual(50)
})

test('a whole list is sent each row of history once, and a few aliases again', async () => {
  await db.memo.friendly.alias({ id: 1 }, ['/old.html', '/?p=1', '/?p=1&page=2'])
  const { result, rows } = await withRowsSent(() => listed())
  expect(result.slice(0, 3).map(({ from }) => from)).toEqual(['/?p=1&page=2', '/?p=1', '/old.html'])
  expect(rows).toBeLessThanOrEqual((await prisma.friendlyIdSlug.count()) + 50)
})

test.runIf(provider === 'postgresql')("one record's list scans no table", async () => {
  const team = await db.team.create({
    data: { title: 'North', boards: { create: { id: 1, title: 'Plan' } } },
  })
  await db.team.update({ where: { id: team.id }, data: { title: 'South' } })
  await prisma.$executeRaw`ANALYZE`
  await db.$transaction(async (client) => {
    const rowsRead = async () =>
      (
        await client.$queryRaw`SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int AS count FROM pg_class WHERE relnamespace = 'public'::regnamespace`
      )[0].count
    const before = await rowsRead()
    expect(await listed({ client, to: ['team', team] })).toHaveLength(1)
    expect((await rowsRead()) - before).toBeLessThan(100)
  })
})
