// The real adapter and client in remote mode, on a stand-in for the server. That and the test's own client
// must be one build of SQLite, since two in one process do not see each other's locks.
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { afterAll, afterEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { nameOfDatabase } from '../../src/cli/database'
import { internalsOf } from '../../src/client/introspect'
import { faultOf } from '../../src/prisma/faults'
import { libsqlServer } from '../support/hrana'
import { times, useDatabase } from '../support/suite'

const { prisma, database, another, slugs, history } = await useDatabase()
const server = libsqlServer(database.url.slice('file:'.length))
afterEach(() => (server.endsTransactionAt = undefined))
afterAll(server.close)

const plain = () =>
  another({ adapter: new PrismaLibSql({ url: 'http://127.0.0.1:1/?authToken=secret', fetch: server.fetch }) })
const open = async (options) =>
  (await plain()).$extends(friendlyId({ models: { post: { from: 'title', ...options } } }))
const create = (client, data) => client.post.create({ data: { title: 'Same', ...data } })
const PATIENT = { maxWait: 60_000, timeout: 60_000 }

describe.each([{}, { optimistic: true }, { history: true }])('three servers with %j', (options) => {
  test.each([
    ['create', create],
    ['createMany', (db) => db.post.createMany({ data: [{ title: 'Same' }] })],
    [
      'a nested create',
      (db) => db.author.create({ data: { name: 'A', posts: { create: { title: 'Same' } } } }),
    ],
    ['a transaction', (db) => db.$transaction((tx) => create(tx), PATIENT)],
  ])('all get a slug for one title, by %s', async (_, write) => {
    const clients = await Promise.all(times(3, () => open(options)))
    await Promise.all(times(30, (index) => write(clients[index % 3])))
    expect(new Set(await slugs('post')).size).toBe(30)
    expect((await history()).length).toBe(options.history ? 30 : 0)
  })
})

test('concurrent renames succeed, and old slugs are found', async () => {
  const clients = await Promise.all(times(3, () => open({ history: true })))
  await clients[0].post.createMany({ data: times(12, (id) => ({ id, title: `T ${id}` })) })
  await Promise.all(times(12, (id) => clients[id % 3].post.update({ where: { id }, data: { title: 'One' } })))
  expect(new Set(await slugs('post')).size).toBe(12)
  expect((await clients[1].post.friendly.find('T-3')).record.id).toBe(3)
})

test("another column's conflict is passed on as plain Prisma reports it", async () => {
  await create(prisma, { slug: 'first', code: 'x' })
  const [theirs, ours] = await Promise.all(
    [await plain(), await open({ history: true })].map((client) =>
      create(client, { slug: 'other', code: 'x' }).catch((error) => error),
    ),
  )
  expect([ours.name, ours.code]).toEqual([theirs.name, theirs.code])
  expect(faultOf(ours)).toEqual({ kind: 'unique-violation', table: 'Post', columns: ['code'] })
})

test('a locked database is told as busy', async () => {
  const other = await plain()
  const error = await prisma.$transaction(
    async (tx) => (await create(tx), create(other, { slug: 'b' }).catch((error) => error)),
  )
  expect(faultOf(error)).toEqual({ kind: 'busy' })
})

test.each([/INSERT INTO "friendly_id_slugs"/, /^COMMIT/])(
  'if the host ends our transaction at %s, the error says so, and nothing is written',
  async (statement) => {
    const db = await open({ history: true })
    server.endsTransactionAt = statement
    await expect(db.post.createMany({ data: [{ title: 'A' }, { title: 'B' }] })).rejects.toMatchObject({
      code: 'UNSUPPORTED_WRITE',
      message: expect.stringContaining('the database ended its transaction'),
    })
    expect([await slugs('post'), await history()]).toEqual([[], []])
    server.endsTransactionAt = undefined
    expect((await create(db)).slug).toBe('same')
  },
)

test('the command line names the host, and not the token', async () => {
  expect(await nameOfDatabase(await internalsOf(await open(), 'post').caller())).toBe(
    'the libSQL database on 127.0.0.1:1',
  )
})
