import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, history, sentBy } = await useDatabase()
const models = {
  post: { from: 'title', history: true },
  page: { from: 'title', history: true, locales: { de: { field: 'slugDe', from: 'titleDe' } } },
  tag: { from: 'name' },
}
const db = extend(models)
const { friendly } = db.post
const create = (title) => db.post.create({ data: { title } })
const paramOf = async (key) => (await friendly.find(key))?.param

describe('alias', () => {
  test('old slugs are added as they are, redirect, and can be added again', async () => {
    const post = await create('Café')
    const slugs = ['Old Page.aspx', 'café', 'Café', 'Index.PHP', '100%']
    await friendly.alias(post, slugs)
    const rows = await prisma.friendlyIdSlug.findMany()
    await friendly.alias([
      { record: post, slugs },
      { record: post, slugs: 'cafe' },
    ])
    expect(await prisma.friendlyIdSlug.findMany()).toEqual(rows)

    const routes = defineRoutes(db, { post: '/posts/:post' })
    for (const slug of slugs)
      expect(await routes.resolve(`/posts/${encodeURIComponent(slug)}`)).toMatchObject({
        location: '/posts/cafe',
      })
    expect(await friendly.history(post)).toEqual(expect.arrayContaining(['cafe', 'Old Page.aspx', 'café']))
    expect(await problemsOf(db, 'post')).toEqual({})
  })

  test.each([
    ['other', 'SLUG_TAKEN'],
    ['OLD PAGE', 'SLUG_TAKEN'],
    ['edit', 'SLUG_RESERVED'],
    ['123', 'SLUG_RESERVED'],
    ['', 'INVALID_ARGUMENT'],
    [7, 'INVALID_ARGUMENT'],
  ])('%j is refused, and none is added', async (slug, code) => {
    const [post, other] = [await create('A'), await create('Other')]
    await friendly.alias(other, ['Old Page'])
    await expect(friendly.alias(post, ['fine', 'good', slug])).rejects.toMatchObject({ code })
    expect(await history()).toEqual(['a', 'other', 'Old Page'])
  })

  test('it needs history and a record, and is undone with its transaction', async () => {
    await expect(db.tag.friendly.alias({ id: 1 }, ['a'])).rejects.toThrow('history')
    await expect(friendly.alias({ id: 0 }, ['a'])).rejects.toMatchObject({ code: 'P2025' })
    const post = await create('A')
    await expect(
      db.$transaction((tx) => tx.post.friendly.alias(post, ['b']).then(() => Promise.reject('undone'))),
    ).rejects.toBe('undone')
    expect(await history()).toEqual(['a'])
  })

  test.each(['', 'Old Page '])(
    '20,000 that start with %j take a few statements for each few thousand',
    { tags: 'slow' },
    async (start) => {
      await db.post.createMany({ data: times(100, (index) => ({ title: `T ${index}` })) })
      const posts = await prisma.post.findMany()
      const entries = posts.map((record) => ({
        record,
        slugs: times(200, (index) => `${start}${record.slug}/${index}.html`),
      }))
      expect((await sentBy(() => friendly.alias(entries))).length).toBeLessThan(70)
      expect([await paramOf(`${start}t-99/199.html`), await prisma.friendlyIdSlug.count()]).toEqual([
        't-99',
        20_100,
      ])
    },
  )

  test.runIf(provider !== 'sqlite')('of records that race for an alias, one gets it', async () => {
    const clients = [db, (await another()).$extends(friendlyId({ models }))]
    const posts = await Promise.all(times(6, () => create('A')))
    const results = await Promise.allSettled(
      posts.map((post, index) => clients[index % 2].post.friendly.alias(post, ['x'])),
    )
    expect(results.map(({ reason }) => reason?.code ?? 'won').sort()).toEqual([
      ...times(5, () => 'SLUG_TAKEN'),
      'won',
    ])
  })
})

describe('merge', () => {
  test.each(['free', 'keep'])(
    "all of a record's slugs, in every locale, lead to the one that is left (%s)",
    async (onDelete) => {
      const { page } = extend({ page: { ...models.page, history: { onDelete } } })
      const from = await prisma.page.create({
        data: { title: 'Old', slug: 'old', titleDe: 'Alt', slugDe: 'alt' },
      })
      await page.update({ where: { id: from.id }, data: { title: 'Twin' } })
      const into = await page.create({ data: { title: 'Kept' } })
      await page.friendly.merge(from, into)
      expect(await prisma.page.findMany()).toEqual([into])
      const found = await page.friendly.findMany(['old', 'twin', 'alt', 'kept'], { locale: 'de' })
      expect(found.map(({ param }) => param)).toEqual(times(4, () => 'kept'))
    },
  )

  test("it runs in the caller's transaction, and if the delete fails, nothing changes", async () => {
    const [from, into] = [await create('A'), await create('B')]
    const guarded = db.$extends({
      query: { post: { delete: () => Promise.reject(new Error('Not allowed.')) } },
    })
    await guarded.$transaction(async (tx) => {
      await expect(tx.post.friendly.merge(from, into)).rejects.toThrow('Not allowed.')
    })
    expect(await paramOf('a')).toBe('a')
    await db.$transaction((tx) => tx.post.friendly.merge(from, into))
    expect(await paramOf('a')).toBe('b')
  })

  test('it needs history, two records, and no cascade from one to the other', async () => {
    const post = await create('A')
    await expect(db.tag.friendly.merge({ id: 1 }, { id: 2 })).rejects.toThrow('history')
    await expect(friendly.merge(post, post)).rejects.toThrow('itself')
    await expect(friendly.merge(post, { id: 0 })).rejects.toMatchObject({ code: 'P2025' })
    const { category } = extend({
      category: { from: 'name', scope: 'parent', history: { followMoves: true } },
    })
    const parent = await category.create({
      data: { name: 'A', children: { create: { name: 'B' } } },
      include: { children: true },
    })
    await expect(category.friendly.merge(parent, parent.children[0])).rejects.toThrow('cascade')
    expect([await prisma.post.count(), await prisma.category.count()]).toEqual([1, 2])
  })

  test('across scopes it needs followMoves, and the slug left behind can be released', async () => {
    const tickets = (history) => extend({ ticket: { from: 'title', scope: 'tenant', history } }).ticket
    const ticket = tickets({ followMoves: true })
    const [from, into] = await Promise.all(
      ['a', 'b'].map((tenant) => ticket.create({ data: { title: 'Same', tenant } })),
    )
    await expect(tickets(true).friendly.merge(from, into)).rejects.toThrow('followMoves')
    await ticket.friendly.merge(from, into)
    const scope = { tenant: 'a' }
    expect(await ticket.friendly.find('same', { scope })).toMatchObject({ record: into, redirect: true })
    expect(await ticket.friendly.release('same', { scope })).toBe(true)
    expect(await ticket.friendly.find('same', { scope })).toBeNull()
  })
})
