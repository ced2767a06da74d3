// Another process has the file locked. A write is on disk or throws, and the client works afterwards.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { hasPrisma } from '../../scripts/generate.js'
import { friendlyId } from '../../src'
import { connect, createDatabase, runScript, tablesSql } from '../support/database'
import { kind } from '../support/suite'

const LOCKS = { write: 'BEGIN IMMEDIATE', read: 'BEGIN; SELECT count(*) FROM Post' }
const HOLD = `
const [file, lock, time] = process.argv.slice(1)
const database = new (require('libsql'))(file)
database.exec(lock)
console.log('locked')
setTimeout(() => database.exec('COMMIT'), Number(time))`

/** Runs `work` once a lock has been taken for `time` milliseconds, and then reads the slugs as a new client. */
async function whileLocked({ journal, lock, history, time, options }, work) {
  const database = await createDatabase(kind, { journal })
  const prisma = await connect(database, {
    driver: kind === 'libsql' ? {} : { timeout: 100 },
    ...options?.(database.url),
  })
  await prisma.post.count()
  const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', history } } }))
  const holder = spawn(process.execPath, ['-e', HOLD, database.url.slice('file:'.length), LOCKS[lock], time])
  const ended = once(holder, 'exit')
  await once(holder.stdout, 'data')
  await work(db)
  await ended
  await db.author.create({ data: { name: 'After', posts: { create: { title: 'After' } } } })
  await db.post.create({ data: { title: 'Last' } })

  const reader = await connect(database)
  await reader.author.create({ data: { name: 'The file is not locked' } })
  const posts = await reader.post.findMany({ orderBy: { id: 'asc' } })
  expect(await reader.friendlyIdSlug.count()).toBe(history ? posts.length : 0)
  await Promise.all([prisma.$disconnect(), reader.$disconnect()]).then(database.drop)
  return posts.map(({ slug }) => slug)
}

const cases = ['WAL', 'DELETE'].flatMap((journal) =>
  Object.keys(LOCKS).flatMap((lock) => [false, true].map((history) => ({ journal, lock, history }))),
)
const create = (db) => db.post.create({ data: { title: 'During' } })

test.each(cases)('a write waits out a short $lock lock: $journal, history $history', async (settings) => {
  expect(await whileLocked({ ...settings, time: 500 }, create)).toEqual(['during', 'after', 'last'])
})

test.runIf(hasPrisma('7.1')).each(cases)(
  'so it does with SQL comments: $lock, $journal, history $history',
  { tags: 'slow' },
  async (settings) => {
    const options = () => ({ comments: [() => ({ application: 'shop' })] })
    expect(await whileLocked({ ...settings, time: 300, options }, create)).toEqual([
      'during',
      'after',
      'last',
    ])
  },
)

test.runIf(kind === 'libsql')('no write is lost where the kind of database cannot be told', async () => {
  const { PrismaLibSql } = await import('@prisma/adapter-libsql')
  // A client that has an `execute` of its own is not seen through its class.
  class Wrapping extends PrismaLibSql {
    createClient(config) {
      const client = super.createClient(config)
      return Object.assign(client, { execute: client.execute.bind(client) })
    }
  }
  const options = (url) => ({ adapter: new Wrapping({ url }) })
  const settings = { journal: 'WAL', lock: 'write', history: false, time: 300, options }
  expect(await whileLocked(settings, create)).toEqual(['during', 'after', 'last'])
})

describe.each(Object.keys(LOCKS))('a %s lock that lasts', { tags: 'slow' }, (lock) => {
  test("ends in the database's own error, and leaves nothing", async () => {
    const fails = (db) => expect(create(db)).rejects.toMatchObject({ code: 'P1008' })
    expect(await whileLocked({ journal: 'DELETE', lock, history: true, time: 6500 }, fails)).toEqual([
      'after',
      'last',
    ])
  })
})

test('a database in memory, which is never busy, gets no transaction that would lose it', async ({
  skip,
}) => {
  const prisma = await connect({ kind, url: ':memory:' })
  await runScript(prisma, tablesSql(kind, 'test'))
  await prisma.author.createMany({ data: [{ name: 'A' }, { name: 'B' }] })
  const survives = await prisma.author.count().catch(() => 0)
  skip(!survives, 'This version of Prisma opens a transaction for createMany by itself.')
  const { post } = prisma.$extends(friendlyId({ models: { post: { from: 'title' } } }))
  await post.createMany({ data: [{ title: 'A' }, { title: 'A' }] })
  expect((await post.friendly.find('a--2')).param).toBe('a--2')
})
