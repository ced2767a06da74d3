// What a call costs on PostgreSQL: round trips as a proxy counts them, BEGIN and COMMIT included, and memory.
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { connect, createDatabase } from '../support/database'
import { startProxy } from '../support/proxy'
import { times, useDatabase } from '../support/suite'

const { prisma, database, extend, slugs } = await useDatabase()
const proxy = await startProxy(database.url)
const client = await connect({ ...database, url: proxy.url }, { pool: 1 })
afterAll(() => client.$disconnect().then(proxy.close))

const posts = (options) =>
  client.$extends(friendlyId({ models: { post: { from: 'title', ...options } } })).post
const post = posts({ history: true })
const where = { id: 0 }
const data = { title: 'Fresh' }

/** A filter hashes a list of constants, and searches the result of a subquery from its start. */
const listSearchesIn = (plan) =>
  plan.filter((step) => /Filter: .* = ANY \(+(\$\d|InitPlan)/.test(step['QUERY PLAN'])).length

test.each([
  ['create without history', 2, () => posts().create({ data })],
  ['create', 5, () => post.create({ data })],
  [
    'create from a function, without history',
    2,
    () => posts({ from: ({ title }) => title }).create({ data }),
  ],
  ['a rename', 6, () => post.update({ where, data })],
  [
    'an update that sends the title unchanged',
    2,
    () => post.update({ where, data: { title: 'Old', views: 1 } }),
  ],
  [
    'an update that sends the slug back too',
    2,
    () => post.update({ where, data: { title: 'Old', slug: 'old' } }),
  ],
  ['delete', 4, () => post.delete({ where })],
  ['an upsert that creates', 8, () => post.upsert({ where: { id: -1 }, create: data, update: data })],
  ['a find that misses', 2, () => post.friendly.find('missing')],
])('%s takes at most %i round trips', async (_, limit, call) => {
  await post.create({ data: { ...where, title: 'Old' } })
  proxy.roundTrips = 0
  await call()
  expect(proxy.roundTrips).toBeGreaterThan(0)
  expect(proxy.roundTrips).toBeLessThanOrEqual(limit)
})

test('a bulk rename works in a table with a NOT NULL domain column', async () => {
  await prisma.$executeRawUnsafe("CREATE DOMAIN label AS text NOT NULL DEFAULT 'none'")
  await prisma.$executeRawUnsafe('ALTER TABLE "Tag" ADD label label')
  const { tag } = extend({ tag: { from: 'name', history: true } })
  await tag.createMany({ data: [{ name: 'A' }, { name: 'B' }] })
  await tag.updateMany({ data: { name: 'C' } })
  expect(await slugs('tag')).toEqual(['c', 'c--2'])
})

test.each([
  ['updateMany', 200_000],
  ['createMany', 50_000],
])('%s of %i rows fits a heap of 256 MB', { timeout: 600_000 }, async (action, count) => {
  if (action === 'updateMany')
    await prisma.$executeRaw`INSERT INTO "Topic" (title, slug) SELECT 'T ' || n, 't-' || n FROM generate_series(1, ${count}) n`
  const script = fileURLToPath(new URL('../support/bulk-writer.ts', import.meta.url))
  const job = JSON.stringify({ database, action, count })
  await promisify(execFile)(process.execPath, ['--max-old-space-size=256', '--import', 'tsx', script, job])
  const where = { slug: { startsWith: 'bulk' } }
  expect([await prisma.topic.count({ where }), await prisma.friendlyIdSlug.count({ where })]).toEqual([
    count,
    count,
  ])
  await prisma.$executeRaw`TRUNCATE "Topic", "Reply", friendly_id_slugs`
})

test('the rows that `createMany` reads grow linearly, although the statistics say that its tables are empty', async () => {
  const db = extend({ ticket: { from: 'title', scope: 'tenant', history: true } })
  const rowsRead = async (tx) => {
    const [{ sum }] =
      await tx.$queryRaw`SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int FROM pg_class WHERE relnamespace = 'public'::regnamespace`
    return sum
  }
  const tickets = (count) => ({ data: times(count, (index) => ({ title: `Row ${index}` })) })
  await db.ticket.createMany(tickets(50))
  await db.ticket.deleteMany()
  await prisma.$executeRaw`ANALYZE "Ticket", friendly_id_slugs`
  const work = async (tx) => {
    const before = await rowsRead(tx)
    await tx.ticket.createMany(tickets(60_000))
    return (await rowsRead(tx)) - before
  }
  // Four scans of the table and four of history. One for every 5,000 rows would be more than twice as many.
  expect(await db.$transaction(work, { timeout: 100_000 })).toBeLessThan(8 * 60_000)
  await prisma.$executeRaw`TRUNCATE "Ticket", friendly_id_slugs`
})

test('a large `createMany` has its lists of slugs hashed, when the planner takes its tables for empty', async () => {
  const db = extend({ tag: { from: 'name', history: true } })
  const tags = (count) => ({ data: times(count, (index) => ({ name: `Row ${index}` })) })
  await db.tag.createMany(tags(20_000))
  await prisma.$executeRaw`DELETE FROM "Tag" WHERE slug <> 'row-19999'`
  await prisma.$executeRaw`DELETE FROM friendly_id_slugs WHERE slug <> 'row-19999'`
  await prisma.$executeRaw`VACUUM ANALYZE "Tag", friendly_id_slugs`
  const sent = []
  prisma.$on('query', (event) => sent.push(event))
  const work = async (tx) => {
    await tx.tag.createMany(tags(24_000))
    const lookups = sent.filter(({ query, params }) => /^\(?SELECT/.test(query) && params.length > 60_000)
    expect(lookups.length).toBeGreaterThan(0)
    for (const { query, params } of lookups) {
      const plan = await tx.$queryRawUnsafe(`EXPLAIN ${query}`, ...JSON.parse(params))
      expect(listSearchesIn(plan), query).toBe(0)
    }
  }
  await db.$transaction(work, { timeout: 100_000 })
  await prisma.$executeRaw`TRUNCATE "Tag", friendly_id_slugs CASCADE`
})

test('a bulk rename dates its old slugs without searching a list for each row', async () => {
  const database = await createDatabase('postgresql', { models: 'mixed' })
  const client = await connect(database, { log: [{ level: 'query', emit: 'event' }] })
  const { guide } = client.$extends(friendlyId({ models: { guide: { from: 'title', history: true } } }))
  await guide.createMany({ data: times(20_000, (index) => ({ title: `Row ${index}` })) })
  await client.$executeRaw`VACUUM ANALYZE`
  const sent = []
  client.$on('query', (event) => sent.push(event))
  await guide.updateMany({ where: { id: { lte: 3000 } }, data: { title: 'Renamed' } })
  const { query, params } = sent.find(({ query }) => query.includes('SET "retired_at"'))
  const plan = await client.$queryRawUnsafe(`EXPLAIN ${query}`, ...JSON.parse(params))
  const dated = await client.friendlyIdSlug.count({ where: { retiredAt: { not: null } } })
  await client.$disconnect().then(database.drop)
  expect(dated).toBe(3000)
  expect(listSearchesIn(plan)).toBe(0)
})

test('merging two leaves of a tree reads about as many rows at any size', async () => {
  const database = await createDatabase('postgresql', { models: 'mixed' })
  const client = await connect(database, { pool: 1 })
  const db = client.$extends(
    friendlyId({ models: { folder: { from: 'title', scope: 'parent', history: true } } }),
  )
  const rowsRead = async (tx) => {
    const [{ count }] = await tx.$queryRaw`SELECT sum(pg_stat_get_xact_tuples_returned(oid))::int AS count
      FROM pg_class WHERE relnamespace = 'public'::regnamespace`
    return count
  }
  await db.folder.create({ data: { id: 1, title: 'Root' } })
  const counts = []
  for (const [start, size] of [
    [10, 2000],
    [3000, 20_000],
  ]) {
    await db.folder.createMany({
      data: times(size, (index) => ({ id: start + index, title: `P ${start + index}`, parentId: 1 })),
    })
    await client.$executeRaw`ANALYZE`
    await db.$transaction(async (tx) => {
      const before = await rowsRead(tx)
      await tx.folder.friendly.merge({ id: start }, { id: start + 1 })
      counts.push((await rowsRead(tx)) - before)
    })
  }
  await client.$disconnect().then(database.drop)
  expect(Math.max(...counts)).toBeLessThan(100)
})
