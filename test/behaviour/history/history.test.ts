import { expect, test } from 'vitest'
import { SlugTakenError } from '../../../src'
import { sql, useDatabase } from '../../support/suite'

const { prisma, extend, history, errors } = await useDatabase()
const db = extend({ post: { from: 'title', history: true } })
const keeping = extend({ post: { from: 'title', history: { onDelete: 'keep' } } })
const create = (title, data, client = db) => client.post.create({ data: { title, ...data } })
const rename = ({ id }, title, client = db) => client.post.update({ where: { id }, data: { title } })
const ownerOf = async (key, client = db) => (await client.post.friendly.find(key))?.record.id

test('every slug is stored in the documented form, the current one included', async () => {
  const post = await create('One')
  await rename(post, 'Two')
  const rows = await prisma.friendlyIdSlug.findMany({ orderBy: { id: 'asc' } })
  const row = { sluggableType: 'Post', sluggableId: String(post.id), scope: '' }
  expect(rows).toMatchObject([
    { ...row, slug: 'one' },
    { ...row, slug: 'two' },
  ])
  expect(Math.abs(rows[0].createdAt - post.createdAt)).toBeLessThan(60_000)
})

test('an old slug finds the record and asks for a redirect', async () => {
  const record = await rename(await create('Hello World'), 'Goodbye')
  expect(await db.post.friendly.find('hello-world')).toEqual({
    record,
    param: 'goodbye',
    matchedBy: 'history',
    redirect: true,
  })
})

test("another record's old slug is taken", async () => {
  await rename(await create('One'), 'Two')
  expect((await create('One')).slug).toBe('one--2')
  await expect(create('x', { slug: 'one' })).rejects.toThrow(SlugTakenError)
  expect(errors).toEqual([])
})

test('a record goes back to an old slug of its own, which becomes its newest', async () => {
  const post = await create('One')
  await rename(post, 'Two')
  expect((await rename(post, 'One')).slug).toBe('one')
  expect(await db.post.friendly.history(post)).toEqual(['one', 'two'])
  await rename(post, 'Three')
  expect(await db.post.friendly.history(post)).toEqual(['three', 'one', 'two'])
})

test('a record goes back to its own number, however far into the sequence', async () => {
  await db.post.createMany({ data: Array.from({ length: 60 }, () => ({ title: 'Same' })) })
  const post = await prisma.post.findUnique({ where: { slug: 'same--43' } })
  await rename(post, 'Other')
  expect((await rename(post, 'Same')).slug).toBe('same--43')
})

test('a rename saves the outgoing slug if history was switched on late', async () => {
  const post = await prisma.post.create({ data: { title: 'Early', slug: 'early' } })
  await rename(post, 'Late')
  expect(await history()).toEqual(['early', 'late'])
  expect(await ownerOf('early')).toBe(post.id)
})

test('deleting frees every slug', async () => {
  const { id } = await rename(await create('One'), 'Two')
  expect(await db.post.delete({ where: { id }, select: { title: true } })).toEqual({ title: 'Two' })
  expect(await history()).toEqual([])
  expect((await create('One')).slug).toBe('one')
  await expect(db.post.delete({ where: { id } })).rejects.toMatchObject({ code: 'P2025' })
})

test("with 'keep', a deleted record's slugs find nothing and are never given out", async () => {
  const post = await prisma.post.create({ data: { title: 'One', slug: 'one' } })
  await keeping.post.delete({ where: { id: post.id } })
  expect(await ownerOf('one', keeping)).toBeUndefined()
  expect((await create('One', {}, keeping)).slug).toBe('one--2')
  expect((await create('One', { id: post.id }, keeping)).slug).toBe('one--3')
  expect(await ownerOf('one', keeping)).toBeUndefined()
})

test('rows left by a cascade resolve to nothing, and their slugs are free', async () => {
  const { authorId } = await rename(await create('One', { author: { create: { name: 'A' } } }), 'Two')
  await db.author.delete({ where: { id: authorId } })
  expect(await ownerOf('one')).toBeUndefined()
  const [first, second] = [await create('One'), await create('x', { slug: 'two' })]
  expect([await ownerOf('one'), await ownerOf('two')]).toEqual([first.id, second.id])
  expect(errors).toEqual([])
})

test('a new record does not inherit the URLs of an earlier one with its id', async () => {
  const { id } = await rename(await create('One'), 'Two')
  await prisma.$executeRawUnsafe(sql('DELETE FROM "Post"'))
  await create('Three', { id })
  expect(await history()).toEqual(['three'])
})

test('history follows a record whose id changes', async () => {
  const { id } = await rename(await create('One'), 'Two')
  const moved = await db.post.update({ where: { id }, data: { id: { increment: 1000 } } })
  expect(moved).toMatchObject({ id: id + 1000, slug: 'two' })
  expect(await ownerOf('one')).toBe(id + 1000)
})

test("history follows many records at once, although one's new id is another's old one", async () => {
  await db.post.createMany({
    data: [
      { id: 2, title: 'A' },
      { id: 3, title: 'B' },
    ],
  })
  await db.post.updateMany({ data: { id: { decrement: 1 }, title: 'Same' } })
  expect([await ownerOf('a'), await ownerOf('b')]).toEqual([1, 2])
})

test('release frees an old slug and never a current one', async () => {
  await rename(await create('One'), 'Two')
  const { release } = db.post.friendly
  expect([await release('two'), await release('one'), await release('one')]).toEqual([false, true, false])
  expect(await history()).toEqual(['two'])
  expect((await create('One')).slug).toBe('one')
})

test('models keep separate histories, under a type that can be named', async () => {
  const both = extend({
    post: { from: 'title', history: { type: 'Blog::Post' } },
    tag: { from: 'name', history: true },
  })
  await create('Same', {}, both)
  expect((await both.tag.create({ data: { name: 'Same' } })).slug).toBe('same')
  expect((await prisma.friendlyIdSlug.findMany()).map((row) => row.sluggableType).sort()).toEqual([
    'Blog::Post',
    'Tag',
  ])
})

test('a column with no `from` is kept as written, and has a history', async () => {
  const users = extend({ user: { field: 'login', history: true } })
  const { id } = await users.user.create({ data: { login: 'First Login' } })
  await users.user.update({ where: { id }, data: { login: 'second' } })
  await users.user.createMany({ data: [{ login: 'third' }] })
  expect(await history()).toEqual(['First Login', 'second', 'third'])
  expect(await users.user.friendly.find('First Login')).toMatchObject({ param: 'second', redirect: true })
  await expect(users.user.create({ data: { login: 'First Login' } })).rejects.toThrow(SlugTakenError)
  await expect(users.user.create({ data: { login: 'second' } })).rejects.toMatchObject({ code: 'P2002' })
  await users.user.update({ where: { id }, data: { id: id + 1000 } })
  expect((await users.user.friendly.find('First Login')).record.id).toBe(id + 1000)
  await expect(users.user.updateMany({ data: { id: { increment: 1 } } })).rejects.toMatchObject({
    code: 'UNSUPPORTED_WRITE',
  })
})
