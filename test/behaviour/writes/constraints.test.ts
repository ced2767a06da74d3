// Triggers, generated columns and constraints see one write with a proper slug, and fail it as Prisma says.
import { beforeEach, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { audit, auditRows, constrainedTables, trigger } from '../../support/constraints'
import { connect } from '../../support/database'
import { startProxy } from '../../support/proxy'
import { provider, sql, times, useDatabase } from '../../support/suite'

const generated = provider === 'mysql' ? 'VARCHAR(191)' : 'TEXT'
const { prisma, database, extend, slugs } = await useDatabase({
  sql:
    constrainedTables().replace(
      /(TABLE .Post. [^]*?.subtitle.) [^,]*/,
      sql(`$1 ${generated} GENERATED ALWAYS AS (upper("slug")) STORED`),
    ) +
    trigger('on_insert', 'INSERT', audit('insert')) +
    trigger('on_update', 'UPDATE', audit('update')),
})
const db = extend({ post: { from: 'title', history: true }, topic: { from: 'title', history: true } })
beforeEach(() => prisma.$executeRawUnsafe('DELETE FROM audit'))

test.each([
  ['update', (data) => db.post.update({ where: { id: 1 }, data })],
  ['upsert', (data) => db.post.upsert({ where: { id: 1 }, create: data, update: data })],
  [
    'nested update',
    (data) =>
      db.author
        .update({ where: { id: 1 }, data: { posts: { update: { where: { id: 1 }, data } } } })
        .posts()
        .then(([post]) => post),
  ],
])('a rename by %s fires a trigger once, and its result is what is stored', async (_, rename) => {
  await db.author.create({ data: { id: 1, name: 'A', posts: { create: { id: 1, title: 'Old' } } } })
  const result = await rename({ title: 'Fresh' })
  expect(result).toMatchObject({ slug: 'fresh', subtitle: 'FRESH' })
  expect(result).toEqual(await prisma.post.findFirst())
  expect(await auditRows(prisma)).toEqual(['insert 1', 'update 1'])
})

test('an upsert, a nested create and a function of given values each write their row once', async () => {
  const computed = extend({ post: { from: ({ title, views }) => `${title} ${views}` } })
  await db.post.upsert({ where: { id: 1 }, create: { id: 1, title: 'A' }, update: {} })
  await db.author.create({ data: { name: 'A', posts: { create: { id: 2, title: 'A' } } } })
  await computed.post.create({ data: { id: 3, title: 'A', views: 7 } })
  expect(await slugs('post')).toEqual(['a', 'a--2', 'a-7'])
  expect(await auditRows(prisma)).toEqual(['insert 1', 'insert 2', 'insert 3'])
})

test('a slug that needs the id passes a CHECK on its way, and the result shows the second write', async () => {
  const { post } = extend({ post: { from: ['title', 'id'] } })
  const result = await post.create({ data: { title: 'Hello' } })
  expect(result).toMatchObject({ slug: `hello-${result.id}`, subtitle: `HELLO-${result.id}` })
})

test('a CHECK that fails on the slug has the code that Prisma gives it', async () => {
  await db.post.createMany({ data: times(2, (index) => ({ id: index + 1, title: 'A' })) })
  const failureOf = (write) => write.catch(({ name, code }) => ({ name, code }))
  const plain = await failureOf(prisma.post.updateMany({ where: { id: 1 }, data: { slug: 'banned' } }))
  const data = { title: 'Banned' }
  expect(plain.name).toMatch(/Error$/)
  expect(await failureOf(db.post.create({ data: { ...data, id: 3 } }))).toEqual(plain)
  expect(await failureOf(db.post.update({ where: { id: 1 }, data }))).toEqual(plain)
  expect(await failureOf(db.post.updateMany({ data }))).toEqual(plain)
  expect(await slugs('post')).toEqual(['a', 'a--2'])
})

test('a foreign key that fails on the slug is P2003', async () => {
  await db.topic.createMany({ data: times(2, (index) => ({ id: index + 1, title: 'A' })) })
  await prisma.$executeRawUnsafe(
    sql(
      `CREATE TABLE pins (slug ${generated} ${provider === 'mysql' ? 'COLLATE utf8mb4_unicode_ci' : ''}, FOREIGN KEY (slug) REFERENCES "Topic" (slug))`,
    ),
  )
  await prisma.$executeRawUnsafe("INSERT INTO pins VALUES ('a')")
  const data = { title: 'B' }
  const errors = [
    await db.topic.update({ where: { id: 1 }, data }).catch((error) => error),
    await db.topic.updateMany({ data }).catch((error) => error),
  ]
  await prisma.$executeRawUnsafe('DROP TABLE pins')
  expect(errors).toMatchObject([
    { code: 'P2003', message: expect.stringContaining('topic.update()') },
    { code: 'P2003', message: expect.stringContaining('topic.updateMany()') },
  ])
})

test.runIf(provider === 'postgresql')('a server that is down is P1001', async () => {
  const closed = await startProxy(database.url)
  closed.close()
  const plain = await connect({ ...database, url: closed.url })
  for (const history of [false, true]) {
    const { post } = plain.$extends(friendlyId({ models: { post: { from: 'title', history } } }))
    await expect(post.create({ data: { title: 'A' } })).rejects.toMatchObject({ code: 'P1001' })
    await expect(post.updateMany({ data: { slug: 'a' } })).rejects.toMatchObject({ code: 'P1001' })
  }
})

test.each([
  ['update', { where: { id: 1, nonsense: 1 }, data: { title: 'B' } }],
  ['updateMany', { where: { id: 'one' }, data: { title: 'B' } }],
  ['deleteMany', { select: { id: true } }],
  ['delete', { where: { title: 'A' } }],
])('an invalid argument of %s is reported for that call, and nothing runs', async (action, args) => {
  await db.post.create({ data: { id: 1, title: 'A' } })
  await expect(db.post[action](args)).rejects.toMatchObject({
    name: 'PrismaClientValidationError',
    message: expect.stringContaining(`.${action}(`),
  })
  expect(await slugs('post')).toEqual(['a'])
})

test('an upsert or connectOrCreate that names its slug finds its own row the second time', async () => {
  const where = { slug: 'café' }
  const create = { ...where, title: 'A' }
  for (let round = 0; round < 2; round++) {
    await db.post.upsert({ where, create, update: {} })
    await db.reply.create({ data: { topic: { connectOrCreate: { where, create } } } })
  }
  expect([await slugs('post'), await slugs('topic')]).toEqual([['café'], ['café']])
})

test('an invalid select is reported even if the call fails for another reason too', async () => {
  const update = db.post.update({ where: { id: 0 }, data: { title: 'B' }, select: { nonsense: true } })
  await expect(update).rejects.toMatchObject({ name: 'PrismaClientValidationError' })
})
