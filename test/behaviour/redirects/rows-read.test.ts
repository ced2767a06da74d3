// Listing and pruning redirects cost what they return.
import { beforeEach, describe, expect, test } from 'vitest'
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

async function listed(options, table = routes) {
  const rules = []
  for await (const rule of table.redirects(options)) rules.push(rule)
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

describe('a scope that names a parent', () => {
  beforeEach(async () => {
    await db.team.createMany({ data: times(200, (index) => ({ id: index + 1, title: `Old ${index + 1}` })) })
    for (const id of [1, 2])
      await db.team.update({
        where: { id },
        data: { title: `Now ${id}`, boards: { create: { title: 'Plan' } } },
      })
  })
  const boards = defineRoutes(db, { board: '/:team/:board' })
  const paths = async (options, table = boards) => (await listed(options, table)).map(({ from }) => from)

  test("lists no other parent's old slug, as `resolve` follows none", async () => {
    const scope = { teamId: 1 }
    expect((await boards.resolve('/old-2/plan', { scope })).status).toBe('notFound')
    expect(await paths({ scope })).toEqual(['/old-1'])
    expect(await paths({ scope, to: ['team', { id: 2 }] })).toEqual([])
  })

  test("is sent only that parent's rows", async () => {
    const { rows } = await withRowsSent(() => listed({ scope: { teamId: '1' } }, boards))
    expect(rows).toBeLessThanOrEqual(50)
  })

  test('lists every parent that has a route of its own, as `resolve` follows each', async () => {
    const table = defineRoutes(db, { team: '/:team', board: '/:team/:board' })
    const scope = { teamId: 1 }
    expect((await table.resolve('/old-2', { scope })).location).toBe('/now-2')
    expect(await paths({ scope }, table)).toEqual(['/old-1', '/old-2'])
  })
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
