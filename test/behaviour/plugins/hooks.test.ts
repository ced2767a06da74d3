// Each documented hook, from a plugin that has nothing but the public exports.
import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { problemsOf, useDatabase } from '../../support/suite'

const { prisma, extend, slugs, sentBy } = await useDatabase()
const withJson = await useDatabase({ models: 'keys' })
const plugin = (hooks) => ({ name: 'mine', setup: () => hooks })
const withHooks = (hooks, options = { from: 'title' }, name = 'post') =>
  extend({ [name]: { ...options, use: [plugin(hooks)] } })
const create = async ({ post }, title, data) => (await post.create({ data: { title, ...data } })).slug

test('`setup` runs once for each slug column, and is shown all of them', () => {
  const seen = []
  const setup = ({ model, field, translation }, all) =>
    void seen.push([model.name, field.name, translation, all.length])
  const locales = { de: { field: 'slugDe', from: 'titleDe' } }
  extend({ page: { from: 'title', locales, use: [{ name: 'mine', setup }] }, tag: { from: 'name' } })
  expect(seen).toEqual([
    ['Page', 'slug', undefined, 3],
    ['Page', 'slugDe', 'de', 3],
  ])
})

test('a plugin has options of its own, which are checked as the built-in ones are', async () => {
  const prefixed = {
    name: 'prefixed',
    options: { prefix: { accepts: (value) => typeof value === 'string', expected: 'a string' } },
    setup: ({ options }) => ({
      propose: (_, earlier) => ({ candidates: earlier.candidates.map((slug) => options.prefix + slug) }),
    }),
  }
  const post = { from: 'title', use: [prefixed] }
  expect(await create(extend({ post: { ...post, prefix: 'a-' } }), 'One')).toBe('a-one')
  expect(await create(extend({ post }, { prefix: 'b-' }), 'One')).toBe('b-one')
  expect(() => extend({ post: { ...post, prefix: 1 } })).toThrow(/prefix.*must be a string/)
  expect(() => extend({ post: { from: 'title', prefix: 'a-' } })).toThrow(/prefix.*no such option/)
  const thief = { ...prefixed, options: { history: prefixed.options.prefix } }
  expect(() => extend({ post: { from: 'title', use: [thief] } })).toThrow(/history.*exists already/)
})

test('`propose` gives an exact slug, a slug that may be numbered, or candidates', async () => {
  const proposing = (proposal) => withHooks({ propose: () => proposal }, {})
  expect(await create(proposing({ slug: 'a' }), 'x')).toBe('a')
  await expect(create(proposing({ slug: 'a' }), 'x')).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
  expect(await create(proposing({ slug: 'a', orNumber: 'a' }), 'x')).toBe('a--2')
  expect(await create(proposing({ candidates: ['a', 'b'] }), 'x')).toBe('b')
  expect(await create(proposing({ candidates: ['c'], keep: 'kept' }), 'x')).toBe('kept')
})

test('`propose` that reads the id runs again once there is one', async () => {
  const db = withHooks({ propose: ({ record }) => ({ candidates: [`post-${record.id}`] }) }, {})
  const { id, slug } = await db.post.create({ data: { title: 'x' } })
  expect(slug).toBe(`post-${id}`)
})

test('`reserves` has a number added, or with `fatal` refuses', async () => {
  const db = withHooks({
    reserves: (slug) => (slug.length === 1 ? { reason: 'is short', fatal: slug === 'b' } : undefined),
  })
  expect(await create(db, 'A')).toBe('a--2')
  await expect(create(db, 'B')).rejects.toMatchObject({ code: 'SLUG_RESERVED' })
})

test('`scope` makes slugs unique within its fields', async () => {
  const { ticket } = withHooks({ scope: ['tenant'] }, { from: 'title', history: true }, 'ticket')
  await ticket.createMany({ data: ['a', 'b', 'a'].map((tenant) => ({ tenant, title: 'Same' })) })
  expect(await slugs('ticket')).toEqual(['same', 'same', 'same--2'])
  expect((await ticket.friendly.find('same', { scope: { tenant: 'b' } })).record.tenant).toBe('b')
  expect(await problemsOf({ ticket }, 'ticket')).toEqual({})
})

const LOGINS = { model: 'User', field: 'login', where: {} }

test.each([false, true])('`places` are avoided, and checked (history: %s)', async (history) => {
  const db = withHooks({ places: () => [LOGINS] }, { from: 'title', history })
  await prisma.user.create({ data: { login: 'one' } })
  expect([await create(db, 'One'), await create(db, 'Two')]).toEqual(['one--2', 'two'])
  expect(await db.post.friendly.available('one')).toMatchObject({ available: false })
  expect(await problemsOf(db, 'post')).toEqual({})
  await prisma.user.create({ data: { login: 'two' } })
  expect(await problemsOf(db, 'post')).toEqual({ duplicate: 1 })
})

test('`check` heeds whom a place applies to, and whether it binds only generated slugs', async () => {
  await create(extend({ post: { from: 'title' } }), 'One')
  await prisma.user.create({ data: { login: 'one' } })
  const problemsWith = (more) => problemsOf(withHooks({ places: () => [{ ...LOGINS, ...more }] }), 'post')
  expect(await problemsWith({ appliesTo: ({ published }) => published })).toEqual({ duplicate: 1 })
  expect(await problemsWith({ appliesTo: ({ published }) => !published })).toEqual({})
  expect(await problemsWith({ generatedOnly: true })).toEqual({})
})

test('`find` follows a place to its owner, and `check` asks for no row there', async () => {
  const owner = { model: 'Post', fields: ['name'] }
  const db = withHooks({ places: () => [{ ...LOGINS, owner, finds: 'inScope' }] })
  const { id } = await db.post.create({ data: { title: 'One' } })
  expect(await problemsOf(db, 'post')).toEqual({})
  await prisma.user.create({ data: { login: 'nickname', name: String(id) } })
  expect(await db.post.friendly.find('nickname')).toMatchObject({ param: 'one', redirect: true })
  expect((await db.post.update({ where: { id }, data: { slug: 'nickname' } })).slug).toBe('nickname')
})

test.each([false, true])('`ignoresCase` holds (history: %s)', async (history) => {
  const db = withHooks({ ignoresCase: true }, { from: 'title', history })
  await create(db, 'x', { slug: 'MiXed' })
  await create(db, 'Lower')
  for (const slug of ['mixed', 'MIXED', 'LoWer'])
    await expect(create(db, 'x', { slug })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
  expect(await create(db, 'Mixed')).toBe('mixed--2')
  await create(db, 'x', { slug: 'Bulk' })
  await db.post.createMany({ data: ['Bulk', 'Other', 'Third'].map((title) => ({ title })) })
  expect((await slugs('post')).slice(-3)).toEqual(['bulk--2', 'other', 'third'])
})

test('`tracks` tells `saved` of a change to a field, a Json one too, and of nothing else', async () => {
  const seen = []
  const saved = (changes) => void seen.push(...changes.map(({ after }) => after.record.settings))
  const { listing } = withJson.extend({
    listing: { from: 'title', use: [plugin({ tracks: ['settings'], saved })] },
  })
  const { slug } = await listing.create({
    data: { productId: 1, language: 'EN', title: 'A', settings: { a: 1, b: [1] } },
  })
  for (const settings of [{ b: [1], a: 1 }, { a: 1, b: [2] }, 'text', ['text']])
    await listing.update({ where: { slug }, data: { settings } })
  await listing.updateMany({ data: { settings: { bulk: true } } })
  expect(seen).toEqual([{ a: 1, b: [1] }, { a: 1, b: [2] }, 'text', ['text'], { bulk: true }])
})

test('`reads` are loaded, and an update of what nobody `watches` costs nothing', async () => {
  const propose = ({ record }) => ({ candidates: [`v${record.views}`] })
  const db = withHooks({ reads: ['views'], watches: ['views'], propose }, {})
  const { id } = await db.post.create({ data: { title: 'x' } })
  const update = (client, data) => client.post.update({ where: { id }, data })
  expect((await update(db, { views: { increment: 2 } })).slug).toBe('v2')
  expect(await sentBy(() => update(db, { title: 'y' }))).toEqual(
    await sentBy(() => update(prisma, { title: 'z' })),
  )
})

test("`saved` and `deleted` write in the write's transaction", async () => {
  const db = withHooks({
    async saved(changes, { tables }) {
      await tables.insert(
        'User',
        changes.map(({ after }) => ({ login: after.slug, name: after.id })),
      )
      if (changes.some(({ after }) => after.slug === 'bad')) throw new Error('No.')
    },
    deleted: (records, { tables }) => tables.delete('User', { name: records.map(({ id }) => id) }),
  })
  await db.post.createMany({ data: [{ title: 'A' }, { title: 'B' }] })
  await expect(create(db, 'Bad')).rejects.toThrow('No.')
  await db.post.delete({ where: { slug: 'a' } })
  expect([await slugs('post'), await prisma.user.findMany({ select: { login: true } })]).toEqual([
    ['b'],
    [{ login: 'b' }],
  ])
})

test.each([
  ['insert', (tables) => tables.insert('User', [{ login: 'one' }])],
  ['insertUnless', (tables) => tables.insertUnless('User', { login: 'one' }, { name: 'nobody' })],
  ['update', (tables) => tables.update('User', { login: 'two' }, { login: 'one' })],
])("a unique violation in a plugin's own `%s` is the caller's to see, at once", async (_, write) => {
  await prisma.user.createMany({ data: [{ login: 'one' }, { login: 'two' }] })
  let calls = 0
  const db = withHooks(
    { saved: (_, { tables }) => (calls++, write(tables)) },
    { from: 'title', history: true },
  )
  await expect(create(db, 'A')).rejects.toMatchObject({ code: 'P2002' })
  expect([calls, await slugs('post')]).toEqual([1, []])
})

test('a backfill skips the record that `obstacleTo` objects to', async () => {
  await prisma.page.createMany({ data: [{ title: 'Good' }, { title: 'Bad' }] })
  const obstacleTo = ({ slug }) => (slug === 'bad' ? 'It is bad.' : undefined)
  const { page } = withHooks({ obstacleTo, saved() {} }, { from: 'title' }, 'page')
  expect((await page.friendly.backfill()).skipped).toMatchObject([
    { reason: expect.stringContaining('It is bad.') },
  ])
  expect(await slugs('page')).toEqual(['good', null])
})

test('`aliased`, `merged`, `release` and `slugsOf` keep a history in a table of its own', async () => {
  const remember = (versions, { tables }) =>
    tables.insert(
      'User',
      versions.map(({ slug, id }) => ({ login: slug, name: id })),
    )
  const db = withHooks({
    places: () => [{ ...LOGINS, owner: { model: 'Post', fields: ['name'] }, finds: 'inScope' }],
    aliased: remember,
    merged: (from, into, context) => remember([{ slug: from.slug, id: into.id }], context),
    release: async (slug, _, { tables }) => (await tables.delete('User', { login: slug })) > 0,
    slugsOf: async (id, { tables }) =>
      (await tables.read([{ model: 'User', fields: ['login'], where: { name: id } }])).flat(2).sort(),
  })
  const { friendly } = db.post
  const [one, two] = [
    await db.post.create({ data: { title: 'One' } }),
    await db.post.create({ data: { title: 'Two' } }),
  ]
  await friendly.alias(one, 'first')
  await friendly.merge(two, one)
  expect(await friendly.history(one)).toEqual(expect.arrayContaining(['first', 'two']))
  expect((await friendly.findMany(['first', 'two'])).map(({ param }) => param)).toEqual(['one', 'one'])
  expect([await friendly.release('two'), await friendly.release('two')]).toEqual([true, false])
  expect(await friendly.find('two')).toBeNull()
})

test('`toParam` and `toId` decide what stands in a URL', async () => {
  const db = withHooks({
    reads: [],
    toParam: ({ id }, slug) => `${slug}~${id}`,
    toId: (key) => (String(key).includes('~') ? { id: key.split('~')[1], only: true } : undefined),
  })
  const post = await db.post.create({ data: { title: 'One' } })
  const param = `one~${post.id}`
  expect(db.post.friendly.toParam(post)).toBe(param)
  expect(await db.post.friendly.find(param)).toMatchObject({ param, redirect: false })
  expect(await db.post.friendly.find(`old~${post.id}`)).toMatchObject({ param, redirect: true })
})

test('with `hidesSlug`, a record needs no slug to have a param', () => {
  const use = [plugin({ hidesSlug: true, reads: [], toParam: ({ id }) => `p${id}` })]
  const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', use } } }))
  expect(db.post.friendly.toParam({ id: 7 })).toBe('p7')
})
