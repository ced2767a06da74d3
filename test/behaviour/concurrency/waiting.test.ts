// Nothing that a write waits for keeps it, or the rest of the application, waiting for good.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs } = await useDatabase()
const withPosts = (client, options) =>
  client.$extends(friendlyId({ models: { post: { from: 'title', history: true, ...options } } }))
const createAll = (db, count) =>
  Promise.all(times(count, (index) => db.post.create({ data: { title: `T ${index}` } })))

test.each([false, true])(
  'a function can read through the outer client while writes fill the pool (in transactions: %s)',
  async (inTransaction) => {
    const prisma = await another({ pool: 2, transactionOptions: { maxWait: 60_000, timeout: 60_000 } })
    await prisma.author.create({ data: { name: 'Ann' } })
    const from = async ({ title }) =>
      `${(await prisma.author.findFirst()).name} ${await db.tag.count()} ${title}`
    const db = withPosts(prisma, { from })
    const create = (client, index) => client.post.create({ data: { title: `T ${index}` } })
    const posts = await Promise.all(
      times(10, (index) => (inTransaction ? db.$transaction((tx) => create(tx, index)) : create(db, index))),
    )
    expect(posts.map(({ slug }) => slug)).toEqual(times(10, (index) => `ann-0-t-${index}`))
  },
)

test(
  'a function that waits for a write through the outer client fails ours by name, and loses nothing',
  { tags: 'slow' },
  async () => {
    const prisma = await another({ pool: 1 })
    let written
    const from = () => (written = prisma.author.create({ data: { name: 'Ann' } }).then(({ name }) => name))
    await expect(createAll(withPosts(prisma, { from }), 1)).rejects.toThrow('context.client')
    await written
    expect([await prisma.author.count(), await prisma.post.count()]).toEqual([1, 0])
  },
)

test("a slow function outlasts the client's transaction timeout", async () => {
  const prisma = await another({ transactionOptions: { timeout: 50 } })
  const db = withPosts(prisma, { from: ({ title }) => sleep(150, title) })
  expect(await createAll(db, 1)).toMatchObject([{ slug: 't-0' }])
})

test('$disconnect lets writes in flight finish', async () => {
  const db = withPosts(await another(), { from: ({ title }) => sleep(30, title) })
  const writes = createAll(db, 3)
  await sleep(10)
  await db.$disconnect()
  await writes
  expect((await slugs('post')).sort()).toEqual(['t-0', 't-1', 't-2'])
})

test.runIf(provider === 'postgresql')(
  "the client's isolation level is not that of a bare write",
  async () => {
    const from = async (_, { client }) =>
      (await client.$queryRaw`SHOW transaction_isolation`)[0].transaction_isolation
    const db = withPosts(await another({ transactionOptions: { isolationLevel: 'Serializable' } }), { from })
    expect(await createAll(db, 1)).toMatchObject([{ slug: 'read-committed' }])
  },
)

test.runIf(provider === 'postgresql')(
  "a function's raw write through the outer client outlives our failure",
  async () => {
    async function from({ title }) {
      await db.$queryRaw`INSERT INTO "Author" (name) VALUES (${title}) RETURNING id`
      await db.$queryRaw`WITH made AS (INSERT INTO "User" (login) VALUES (md5(random()::text)) RETURNING id) SELECT * FROM made`
      return title
    }
    const db = extend({ post: { from, history: true } })
    const { id } = await prisma.post.create({ data: { title: 'Old', slug: 'old' } })
    await prisma.post.create({ data: { title: 'Other', slug: 'other', code: 'taken' } })
    const update = db.post.update({ where: { id }, data: { title: 'New one', slug: '', code: 'taken' } })
    await expect(update).rejects.toMatchObject({ code: 'P2002' })
    expect(await prisma.author.count({ where: { name: 'New one' } })).toBeGreaterThan(0)
    expect(await prisma.user.count()).toBe(await prisma.author.count())
  },
)
