import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { startWriter } from '../../support/processes'
import { provider, sql, times, useDatabase } from '../../support/suite'

const { prisma, database, extend, another, slugs, history } = await useDatabase()
const isServer = provider !== 'sqlite'
const PATIENT = { maxWait: 100_000, timeout: 100_000 }
const create = (client, title, data) => client.post.create({ data: { title, ...data } })
const rename = (client, { id }, title) => client.post.update({ where: { id }, data: { title } })
const baseOf = (slug) => slug.replace(/--\d+$/, '')

/** Clients that share nothing in this process, as servers would. SQLite has one. */
async function servers(models) {
  const plain = isServer ? [prisma, await another(), await another()] : [prisma]
  const clients = plain.map((client) => client.$extends(friendlyId({ models })))
  return (index) => clients[index % clients.length]
}

const both = [false, true]
const cases = both.flatMap((history) => both.map((inTransaction) => ({ history, inTransaction })))

describe.each(cases)(
  'history $history, in a transaction $inTransaction',
  ({ history: hasHistory, inTransaction }) => {
    const models = { post: { from: 'title', history: hasHistory, regenerate: 'onChange' } }
    const run = (client, work) => (inTransaction ? client.$transaction(work, PATIENT) : work(client))
    // Between processes, InnoDB can deadlock over a slug that was freed a moment ago, as by the last test.
    // databases/mariadb.test.ts has those cases.
    const unused = (word) => `${word}${Number(hasHistory)}${Number(inTransaction)}`

    // Every driver and server gets the hardest case.
    const tags = hasHistory && inTransaction ? 'slow' : 'large'

    test.runIf(isServer)('1,000 equal titles from 4 processes all get their own slug', { tags }, async () => {
      const title = unused('many')
      const writers = await Promise.all(
        times(4, () => startWriter({ database, models, title, count: 250, inTransaction })),
      )
      const results = await Promise.all(writers.map((writer) => (writer.send('go'), once(writer, 'message'))))
      const given = results.flatMap(([message]) => message)
      expect(given.filter((slug) => slug.error ?? baseOf(slug) !== title)).toEqual([])
      expect(new Set(given).size).toBe(1000)
      expect((await slugs('post')).sort()).toEqual(given.sort())
      expect((await history()).sort()).toEqual(hasHistory ? given : [])
    })

    test('1,000 equal titles from one process all get their own slug', { tags }, async () => {
      const db = extend(models)
      const posts = await Promise.all(times(1000, () => run(db, (client) => create(client, 'Same'))))
      expect(new Set(posts.map(({ slug }) => slug)).size).toBe(1000)
    })

    test('concurrent renames to one title all succeed', async () => {
      const server = await servers(models)
      await server(0).post.createMany({ data: times(40, (index) => ({ title: `T ${index}` })) })
      const posts = await prisma.post.findMany()
      await Promise.all(
        posts.map((post, index) => run(server(index), (client) => rename(client, post, unused('renamed')))),
      )
      expect((await slugs('post')).filter((slug) => baseOf(slug) === unused('renamed'))).toHaveLength(40)
    })

    test('a null scope does not escape uniqueness', async () => {
      const server = await servers({ restaurant: { from: 'name', scope: 'city', history: hasHistory } })
      await Promise.all(
        times(60, (index) =>
          run(server(index), (client) => client.restaurant.create({ data: { name: 'Cafe' } })),
        ),
      )
      expect(new Set(await slugs('restaurant')).size).toBe(60)
    })

    test('of writers that give one slug, one wins and the others are told it is taken', async () => {
      const server = await servers(models)
      const results = await Promise.allSettled(
        times(12, (index) => run(server(index), (client) => create(client, 'x', { slug: unused('mine') }))),
      )
      expect(results.map((result) => result.reason?.code ?? 'won').sort()).toEqual([
        ...times(11, () => 'SLUG_TAKEN'),
        'won',
      ])
    })
  },
)

describe.each(both)('transactions of one process, history %s,', { tags: 'slow' }, (hasHistory) => {
  const db = extend({ post: { from: 'title', history: hasHistory } })
  const race = (work) => Promise.allSettled(times(20, () => db.$transaction(work, PATIENT)))
  const reasonsOf = (results) => results.flatMap(({ reason }) => reason ?? [])

  test('all get a slug when those ahead of them roll back', async () => {
    for (let round = 0; round < 5; round++) {
      let created = 0
      const results = await race(async (tx) => {
        await create(tx, `Round ${round}`)
        if (++created <= 4) throw 'undone'
      })
      expect(reasonsOf(results)).toEqual(times(4, () => 'undone'))
    }
    expect(new Set(await slugs('post')).size).toBe(80)
  })

  test.each(['Freed', 'New'])(
    'all get a slug from the title %s, whose records were just deleted',
    async (title) => {
      for (let round = 0; round < 5; round++) {
        expect(reasonsOf(await race((tx) => create(tx, title)))).toEqual([])
        expect(await db.post.deleteMany()).toEqual({ count: 20 })
      }
    },
  )
})

describe('with history', () => {
  const models = { post: { from: 'title', history: true } }

  test.each(both)(
    'a rename that races a create never hands over the old URL (history late: %s)',
    async (late) => {
      const server = await servers(models)
      for (let round = 0; round < 25; round++) {
        const post = await create(late ? prisma : server(0), `T ${round}`, { slug: `t-${round}` })
        const delayed = new Promise((resolve) => setTimeout(resolve, round % 8)).then(() =>
          create(server(1), `T ${round}`),
        )
        const [, rival] = await Promise.all([rename(server(0), post, `U ${round}`), delayed])
        expect(rival.slug).not.toBe(post.slug)
        expect((await server(2).post.friendly.find(post.slug)).record.id).toBe(post.id)
      }
    },
  )

  test.each(both)(
    'concurrent renames of one record keep every slug (in a transaction: %s)',
    async (inTransaction) => {
      const server = await servers(models)
      const post = await create(server(0), 'Start')
      const renamed = await Promise.all(
        times(40, (index) => {
          const work = async (client) => (await client.post.count(), rename(client, post, `T ${index % 13}`))
          return inTransaction ? server(index).$transaction(work, PATIENT) : work(server(index))
        }),
      )
      for (const { slug } of [post, ...renamed])
        expect((await server(0).post.friendly.find(slug)).record.id).toBe(post.id)
      const { title, slug } = await prisma.post.findFirst()
      expect(slug).toBe(title.toLowerCase().replace(' ', '-'))
      expect(await history()).toHaveLength(14)
    },
  )

  test('batches, nested creates and single creates of one title can race', async () => {
    const server = await servers(models)
    const data = times(5, () => ({ title: 'Same' }))
    const kinds = [
      (db) => db.post.createMany({ data }),
      (db) => db.author.create({ data: { name: 'A', posts: { create: data } } }),
      (db) =>
        db.$transaction(
          data.map(({ title }) => create(db, title)),
          PATIENT,
        ),
      (db) => Promise.all(data.map(({ title }) => create(db, title))),
    ]
    await Promise.all(times(24, (index) => kinds[index % 4](server(index))))
    expect((await history()).sort()).toEqual((await slugs('post')).sort())
    expect(await prisma.post.count()).toBe(120)
  })

  test('concurrent upserts by one slug make one record', async () => {
    const server = await servers(models)
    const args = {
      where: { slug: 'seed' },
      create: { title: 'A', slug: 'seed' },
      update: { views: { increment: 1 } },
    }
    await Promise.all(times(8, (index) => server(index).post.upsert(args)))
    expect(await prisma.post.findMany()).toMatchObject([{ slug: 'seed', views: 7 }])
  })

  test.runIf(isServer)('a transaction whose snapshot hides the winners still gets a free slug', async () => {
    const server = await servers(models)
    const post = await server(0).$transaction(
      async (tx) => {
        await tx.post.count()
        await server(1).post.createMany({ data: times(200, () => ({ title: 'Same' })) })
        await expect(create(tx, 'x', { slug: 'same--7' })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
        return create(tx, 'Same')
      },
      { ...PATIENT, isolationLevel: 'RepeatableRead' },
    )
    expect(Number(post.slug.split('--')[1])).toBeGreaterThan(200)
  })

  test.runIf(isServer)('under Serializable a loser gets P2034, and succeeds when it runs again', async () => {
    const server = await servers(models)
    const insist = (db) =>
      db
        .$transaction((tx) => create(tx, 'Same'), { ...PATIENT, isolationLevel: 'Serializable' })
        .catch(async (error) => {
          // A conflict that only COMMIT reveals comes from the driver unwrapped.
          expect(error.code ?? error.cause.kind).toMatch(/P2034|TransactionWriteConflict/)
          await new Promise((resolve) => setTimeout(resolve, Math.random() * 50))
          return insist(db)
        })
    await Promise.all(times(8, (index) => insist(server(index))))
    expect(new Set(await history()).size).toBe(8)
  })

  test.runIf(isServer)('two transactions that cross on two titles end whole or not at all', async () => {
    const server = await servers(models)
    let arrived = 0
    let release
    const halfway = new Promise((resolve) => (release = resolve))
    const cross = (db, first, second) =>
      db.$transaction(async (tx) => {
        await create(tx, first)
        if (++arrived === 2) release()
        await halfway
        await Promise.all([
          create(tx, second),
          create(tx, `${first} too`),
          tx.author.create({ data: { name: first } }),
        ])
      }, PATIENT)
    const results = await Promise.allSettled([cross(server(0), 'A', 'B'), cross(server(1), 'B', 'A')])
    const failures = results.flatMap((result) => result.reason?.code ?? [])
    // PostgreSQL undoes only the statement that deadlocked. InnoDB ends the transaction.
    expect(failures).toEqual(provider === 'mysql' ? ['P2034'] : [])
    const winners = 2 - failures.length
    expect([await prisma.post.count(), await prisma.author.count()]).toEqual([3 * winners, winners])
    expect((await history()).sort()).toEqual((await slugs('post')).sort())
  })
})

test('a write that loses every time ends in a named error', { tags: 'slow' }, async () => {
  const row = { slug: 'x', sluggableType: 'Other', sluggableId: '1', scope: '' }
  await prisma.friendlyIdSlug.create({ data: row })
  const losing = {
    name: 'losing',
    setup: () => ({ saved: (_, { tables }) => tables.insert('FriendlyIdSlug', [row]) }),
  }
  const error = await create(extend({ post: { from: 'title', use: [losing] } }), 'A').catch((error) => error)
  expect(error).toMatchObject({
    name: 'SlugContentionError',
    code: 'SLUG_CONTENTION',
    model: 'Post',
    field: 'slug',
  })
  expect(await slugs('post')).toEqual([])
})

test.runIf(isServer)('an index that the schema knows by another name still settles a race', async () => {
  const renameIndex = (from, to) =>
    prisma.$executeRawUnsafe(
      sql(
        provider === 'mysql'
          ? `ALTER TABLE "Tag" RENAME INDEX "${from}" TO "${to}"`
          : `ALTER INDEX "${from}" RENAME TO "${to}"`,
      ),
    )
  await renameIndex('Tag_slug_key', 'something_else')
  const { tag } = extend({ tag: { from: 'name', optimistic: true } })
  await tag.create({ data: { name: 'A' } })
  expect((await tag.create({ data: { name: 'A' } })).slug).toBe('a--2')
})
