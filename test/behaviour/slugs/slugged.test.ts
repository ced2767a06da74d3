import { describe, expect, test } from 'vitest'
import { FriendlyIdError, ReservedSlugError, SlugTakenError } from '../../../src'
import { sequence, useDatabase } from '../../support/suite'

const { prisma, extend, errors, slugs } = await useDatabase()
const create = async (db, title, data) => (await db.post.create({ data: { title, ...data } })).slug

describe.each([
  ['without history', {}],
  ['with history', { history: true }],
  ['optimistic', { optimistic: true }],
  ['optimistic with history', { optimistic: true, history: true }],
])('choosing a slug, %s', (_, defaults) => {
  const posts = (options) => extend({ post: { from: 'title', ...options } }, defaults)

  test('equal titles are numbered without gaps', async () => {
    const db = posts()
    for (let count = 0; count < 40; count++) await create(db, 'Hello World')
    expect(await slugs('post')).toEqual(sequence('hello-world', 40))
    if (!defaults.optimistic) expect(errors).toEqual([])
  })

  test('a title that ends in a number is not mistaken for a sequence', async () => {
    const db = posts()
    for (const title of ['Peugeot 206', 'Peugeot 206', 'Peugeot', 'Peugeot']) await create(db, title)
    expect(await slugs('post')).toEqual(['peugeot-206', 'peugeot-206--2', 'peugeot', 'peugeot--2'])
  })

  test.each(['-', '_', ':'])('%s can stand before the number', async (sequenceSeparator) => {
    const db = posts({ sequenceSeparator })
    await create(db, 'A')
    await create(db, 'x', { slug: `a${sequenceSeparator}3` })
    expect([await create(db, 'A'), await create(db, 'A')]).toEqual(
      [2, 4].map((n) => `a${sequenceSeparator}${n}`),
    )
  })

  test('candidates are tried in order before a number is added', async () => {
    const db = posts({ candidates: [['title', 'subtitle'], (post) => `${post.title} ${post.views}`] })
    for (let count = 0; count < 4; count++) await create(db, 'Tea', { subtitle: 'Green', views: 7 })
    expect(await slugs('post')).toEqual(['tea', 'tea-green', 'tea-7', 'tea--2'])
  })

  test('the first candidate that is not blank gets the number', async () => {
    const db = posts({ candidates: ['subtitle'] })
    for (let count = 0; count < 2; count++) await create(db, '???', { subtitle: 'Party' })
    expect(await slugs('post')).toEqual(['party', 'party--2'])
  })

  test('the id and values that the database fills in can be part of a candidate', async () => {
    const db = posts({
      candidates: [
        ['title', 'createdAt'],
        ['title', 'id'],
      ],
    })
    await create(db, 'News')
    const second = await db.post.create({ data: { title: 'News' } })
    const third = await db.post.create({ data: { title: 'News' } })
    expect(second.slug).toBe(`news-${second.createdAt.toISOString().slice(0, 10)}`)
    expect(third).toEqual({
      ...(await prisma.post.findUnique({ where: { id: third.id } })),
      slug: `news-${third.id}`,
    })
  })

  test('the number fits within maxLength', async () => {
    const db = posts({ maxLength: 15 })
    for (const title of ['The quick brown fox', 'The quick brown dog', 'The quick broad'])
      await create(db, title)
    await create(db, 'The quick broad')
    expect(await slugs('post')).toEqual([
      'the-quick-brown',
      'the-quick--2',
      'the-quick-broad',
      'the-quick--3',
    ])
  })

  test.each(['🎉', '???', ''])('%j gets a short random slug', async (title) => {
    const db = posts()
    const [first, second] = [await create(db, title), await create(db, title)]
    expect(first).toMatch(/^[a-z0-9]{8}$/)
    expect(second).not.toBe(first)
  })

  test('a null source leaves a nullable slug null until there is one', async () => {
    const db = extend({ page: { from: 'title' } }, defaults)
    const page = await db.page.create({ data: {} })
    expect(page.slug).toBeNull()
    expect((await db.page.update({ where: { id: page.id }, data: { title: 'Now' } })).slug).toBe('now')
  })

  test('a slug never has the shape of an id, unless ids find nothing', async () => {
    expect(await create(posts(), '1984')).toBe('1984--2')
    expect(await create(posts(), '007')).toBe('007')
    expect(await create(posts({ findById: false }), '2001')).toBe('2001')
  })

  test('a given slug is kept if it is a URL segment, and slugged otherwise', async () => {
    const db = posts()
    for (const slug of ['My_Slug', 'a--2', 'Two Words/Here', '..', '']) await create(db, 'Title', { slug })
    expect(await slugs('post')).toEqual(['My_Slug', 'a--2', 'two-words-here', 'title', 'title--2'])
  })

  test('a given slug that is taken throws, with what a form needs, and writes nothing', async () => {
    const db = posts()
    await create(db, 'Taken')
    const error = await create(db, 'Other', { slug: 'taken' }).catch((error) => error)
    expect(error).toBeInstanceOf(SlugTakenError)
    expect(error).toBeInstanceOf(FriendlyIdError)
    expect(error).toMatchObject({ code: 'SLUG_TAKEN', model: 'Post', field: 'slug', slug: 'taken' })
    expect(await slugs('post')).toEqual(['taken'])
  })

  test.each(['new', 'EDIT', '42'])('the given slug %s is refused as reserved', async (slug) => {
    await expect(create(posts(), 'Title', { slug })).rejects.toThrow(ReservedSlugError)
  })

  test('a generated slug steers clear of a given one that the collation may take for the same', async () => {
    const db = posts()
    await create(db, 'x', { slug: 'Hello' })
    expect(['hello', 'hello--2']).toContain(await create(db, 'Hello'))
    if (!defaults.optimistic) expect(errors).toEqual([])
  })

  test('unicode slugs that a collation may equate are both written', async () => {
    const db = posts({ unicode: true })
    for (const title of ['résumé', 'resume', 'Straße', 'strasse', 'Привет', 'Привет']) await create(db, title)
    expect(new Set(await slugs('post')).size).toBe(6)
    expect((await slugs('post')).slice(-2)).toEqual(['привет', 'привет--2'])
    if (!defaults.optimistic) expect(errors).toEqual([])
  })

  test('a unique violation on another column passes through unchanged', async () => {
    const db = posts()
    await create(db, 'A', { code: 'x' })
    const plain = await prisma.post
      .create({ data: { title: 'B', slug: 'b', code: 'x' } })
      .catch((error) => error)
    const ours = await create(db, 'B', { code: 'x' }).catch((error) => error)
    expect(ours).toBeInstanceOf(plain.constructor)
    expect(ours).toMatchObject({ code: 'P2002', meta: plain.meta })
    expect(await slugs('post')).toEqual(['a'])
  })
})

describe('reserved words', () => {
  test('the built-in words, the defaults and the model add up', async () => {
    const db = extend({ post: { from: 'title', reserved: ['Mine'] } }, { reserved: ['about', /^tag$/g] })
    for (const title of ['New', 'About', 'Mine', 'Tag', 'Tag', 'Fine']) await create(db, title)
    expect(await slugs('post')).toEqual(['new--2', 'about--2', 'mine--2', 'tag--2', 'tag--3', 'fine'])
  })

  test('false turns them all off', async () => {
    const db = extend({ post: { from: 'title', reserved: false } }, { reserved: ['about'] })
    expect([await create(db, 'New'), await create(db, 'About')]).toEqual(['new', 'about'])
  })

  test('a pattern that no number escapes still gives a slug that is allowed', async () => {
    const db = extend({ post: { from: 'title', reserved: [/^api/, /admin/] } })
    expect(await create(db, 'API design')).toMatch(/^[a-z0-9]{8}-api-design--2$|^[a-z0-9]{8}-api-design$/)
    expect(await create(db, 'The admin')).not.toMatch(/admin/)
  })

  test("'error' throws only when no candidate is left", async () => {
    const db = extend({ post: { from: 'title', candidates: ['subtitle'], onReserved: 'error' } })
    expect(await create(db, 'New', { subtitle: 'Fresh' })).toBe('fresh')
    expect(await create(db, 'New', { subtitle: 'Fresh' })).toBe('fresh--2')
    await expect(create(db, 'New')).rejects.toMatchObject({ name: 'ReservedSlugError', slug: 'new' })
  })
})

describe('updating', () => {
  const db = extend({ post: { from: ['title', 'subtitle'], regenerate: 'onChange' } })
  const update = async (client, { id }, data) => (await client.post.update({ where: { id }, data })).slug
  const post = (data, client = db) => client.post.create({ data })

  test('without history a slug stays as it is', async () => {
    const plain = extend({ post: { from: 'title' } })
    expect(await update(plain, await post({ title: 'One' }, plain), { title: 'Two' })).toBe('one')
  })

  test('one of several source fields is joined with the stored others', async () => {
    expect(await update(db, await post({ title: 'A', subtitle: 'B' }), { subtitle: { set: 'C' } })).toBe(
      'a-c',
    )
  })

  test('fixing a comma keeps the numbered slug, even once the bare one is free', async () => {
    const [first, second] = [await post({ title: 'Hello you' }), await post({ title: 'Hello you' })]
    await db.post.delete({ where: { id: first.id } })
    expect(await update(db, second, { title: 'Hello, you' })).toBe('hello-you--2')
  })

  test('a slug that someone chose survives a new title, and a random one does not', async () => {
    expect(await update(db, await post({ title: 'A', slug: 'chosen' }), { title: 'B' })).toBe('chosen')
    expect(await update(db, await post({ title: '🎉' }), { title: 'Party' })).toBe('party')
  })

  test.each([[''], [null], [{ set: '' }]])('%j in the slug field generates one now', async (slug) => {
    expect(await update(db, await post({ title: 'Title', slug: 'chosen' }), { slug })).toBe('title')
  })

  test("a record's own slug is accepted even if it would be refused today", async () => {
    const legacy = await prisma.post.create({ data: { title: 'Old', slug: 'new' } })
    expect(await update(db, legacy, { slug: 'new', views: 1 })).toBe('new')
  })

  test('a taken slug fails the whole update', async () => {
    const [, second] = [await post({ title: 'A' }), await post({ title: 'B' })]
    await expect(update(db, second, { slug: 'a', views: 5 })).rejects.toThrow(SlugTakenError)
    expect(await prisma.post.findUnique({ where: { id: second.id } })).toEqual(second)
  })

  test('an update of only the slug touches updatedAt', async () => {
    const old = await post({ title: 'A', updatedAt: new Date(0) })
    const { updatedAt } = await db.post.update({ where: { id: old.id }, data: { slug: 'b' } })
    expect(updatedAt.getTime()).toBeGreaterThan(0)
  })

  test('a regenerate function decides from both versions', async () => {
    const drafts = extend({
      post: {
        from: 'title',
        regenerate: (before, after) => !before.published && before.title !== after.title,
      },
    })
    const draft = await post({ title: 'One', published: false }, drafts)
    expect(await update(drafts, draft, { title: 'Two', published: true })).toBe('two')
    expect(await update(drafts, draft, { title: 'Three' })).toBe('two')
  })

  test('upsert slugs the branch that it takes', async () => {
    const upsert = (title) =>
      db.post.upsert({ where: { code: 'x' }, create: { code: 'x', title }, update: { title } })
    expect([(await upsert('First')).slug, (await upsert('Second')).slug]).toEqual(['first', 'second'])
  })

  test('an upsert by slug can be run again', async () => {
    const upsert = () =>
      db.post.upsert({ where: { slug: 'seed' }, create: { title: 'T', slug: 'seed' }, update: {} })
    expect((await upsert()).id).toBe((await upsert()).id)
  })

  test('a missing record is P2025, and invalid arguments are a validation error', async () => {
    await expect(update(db, { id: 0 }, { title: 'x' })).rejects.toMatchObject({ code: 'P2025' })
    const { id } = await post({ title: 'A' })
    for (const args of [
      { where: {}, data: { title: 'x' } },
      { where: { id }, data: { slug: 5 } },
      { where: { id } },
    ]) {
      await expect(db.post.update(args)).rejects.toMatchObject({ name: 'PrismaClientValidationError' })
    }
    await expect(db.post.create({ data: {} })).rejects.toMatchObject({ name: 'PrismaClientValidationError' })
  })
})

describe('functions as sources', () => {
  test('query through context.client, and see what the same call wrote', async () => {
    const from = async (post, { client }) =>
      `${(await client.author.findUniqueOrThrow({ where: { id: post.authorId } })).name} ${post.title}`
    const db = extend({ post: { from } })
    expect(await create(db, 'Notes', { author: { create: { name: 'Writer' } } })).toBe('writer-notes')
  })

  test('one that throws leaves nothing behind', async () => {
    const db = extend({ post: { from: () => Promise.reject(new Error('no text')) } })
    await expect(create(db, 'x')).rejects.toThrow('no text')
    expect(await slugs('post')).toEqual([])
  })
})

describe('suggest', () => {
  test('gives what create would, and writes nothing', async () => {
    const db = extend({ post: { from: 'title', history: true } })
    await create(db, 'Hello')
    expect(await db.post.friendly.suggest({ title: 'Hello' })).toBe('hello--2')
    expect(await db.post.friendly.suggest({ title: 'Hello' })).toBe('hello--2')
    await expect(db.post.friendly.suggest({ title: 'x', slug: 'hello' })).rejects.toThrow(SlugTakenError)
    expect(await create(db, 'Hello')).toBe('hello--2')
  })

  test('takes a scope by key, by connect, and from a parent that is yet to be created', async () => {
    const db = extend({
      restaurant: { from: 'name', scope: 'city' },
      dish: { from: 'name', scope: 'restaurant' },
    })
    const { cityId } = await db.restaurant.create({
      data: { name: 'A', city: { create: { name: 'X', code: 'x' } } },
    })
    const suggest = (data) => db.restaurant.friendly.suggest({ name: 'A', ...data })
    expect(await suggest({ cityId })).toBe('a--2')
    expect(await suggest({ city: { connect: { code: 'x' } } })).toBe('a--2')
    await db.restaurant.create({ data: { name: 'A' } })
    expect(await suggest({ city: { create: { name: 'Y' } } })).toBe('a')
    await expect(db.dish.friendly.suggest({ name: 'A' })).rejects.toMatchObject({
      name: 'ScopeRequiredError',
    })
  })
})

describe('a chosen slug that looks like a random one', () => {
  test.each(['r2d2c3p4-kit', 'a1b2c3d4', 'x9y8z7w6--2'])('%s outlives a rename', async (slug) => {
    const db = extend({ post: { from: 'title', history: true } })
    const { id } = await db.post.create({ data: { title: 'Droids', slug } })
    expect((await db.post.update({ where: { id }, data: { title: 'Robots' } })).slug).toBe(slug)
  })
})

describe.each([4, 5])('with a maxLength of %i', (maxLength) => {
  test.each(['create', 'createMany'])('%s keeps a base, or names the option', async (action) => {
    const { post } = extend({ post: { from: 'title', maxLength } })
    const room = 10 ** (maxLength - 3) - 1
    await post.createMany({ data: Array(room).fill({ title: 'Hello' }) })
    await expect(post[action]({ data: { title: 'Hello' } })).rejects.toThrow(/maxLength/)
    const stored = await slugs('post')
    expect(stored.filter((slug) => !slug.startsWith('h') || slug.length > maxLength)).toEqual([])
    expect(new Set(stored).size).toBe(room)
  })
})
