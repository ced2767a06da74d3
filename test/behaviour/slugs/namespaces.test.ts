import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes, reservedPaths } from '../../../src/routes'
import { provider, times, useDatabase } from '../../support/suite'

const { extend, another, slugs, history } = await useDatabase()
const models = {
  post: { from: 'title' },
  tag: { from: 'name' },
  article: { from: 'headline', field: 'path' },
}
const defaults = {
  history: true,
  namespace: 'site',
  reserved: reservedPaths(['/about', '/api/users', '/:slug']),
}
const db = extend(models, defaults)

test('current and old slugs are unique across the models', async () => {
  const { id } = await db.post.create({ data: { title: 'One' } })
  await db.post.update({
    where: { id },
    data: { title: 'Two', tags: { create: [{ name: 'One' }, { name: 'Two' }] } },
  })
  expect([await slugs('post'), await slugs('tag')]).toEqual([['two'], ['one--2', 'two--2']])
  await expect(db.tag.create({ data: { name: 'x', slug: 'one' } })).rejects.toMatchObject({
    code: 'SLUG_TAKEN',
  })
  expect(await db.tag.friendly.find('one')).toBeNull()
  await db.post.friendly.release('one')
  expect((await db.tag.create({ data: { name: 'One' } })).slug).toBe('one')
  await db.post.deleteMany()
  await db.tag.deleteMany()
  expect(await history()).toEqual([])
})

test("a slug takes neither an application's path nor the shape of any model's id", async () => {
  expect((await db.post.create({ data: { title: 'About' } })).slug).toBe('about--2')
  expect((await db.article.create({ data: { headline: '1984' } })).path).toBe('1984--2')
})

test('slugs from before the namespace count, and those of a cascade do not', async () => {
  const apart = extend(models, { history: true })
  const { id } = await apart.post.create({ data: { title: 'Old' } })
  await apart.post.update({ where: { id }, data: { title: 'Current' } })
  await db.post.create({ data: { title: 'Gone', author: { create: { name: 'A' } } } })
  await db.author.deleteMany()
  await db.tag.createMany({ data: ['Old', 'Current', 'Gone'].map((name) => ({ name })) })
  expect(await slugs('tag')).toEqual(['old--2', 'current--2', 'gone'])
})

test('a race between models gives no slug twice', async () => {
  const other = provider === 'sqlite' ? db : (await another()).$extends(friendlyId({ models, defaults }))
  await Promise.all(
    times(60, (index) =>
      index % 2 ? db.post.create({ data: { title: 'Same' } }) : other.tag.create({ data: { name: 'Same' } }),
    ),
  )
  expect(new Set([...(await slugs('post')), ...(await slugs('tag'))]).size).toBe(60)
})

test('one path resolves to whichever model owns the slug', async () => {
  const routes = defineRoutes(db, { page: { path: '/:slug', models: ['post', 'tag'] } })
  const post = await db.post.create({ data: { title: 'One' } })
  const { id } = await db.tag.create({ data: { name: 'Two' } })
  const tag = await db.tag.update({ where: { id }, data: { name: 'Three' } })
  expect(await routes.resolve('/one')).toMatchObject({ status: 'found', model: 'post', record: post })
  expect(await routes.resolve('/two')).toMatchObject({ status: 'moved', model: 'tag', location: '/three' })
  expect([routes.path('page', post), routes.path('tag', tag)]).toEqual(['/one', '/three'])
})
