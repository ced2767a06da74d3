// `prune`, `backfill` and an import never make a user's transaction fail, and a dry run locks nothing.
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { provider, sql, times, useDatabase } from '../../support/suite'

const { extend, prisma, another, sentBy } = await useDatabase({ models: 'mixed' })
const CONFIG = [
  { guide: {}, team: {} },
  { from: 'title', history: true },
]
const db = extend(...CONFIG)
const COUNT = 60
const ids = times(COUNT, (index) => index + 1)
const routes = defineRoutes(db, { guide: '/guides/:guide' }, { pathAliases: true })

async function createRenamed() {
  await db.guide.createMany({ data: ids.map((id) => ({ id, title: `Old ${id}` })) })
  await db.guide.updateMany({ data: { title: 'Now' } })
}

/** Each job returns how many records it has dealt with. */
const JOBS = {
  prune: {
    async prepare() {
      await createRenamed()
      await prisma.friendlyIdSlug.updateMany({
        where: { retiredAt: { not: null } },
        data: { retiredAt: new Date(2020, 0) },
      })
    },
    run: (client, dryRun) => client.guide.friendly.prune({ retiredBefore: new Date(2021, 0), dryRun }),
  },
  backfill: {
    prepare: () => prisma.guide.createMany({ data: ids.map((id) => ({ id, title: `Row ${id}` })) }),
    run: async (client, dryRun) => (await client.guide.friendly.backfill({ dryRun })).scanned,
  },
  'a backfill of history': {
    prepare: () =>
      prisma.guide.createMany({ data: ids.map((id) => ({ id, title: `Row ${id}`, slug: `row-${id}` })) }),
    run: async (client, dryRun) => (await client.guide.friendly.backfill({ dryRun })).scanned,
  },
  'a backfill of dates': {
    async prepare() {
      await createRenamed()
      await prisma.friendlyIdSlug.updateMany({ data: { retiredAt: null } })
    },
    run: async (client, dryRun) => (await client.guide.friendly.backfill({ dryRun })).scanned,
  },
  'an import': {
    prepare: createRenamed,
    async run(client, dryRun) {
      const rows = ids.map((id) => ({ from: `/${id}.html`, to: `/guides/old-${id}` }))
      return (await routes.importRedirects(rows, { client, dryRun })).filter(
        ({ result }) => result === 'added',
      ).length
    },
  },
}
const passingOn = db.$extends({ query: { $allOperations: ({ args, query }) => query(args) } })

describe.skipIf(provider === 'sqlite').each(Object.entries(JOBS))('%s', (_, { prepare, run }) => {
  test.each([
    ['a late record and then an early one', [50, 5], db],
    ['the first record and then a late one', [1, 50], db],
    ['a late record and then an early one, beside an extension', [50, 5], passingOn],
  ])('finishes, and so does a transaction that renames %s', async (_, [first, second], client) => {
    await prepare()
    let job
    await db.$transaction(
      async (tx) => {
        await tx.guide.update({ where: { id: first }, data: { title: 'First' } })
        job = run(client)
        // PostgreSQL looks for a deadlock after a second, and ends the transaction that began to wait later.
        await setTimeout(1300)
        await tx.guide.update({ where: { id: second }, data: { title: 'Second' } })
      },
      { timeout: 30_000 },
    )
    expect(await job).toBe(COUNT)
    expect(await prisma.guide.count({ where: { slug: { in: ['first', 'second'] } } })).toBe(2)
    expect(await prisma.guide.count({ where: { slug: null } })).toBe(0)
  })

  test('takes no lock in a dry run', async () => {
    await prepare()
    await db.$transaction(
      async (tx) => {
        await tx.$queryRawUnsafe(sql('SELECT id FROM "Guide" FOR UPDATE'))
        await tx.$queryRawUnsafe('SELECT id FROM friendly_id_slugs FOR UPDATE')
        const sent = await sentBy(async () => expect(await run(passingOn, true)).toBe(COUNT))
        expect(sent.filter((text) => / FOR (NO KEY )?UPDATE|SHARE|advisory/.test(text))).toEqual([])
      },
      { timeout: 30_000 },
    )
  })
})

describe.skipIf(provider === 'sqlite')('beside other writers', () => {
  test('no plain updateMany fails while the jobs run', async () => {
    await JOBS.prune.prepare()
    let isDone = false
    const writing = (async () => {
      while (!isDone) await prisma.guide.updateMany({ where: { id: { gt: 2 } }, data: { subtitle: 'Again' } })
    })()
    try {
      for (const name of ['an import', 'backfill', 'prune'])
        expect(await JOBS[name].run(db), name).toBe(COUNT)
    } finally {
      isDone = true
      await writing
    }
  })

  test('a backfill does not hold its batch while it waits for an uncommitted slug', async () => {
    await JOBS.backfill.prepare()
    let job
    await db.$transaction(
      async (tx) => {
        await tx.guide.create({ data: { id: 100, title: 'Row 3' } })
        job = JOBS.backfill.run(db)
        // MySQL cannot be told to wait less than a second, after which the job takes one record at a time.
        await setTimeout(1500)
        await tx.guide.update({ where: { id: 50 }, data: { title: 'Second' } })
      },
      { timeout: 30_000 },
    )
    await job
    expect((await prisma.guide.findUnique({ where: { id: 3 } })).slug).toBe('row-3--2')
  })

  test('a connection waits for locks as usual once the job is done', async () => {
    await JOBS.prune.prepare()
    const single = (await another({ pool: 1 })).$extends(
      friendlyId({ models: CONFIG[0], defaults: CONFIG[1] }),
    )
    const setting = () =>
      single.$queryRawUnsafe(
        provider === 'mysql' ? 'SELECT @@innodb_lock_wait_timeout AS wait' : 'SHOW lock_timeout',
      )
    const before = await setting()
    await JOBS.prune.run(single)
    expect(await setting()).toEqual(before)
  })
})
