// The caller's transaction reads, another request commits, and then the transaction writes. Its plain reads still show
// the earlier rows.
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { kind, problemsOf, times, useDatabase } from '../support/suite'

const { prisma, another } = await useDatabase({ models: 'mixed' })
const PATIENT = { maxWait: 100_000, timeout: 100_000 }
const ours = friendlyId({
  defaults: { from: 'title', history: { followMoves: true } },
  models: { team: {}, guide: {}, board: { scope: 'team' } },
})
const db = prisma.$extends(ours)
const routes = defineRoutes(db, { board: '/:team/:board' })
const at = async (path) => (await routes.resolve(path)).record?.id

const afterSnapshot = (other, write) =>
  db.$transaction(async (tx) => {
    await tx.team.count()
    await other()
    return write(tx)
  }, PATIENT)

async function seed() {
  await db.team.createMany({ data: ['Red', 'Blue'].map((title, index) => ({ id: index + 1, title })) })
  await db.board.create({ data: { id: 20, title: 'Plan', teamId: 2 } })
}

test("a parent that was renamed meanwhile keeps its children's paths through a merge", async () => {
  await seed()
  await db.board.create({ data: { id: 10, title: 'Plan', teamId: 1 } })
  await afterSnapshot(
    () => db.team.update({ where: { id: 1 }, data: { title: 'Crimson' } }),
    async (tx) => {
      await tx.board.updateMany({ where: { teamId: 1 }, data: { teamId: 2 } })
      await tx.team.friendly.merge({ id: 1 }, { id: 2 })
    },
  )
  expect([await at('/crimson/plan'), await at('/red/plan'), await at('/blue/plan')]).toEqual([10, 10, 20])
})

describe.each([
  ['is', () => undefined],
  ['was', () => db.board.update({ where: { id: 20 }, data: { title: 'Other' } })],
])("a child that was created meanwhile moves to where its slug %s another's", (_, prepare) => {
  const moveAll = (where) => (tx) => tx.board.updateMany({ where, data: { teamId: 2 } })
  test.each([
    ['connect', (tx) => tx.team.update({ where: { id: 2 }, data: { boards: { connect: { id: 10 } } } })],
    ['updateMany', moveAll({ teamId: 1 })],
    ['updateMany with alternatives', moveAll({ OR: [{ id: 10 }, { AND: [{ teamId: 7 }] }] })],
    ['updateMany with a range', moveAll({ id: { lt: 15 } })],
    ['updateMany through a relation', moveAll({ team: { title: { startsWith: 'R' } } })],
  ])('by %s', async (_, move) => {
    await seed()
    await prepare()
    await afterSnapshot(() => db.board.create({ data: { id: 10, title: 'Plan', teamId: 1 } }), move)
    expect(await Promise.all(['/blue/plan', '/blue/plan--2', '/red/plan'].map(at))).toEqual([20, 10, 10])
    expect(await problemsOf(db, 'board')).toEqual({})
  })
})

test("a whole path that another model's new record got meanwhile is taken", async () => {
  await seed()
  const other = async () =>
    db.guide.friendly.alias(await db.guide.create({ data: { title: 'A' } }), '/x.html')
  await expect(
    afterSnapshot(other, (tx) => tx.team.friendly.alias({ id: 1 }, '/x.html')),
  ).rejects.toMatchObject({
    code: 'SLUG_TAKEN',
  })
})

test.each(['old', '/old.html'])(
  'the alias %s, which was released meanwhile, is added again',
  async (alias) => {
    await seed()
    await db.team.friendly.alias({ id: 1 }, alias)
    await afterSnapshot(
      () => db.team.friendly.release(alias),
      (tx) => tx.team.friendly.alias({ id: 1 }, alias),
    )
    expect(await db.team.friendly.history({ id: 1 })).toContain(alias)

    const handOver = () =>
      db.team.friendly.release(alias).then(() => db.team.friendly.alias({ id: 2 }, alias))
    await expect(
      afterSnapshot(handOver, (tx) => tx.team.friendly.alias({ id: 1 }, alias)),
    ).rejects.toMatchObject({
      code: 'SLUG_TAKEN',
    })
  },
)

test('a slug that was public meanwhile is kept, although the snapshot shows a draft', async () => {
  const drafting = prisma.$extends(
    friendlyId({ models: { guide: { from: 'title', history: true, draft: { published: false } } } }),
  )
  const { guide } = drafting
  const { id } = await guide.create({ data: { title: 'First', published: false } })
  await drafting.$transaction(async (tx) => {
    await tx.guide.count()
    for (const published of [true, false]) await guide.update({ where: { id }, data: { published } })
    await tx.guide.update({ where: { id }, data: { title: 'Second' } })
  })
  expect(await guide.friendly.history({ id })).toEqual(['second', 'first'])
})

describe.runIf(kind === 'mariadb').each(['ON', 'OFF'])('with innodb_snapshot_isolation %s', (value) => {
  const open = async (options) =>
    (await another({ driver: { initSql: `SET innodb_snapshot_isolation = ${value}` } })).$extends(
      friendlyId({ models: { guide: { from: 'title', ...options } } }),
    )

  test.each([{}, { optimistic: true }, { history: true }])(
    'forty transactions that read and then create one title all succeed, with %j',
    async (options) => {
      const clients = await Promise.all(times(4, () => open(options)))
      const work = async (tx) => (await tx.guide.count(), tx.guide.create({ data: { title: 'Same' } }))
      const guides = await Promise.all(times(40, (index) => clients[index % 4].$transaction(work, PATIENT)))
      expect(new Set(guides.map(({ slug }) => slug)).size).toBe(40)
    },
  )

  test.runIf(value === 'ON')('a write to a row that changed since the snapshot gives P2034', async () => {
    const client = await open({ history: true })
    const where = { id: (await client.guide.create({ data: { title: 'A' } })).id }
    const work = async (tx) => {
      await tx.guide.count()
      await client.guide.update({ where, data: { title: 'B' } })
      await tx.guide.update({ where, data: { title: 'C' } })
    }
    await expect(client.$transaction(work)).rejects.toMatchObject({ code: 'P2034' })
    expect(await client.guide.friendly.history(where)).toEqual(['b', 'a'])
  })
})

describe.runIf(kind === 'mysql')('no named lock outlives a transaction that times out', () => {
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  const create = (tx) => tx.guide.create({ data: { title: 'Slow' } })
  async function expectNoLock(transaction) {
    await expect(transaction).rejects.toMatchObject({ code: 'P2028' })
    const held = () => prisma.$queryRaw`SELECT 1 FROM performance_schema.metadata_locks
      WHERE object_type = 'USER LEVEL LOCK' AND owner_thread_id IN
        (SELECT thread_id FROM performance_schema.threads WHERE processlist_db = DATABASE())`
    await expect.poll(held).toEqual([])
  }

  test('if it is asked for at the last moment', () =>
    expectNoLock(
      db.$transaction(
        async (tx) => {
          await tx.guide.create({ data: { title: 'Early' } })
          await sleep(540)
          for (;;) await create(tx)
        },
        { timeout: 600 },
      ),
    ))

  test('if it is granted too late', async () => {
    let late
    await db.$transaction(async (tx) => {
      await create(tx)
      late = db.$transaction((tx) => create(tx), { timeout: 200 })
      late.catch(() => undefined)
      await sleep(400)
    })
    await expectNoLock(late)
  })
})

test('a slug that an import has reserved meanwhile is not given out', async () => {
  const site = defineRoutes(db, { guide: '/:guide' }, { pathAliases: true })
  await db.guide.create({ data: { id: 1, title: 'Spring' } })
  const { slug } = await afterSnapshot(
    () => site.importRedirects([{ from: '/summer', to: '/spring' }]),
    (tx) => tx.guide.create({ data: { id: 2, title: 'Summer' } }),
  )
  expect([slug, (await site.resolve('/summer')).location]).toEqual(['summer--2', '/spring'])
})

test('nor is the slug of a parent that was created, given a child and merged meanwhile', async () => {
  await seed()
  async function other() {
    await db.team.create({ data: { id: 3, title: 'Green', boards: { create: { id: 10, title: 'Plan' } } } })
    await db.board.update({ where: { id: 10 }, data: { teamId: 2 } })
    await db.team.friendly.merge({ id: 3 }, { id: 2 })
  }
  const { slug } = await afterSnapshot(other, (tx) =>
    tx.team.update({ where: { id: 2 }, data: { title: 'Green' } }),
  )
  expect([slug, await at('/green/plan')]).toEqual(['green--2', 10])
})

test('an import skips a path that another record has got meanwhile', async () => {
  const site = defineRoutes(db, { guide: '/:guide' }, { pathAliases: true })
  await db.guide.create({ data: { id: 1, title: 'Spring' } })
  const rows = ['/summer', '/autumn'].map((from) => ({ from, to: '/spring' }))
  const verdicts = await afterSnapshot(
    () => db.guide.create({ data: { id: 2, title: 'Summer' } }),
    async (client) => [
      ...(await site.importRedirects(rows, { client, dryRun: true })),
      ...(await site.importRedirects(rows, { client })),
    ],
  )
  expect(verdicts.map(({ result, reason }) => reason ?? result)).toEqual(['taken', 'added', 'taken', 'added'])
  expect(await db.guide.friendly.history({ id: 1 })).toEqual(['spring', '/autumn'])
})

test('an import does not fail over a slug that its record has taken meanwhile', async () => {
  const site = defineRoutes(db, { guide: '/:guide' }, { pathAliases: true })
  await db.guide.create({ data: { id: 1, title: 'Spring' } })
  await afterSnapshot(
    () => db.guide.update({ where: { id: 1 }, data: { title: 'Summer' } }),
    (client) => site.importRedirects([{ from: '/summer', to: '/spring' }], { client }),
  )
  expect(await site.resolve('/summer')).toMatchObject({ status: 'found', record: { id: 1 } })
})
