import { afterAll, describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { createDatabase, tablesSql } from '../support/database'
import { kind, times, useDatabase } from '../support/suite'

const { prisma, database, another, slugs, history } = await useDatabase()
const models = { post: { from: 'title', history: true } }
const elsewhere = await createDatabase(kind)
afterAll(elsewhere.drop)
const nameOf = ({ url }) => new URL(url).pathname.slice(1)

describe.each([
  ['another database', nameOf(elsewhere)],
  ['no database', undefined],
])('with %s on the pool', (_, onPool) => {
  test.each([false, true])("our SQL goes where Prisma's goes (connected before: %s)", async (isConnected) => {
    const client = await another({ driver: { database: onPool }, schema: nameOf(database) })
    if (isConnected) await client.post.count()
    const db = client.$extends(friendlyId({ models }))
    await db.post.createMany({ data: [{ title: 'A' }, { title: 'A' }] })
    await db.post.updateMany({ data: { title: 'B' } })
    expect([await slugs('post'), await history()]).toEqual([
      ['b', 'b--2'],
      ['a', 'a--2', 'b', 'b--2'],
    ])
    expect((await db.post.friendly.find('a')).param).toBe('b')
  })
})

test.each(['url key', 'Legacy.slug_unique'])('a race is settled on an index called %s', async (name) => {
  const rename = (from, to) =>
    prisma.$executeRawUnsafe(`ALTER TABLE Tag RENAME INDEX \`${from}\` TO \`${to}\``)
  await rename('Tag_slug_key', name)
  const clients = [prisma, await another()].map((client) =>
    client.$extends(friendlyId({ models: { tag: { from: 'name' } } })),
  )
  await Promise.all(times(20, (index) => clients[index % 2].tag.create({ data: { name: 'Same' } })))
  await rename(name, 'Tag_slug_key')
  expect(new Set(await slugs('tag')).size).toBe(20)
})

describe('in the transactions of several servers', () => {
  const PATIENT = { maxWait: 100_000, timeout: 100_000 }
  /** Forty transactions on four clients that share nothing. Returns the codes of those that failed. */
  async function race(work, options) {
    const clients = await Promise.all(
      times(4, async () =>
        (await another()).$extends(friendlyId({ models: { post: { ...models.post, ...options } } })),
      ),
    )
    const results = await Promise.allSettled(
      times(40, (index) => clients[index % 4].$transaction(work, PATIENT)),
    )
    await Promise.all(clients.map((client) => client.$disconnect()))
    return results.flatMap(({ reason }) => (reason ? (reason.code ?? reason) : []))
  }
  const create = (title) => (client) => client.post.create({ data: { title } })
  const db = prisma.$extends(friendlyId({ models }))

  describe.each([{ history: false }, { history: false, optimistic: true }, { history: true }])(
    'with %j',
    (options) => {
      const title = () => `Title ${crypto.randomUUID()}`
      test('one title deadlocks nobody', async () => {
        for (let round = 0; round < 3; round++) expect(await race(create(title()), options)).toEqual([])
      })

      test('nor does it after each transaction has read', async () => {
        const write = create(title())
        expect(await race(async (tx) => (await tx.post.count(), write(tx)), options)).toEqual([])
      })
    },
  )

  test('a reserved title deadlocks nobody', async () => {
    await create('Any')(db)
    for (const title of ['New', 'Edit', 'Index']) expect(await race(create(title))).toEqual([])
    expect(new Set(await slugs('post')).size).toBe(121)
  })

  // InnoDB gives every writer that waits for an index entry a lock on the gap, if that entry then goes away.
  async function expectOnlyDeadlocks(codes) {
    expect(codes.filter((code) => code !== 'P2034' && code !== 'undone')).toEqual([])
    expect(await prisma.post.count()).toBe(40 - codes.length)
    expect((await history()).sort()).toEqual((await slugs('post')).sort())
    expect(codes.length).toBeLessThan(40)
  }

  test('a title that was just freed fails only with P2034, and whole', async () => {
    await db.post.delete({ where: { id: (await create('Freed')(db)).id } })
    await expectOnlyDeadlocks(await race(create('Freed')))
  })

  test('a title whose first writer rolls back fails only with P2034, and whole', async () => {
    let created = 0
    const work = async (tx) => {
      await create('Undone')(tx)
      if (++created === 1) throw 'undone'
    }
    await expectOnlyDeadlocks(await race(work))
  })
})

describe.each(
  kind === 'mysql'
    ? ['utf8mb4_0900_ai_ci', 'utf8mb4_da_0900_ai_ci', 'utf8mb4_de_pb_0900_ai_ci', 'utf8mb4_general_ci']
    : ['utf8mb4_unicode_520_ci', 'utf8mb4_danish_ci', 'utf8mb4_german2_ci', 'utf8mb4_general_ci'],
)('under %s', async (collation) => {
  const { extend } = await useDatabase({
    sql: tablesSql(kind, 'test').replaceAll('utf8mb4_unicode_ci', collation),
  })
  const { post } = extend({ post: { from: 'title', history: true, unicode: true } })
  const PAIRS = ['køb kob', 'łódź lodz', 'æble aeble', 'år aar', 'bär baer', 'maß mas', 'đa da'].map((pair) =>
    pair.split(' '),
  )

  test.each([...PAIRS, ...PAIRS.map((pair) => pair.toReversed())])(
    '%s can be renamed to %s',
    async (from, to) => {
      const { id } = await post.create({ data: { title: from } })
      expect((await post.update({ where: { id }, data: { title: to } })).slug).toBe(to)
      expect(await post.friendly.find(from)).toMatchObject({ param: to, redirect: true })
      expect((await post.update({ where: { id }, data: { title: from } })).slug).toBe(from)
      expect(await post.friendly.history({ id })).toEqual([from, to])
    },
  )

  test('titles that the collation takes for one all get a slug in one call', async () => {
    expect(await post.createMany({ data: PAIRS.flat().map((title) => ({ title })) })).toEqual({ count: 14 })
  })
})
