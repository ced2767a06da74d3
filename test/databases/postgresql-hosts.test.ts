// Lost races and ended transactions, as each adapter for PostgreSQL reports them.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { PrismaNeon, PrismaNeonHttp } from '@prisma/adapter-neon'
import { PrismaPg } from '@prisma/adapter-pg'
import { PrismaPostgresAdapter } from '@prisma/adapter-ppg'
import { afterAll, afterEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { faultOf } from '../../src/prisma/faults'
import { startNeon } from '../support/neon'
import { pools } from '../support/ppg'
import { times, useDatabase } from '../support/suite'

const { prisma, database, another, slugs, history } = await useDatabase()
afterAll(await startNeon(database.url))
afterEach(() => Promise.all(pools.splice(0).map((pool) => pool.end())))
await prisma.$executeRaw`CREATE UNIQUE INDEX "lower slug" ON "Tag" (lower(slug))`

const connectionString = database.url
const ADAPTERS = {
  pg: () => new PrismaPg({ connectionString }),
  'Prisma Postgres': () => new PrismaPostgresAdapter({ connectionString }),
  'Neon over WebSockets': () => new PrismaNeon({ connectionString }),
  'Neon over HTTP': () => new PrismaNeonHttp(connectionString, {}),
}
const plain = (name) => another({ adapter: ADAPTERS[name]() })
const open = async (name, options) =>
  (await plain(name)).$extends(
    friendlyId({ defaults: options, models: { post: { from: 'title' }, tag: { from: 'name' } } }),
  )

describe.each(Object.keys(ADAPTERS))('%s', (name) => {
  const hasTransactions = name !== 'Neon over HTTP'

  test('a unique violation names its index', async () => {
    const { tag } = await plain(name)
    await tag.create({ data: { name: 'A', slug: 'a' } })
    const faultFrom = (slug) => tag.create({ data: { name: 'A', slug } }).catch(faultOf)
    expect(await faultFrom('a')).toEqual({ kind: 'unique-violation', index: 'Tag_slug_key' })
    expect(await faultFrom('A')).toEqual({ kind: 'unique-violation', index: 'lower slug' })
  })

  test.each([
    ['40P01', 'deadlock'],
    ['40001', 'serialization-failure'],
    ['22012', 'other'],
  ])("the server's error %s is told as %s", async (code, kind) => {
    const raise = `DO $$ BEGIN RAISE EXCEPTION USING ERRCODE = '${code}'; END $$`
    expect(await (await plain(name)).$executeRawUnsafe(raise).catch(faultOf)).toEqual({ kind })
  })

  test.each([{}, { optimistic: true }, ...(hasTransactions ? [{ history: true }] : [])])(
    'three servers all get a slug for one title, with %j',
    async (options) => {
      const clients = await Promise.all(times(3, () => open(name, options)))
      await Promise.all(times(18, (index) => clients[index % 3].post.create({ data: { title: 'Same' } })))
      expect(new Set(await slugs('post')).size).toBe(18)
    },
  )

  test('a slug that only an index on lower(slug) knows to be taken is numbered', async () => {
    await prisma.tag.create({ data: { name: 'x', slug: 'HeLLo' } })
    expect((await (await open(name)).tag.create({ data: { name: 'Hello' } })).slug).toMatch(/^hello--\d+$/)
  })

  test.runIf(!hasTransactions)('a write that needs a transaction is refused by name', async () => {
    const db = await open(name, { history: true })
    await expect(db.post.create({ data: { title: 'A' } })).rejects.toThrow(/has no transactions in this mode/)
    expect(await slugs('post')).toEqual([])
  })
})

test.each(['pg', 'Neon over WebSockets'])(
  'if the server ends our transaction on %s, the error says so, and nothing is written',
  async (name) => {
    async function saved(_, { client }) {
      await client.$executeRaw`SET LOCAL idle_in_transaction_session_timeout = 20`
      await new Promise((resolve) => setTimeout(resolve, 300))
    }
    const db = await open(name, { history: true, use: [{ name: 'slow', setup: () => ({ saved }) }] })
    await expect(db.post.create({ data: { title: 'A' } })).rejects.toMatchObject({
      code: 'UNSUPPORTED_WRITE',
      message: expect.stringContaining('the database ended its transaction'),
    })
    expect([await slugs('post'), await history()]).toEqual([[], []])
  },
)

test.each([false, true])(
  'connections that the server terminates raise no uncaught exception (connected before: %s)',
  async (connectsFirst) => {
    const args = ['--import', 'tsx', 'test/support/terminated-writer.ts', database.url, String(connectsFirst)]
    const { stdout } = await promisify(execFile)(process.execPath, args)
    expect(JSON.parse(stdout).uncaught).toBe(0)
    expect((await history()).sort()).toEqual((await slugs('post')).sort())
  },
)
