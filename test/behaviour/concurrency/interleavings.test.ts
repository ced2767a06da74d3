// Two connections in a scripted order. Each script must end as it does on the plain client.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { provider, times, useDatabase } from '../../support/suite'

const { prisma, another, history } = await useDatabase()
const PATIENT = { maxWait: 60_000, timeout: 60_000 }
const extended = (client) =>
  client.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
const row = (id, data) => ({ id, title: `T ${id}`, slug: `t-${id}`, ...data })

/** Runs a script on plain clients and then on extended ones, and returns the outcome that they share. */
async function onBoth(rows, script) {
  const outcomes = []
  const clients = [prisma, await another()]
  for (const wrap of [(client) => client, extended]) {
    await prisma.post.deleteMany()
    await wrap(prisma).post.createMany({ data: rows })
    const result = await script(...clients.map(wrap)).catch(({ code, name }) => code ?? name)
    const select = { id: true, title: true, views: true, published: true }
    outcomes.push({ result, rows: await prisma.post.findMany({ select, orderBy: { id: 'asc' } }) })
  }
  expect(outcomes[1]).toEqual(outcomes[0])
  return outcomes[1]
}

/** Starts `second` while the transaction that ran `first` is open, and commits that once `second` has met it. */
async function during(client, first, second) {
  let pending
  await client.$transaction(async (tx) => {
    await first(tx)
    pending = Promise.allSettled([second()])
    await sleep(200)
  }, PATIENT)
  const [{ value, reason }] = await pending
  if (reason) throw reason
  return value
}

describe.runIf(provider !== 'sqlite')('beside another connection', () => {
  test('one of four updates of a version wins', async () => {
    const { result } = await onBoth([row(1)], async (...clients) => {
      const args = { where: { id: 1, views: 0 }, data: { title: 'Won', views: { increment: 1 } } }
      const results = await Promise.all(times(4, (index) => clients[index % 2].post.updateMany(args)))
      return results.map(({ count }) => count).sort()
    })
    expect(result).toEqual([0, 0, 0, 1])
  })

  test.each([
    ['deleteMany', (where) => ({ where })],
    ['updateMany', (where) => ({ where, data: { title: 'Lost' } })],
  ])('%s spares a draft that is being published', async (action, argsFor) => {
    const { result, rows } = await onBoth([row(1, { published: false })], (a, b) =>
      during(
        b,
        (tx) => tx.post.update({ where: { id: 1 }, data: { published: true } }),
        () => a.post[action](argsFor({ id: 1, published: false })),
      ),
    )
    expect([result, rows]).toMatchObject([{ count: 0 }, [{ title: 'T 1' }]])
    expect(await history()).toEqual(['t-1'])
  })

  test.each([{}, { include: { author: true } }])(
    'a rename with %j follows one that it had to wait for',
    async (shape) => {
      await onBoth([row(1)], (a, b) =>
        during(
          b,
          (tx) => tx.post.update({ where: { id: 1 }, data: { title: 'First' } }),
          async () => (await a.post.update({ where: { id: 1 }, data: { title: 'Second' }, ...shape })).title,
        ),
      )
      expect(await history()).toEqual(['t-1', 'first', 'second'])
    },
  )

  const afterFirstRead = (meanwhile, write) => (a, b) =>
    a.$transaction(async (tx) => {
      await tx.post.count()
      await meanwhile(b)
      return write(tx)
    }, PATIENT)

  test("deleteMany counts a row that was committed after the transaction's first read", async () => {
    const script = afterFirstRead(
      (b) => b.post.create({ data: row(2) }),
      (tx) => tx.post.deleteMany(),
    )
    expect((await onBoth([row(1)], script)).result).toEqual({ count: 2 })
    expect(await history()).toEqual([])
  })

  test('an update of a row that was deleted since the first read ends as it does in Prisma', async () => {
    const script = afterFirstRead(
      (b) => b.post.delete({ where: { id: 1 } }),
      async (tx) => (await tx.post.update({ where: { id: 1 }, data: { title: 'B' } })).id,
    )
    expect((await onBoth([row(1)], script)).result).toBe(provider === 'mysql' ? 1 : 'P2025')
    expect(await history()).toEqual([])
  })

  test('history names the new record when createMany takes a slug that was just freed', async () => {
    const [a, b] = [extended(prisma), extended(await another())]
    await a.post.create({ data: { id: 1, title: 'Freed' } })
    await afterFirstRead(
      (b) => b.post.delete({ where: { id: 1 } }),
      (tx) =>
        tx.post.createMany({
          data: [
            { title: 'Freed', id: 2 },
            { title: 'Other', id: 3 },
          ],
        }),
    )(a, b)
    for (const { id, slug } of await prisma.post.findMany())
      expect(await history({ sluggableId: String(id) })).toEqual([slug])
    expect(await history()).toHaveLength(2)
  })

  // Plain clients cannot give the right value here: on MySQL, their four statements often deadlock.
  test.runIf(provider === 'mysql')('four updates with a limit each get their rows', async () => {
    const clients = [prisma, await another()].map(extended)
    await clients[0].post.createMany({ data: times(40, (index) => row(index + 1)) })
    const args = { where: { views: 0 }, data: { title: 'Taken', views: 1 }, limit: 5 }
    const results = await Promise.all(times(4, (index) => clients[index % 2].post.updateMany(args)))
    expect(results).toEqual(times(4, () => ({ count: 5 })))
    expect(await prisma.post.findMany({ orderBy: { id: 'asc' } })).toMatchObject(
      times(40, (index) => ({
        ...(index < 20 ? { id: index + 1, title: 'Taken', views: 1 } : row(index + 1, { views: 0 })),
        published: true,
      })),
    )
    expect(await prisma.post.count({ where: { slug: { startsWith: 'taken' } } })).toBe(20)
  })
})

test.runIf(provider !== 'sqlite').each([{ from: 'title', optimistic: true }, {}, { from: 'title' }])(
  'a slug whose record was deleted since the transaction first read is filed under its new record, with %o',
  async (options) => {
    const [db, other] = [prisma, await another()].map((client) =>
      client.$extends(friendlyId({ models: { post: { ...options, history: true } } })),
    )
    const oslo = { title: 'Oslo', ...(!options.from && { slug: 'oslo' }) }
    const { id } = await db.post.create({ data: oslo })
    await db.$transaction(async (tx) => {
      await tx.post.count()
      await other.post.delete({ where: { id } })
      await tx.post.createMany({ data: [oslo] })
    }, PATIENT)
    const [post] = await prisma.post.findMany()
    expect(await prisma.friendlyIdSlug.findMany()).toMatchObject([
      { slug: post.slug, sluggableId: String(post.id) },
    ])
  },
)
