// Adapters other than `pg`, in front of the local server.
import { PGlite } from '@electric-sql/pglite'
import { PrismaPg } from '@prisma/adapter-pg'
import { PrismaPostgresAdapter } from '@prisma/adapter-ppg'
import { PrismaPGlite } from 'pglite-prisma-adapter'
import { afterEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { tablesSql } from '../support/database'
import { pools } from '../support/ppg'
import { times, useDatabase } from '../support/suite'

const { database, another, slugs, history } = await useDatabase()
const extend = (client, options) =>
  client.$extends(friendlyId({ models: { post: { from: 'title', history: true, ...options } } }))
const create = (client, data) => client.post.create({ data: { title: 'Same', ...data } })
afterEach(() => Promise.all(pools.splice(0).map((pool) => pool.end())))

describe('the adapter for Prisma Postgres', () => {
  const open = async (options) =>
    extend(await another({ adapter: new PrismaPostgresAdapter({ connectionString: database.url }) }), options)

  test('numbers, renames, finds and deletes', async () => {
    const db = await open()
    const { id } = await create(db)
    await db.post.createMany({ data: times(3, () => ({ title: 'Same' })) })
    await db.$transaction((tx) => tx.post.update({ where: { id }, data: { title: 'Other' } }))
    await db.post.updateMany({ where: { title: 'Same' }, data: { title: 'Bulk' } })
    expect(await slugs('post')).toEqual(['other', 'bulk', 'bulk--2', 'bulk--3'])
    expect([(await db.post.friendly.find('SAME')).param, await db.post.friendly.find('missing')]).toEqual([
      'other',
      null,
    ])
    await db.post.deleteMany()
    expect(await history()).toEqual([])
  })

  test.each([{ history: true }, { history: false, optimistic: true }])(
    'settles races, with %j',
    async (options) => {
      const clients = [await open(options), await open(options)]
      await Promise.all(times(16, (index) => create(clients[index % 2])))
      expect(new Set(await slugs('post')).size).toBe(16)
    },
  )

  test("passes on another column's conflict", async () => {
    const db = await open()
    await create(db, { code: 'x' })
    await expect(create(db, { code: 'x' })).rejects.toMatchObject({ kind: 'UniqueConstraintViolation' })
  })
})

test('an adapter without savepoints gets ours, which a rollback takes along', async () => {
  const adapter = new PrismaPg({ connectionString: database.url })
  const connect = adapter.connect.bind(adapter)
  adapter.connect = async () => {
    const connection = await connect()
    const start = connection.startTransaction.bind(connection)
    connection.startTransaction = async () => Object.assign(await start(), { createSavepoint: undefined })
    return connection
  }
  const db = extend(await another({ adapter }))
  await expect(db.$transaction((tx) => create(tx).then(() => Promise.reject('undone')))).rejects.toBe(
    'undone',
  )
  await Promise.all([1, 2, 3].map(() => db.$transaction((tx) => create(tx))))
  expect((await slugs('post')).sort()).toEqual(['same', 'same--2', 'same--3'])
})

test('the adapter for PGlite works inside a transaction', async () => {
  const pglite = new PGlite()
  await pglite.exec(tablesSql('postgresql', 'test'))
  const db = extend(await another({ adapter: new PrismaPGlite(pglite) }))
  await expect(db.$transaction((tx) => create(tx).then(() => Promise.reject('undone')))).rejects.toBe(
    'undone',
  )
  await db.$transaction(async (tx) => {
    const [{ id }] = await Promise.all([create(tx, { code: 'x' }), create(tx)])
    await expect(create(tx, { slug: 'same' })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
    await expect(create(tx, { code: 'x' })).rejects.toThrow()
    await tx.post.update({ where: { id }, data: { title: 'New name' } })
  })
  expect([(await db.post.friendly.find('same')).param, await db.post.count()]).toEqual(['new-name', 2])
  await pglite.close()
})
