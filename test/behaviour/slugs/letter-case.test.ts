import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { problemsOf, provider, sql, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs, sentBy } = await useDatabase()
const models = { post: { from: 'title', history: true, unicode: true } }
const db = extend(models)
const create = (title, slug, client = db) => client.post.create({ data: { title, slug } })
const idOf = async (key) => (await db.post.friendly.find(key))?.record.id
const TAKEN = { code: 'SLUG_TAKEN' }

test.each([
  ['About-Us', 'About us', 'about-us'],
  ['ÉTÉ', 'Été', 'été'],
  ['ｗｉｄｅ', 'Wide', 'wide'],
])('a title does not take the URL of %s, whether that is current or old', async (given, title, key) => {
  const { id } = await create('x', given)
  expect(await db.post.friendly.find(key)).toMatchObject({ record: { id }, matchedBy: 'slug', param: given })
  expect((await create(title)).slug).toBe(`${key}--2`)
  await db.post.update({ where: { id }, data: { slug: 'other' } })
  await db.post.createMany({ data: [{ title }, { title: 'y' }] })
  expect([await idOf(key), await idOf(given)]).toEqual([id, id])
  expect(await db.post.friendly.history({ id })).toEqual(['other', given])
  expect(await problemsOf(db, 'post')).toEqual({})
})

test('a given slug is taken in every case, but by its own record', async () => {
  const { id } = await create('Alice')
  await expect(create('x', 'ALICE')).rejects.toMatchObject(TAKEN)
  expect((await db.post.update({ where: { id }, data: { slug: 'Alice' } })).slug).toBe('Alice')
  const data = ['Bob', 'BOB'].map((slug) => ({ title: 'x', slug }))
  await expect(db.post.createMany({ data })).rejects.toMatchObject(TAKEN)
})

test('release and delete free a slug in every case', async () => {
  const { id } = await create('x', 'First')
  expect(await db.post.friendly.release('first')).toBe(false)
  await db.post.update({ where: { id }, data: { slug: 'Second' } })
  expect(await db.post.friendly.release('First')).toBe(true)
  await db.post.delete({ where: { id } })
  expect([(await create('First')).slug, (await create('Second')).slug]).toEqual(['first', 'second'])
})

test.runIf(provider !== 'sqlite')(
  'of writers that race for one slug in different cases, one gets it',
  async () => {
    const other = (await another()).$extends(friendlyId({ models }))
    for (const word of times(15, (index) => `word${index}`))
      await Promise.allSettled([
        create('x', word.toUpperCase()),
        create(word, undefined, other),
        create('x', `W${word.slice(1)}`, other),
      ])
    const folded = (await slugs('post')).map((slug) => slug.toLowerCase())
    expect(folded.length).toBeGreaterThanOrEqual(15)
    expect(new Set(folded).size).toBe(folded.length)
  },
)

test('a lower-case write sends as many statements as it would without the rule', async () => {
  const sent = (await sentBy(() => create('Plain'))).filter((text) => text.includes('friendly_id_slugs'))
  expect(sent).toHaveLength(provider === 'mysql' ? 3 : 2)
})

test.runIf(provider !== 'mysql')('twins from before are reported, and each keeps its own URL', async () => {
  const [first, second] = [await create('x', 'Twin', prisma), await create('x', 'twin', prisma)]
  await db.post.friendly.backfill({ batchSize: 1 })
  expect(await problemsOf(db, 'post')).toEqual({ 'case-twin': 1 })
  for (const slug of ['a', 'Twin', 'b']) await db.post.update({ where: { id: first.id }, data: { slug } })
  for (const slug of ['c', 'twin', 'd']) await db.post.update({ where: { id: second.id }, data: { slug } })
  expect([await idOf('Twin'), await idOf('twin')]).toEqual([first.id, second.id])
})

test.runIf(provider !== 'mysql')(
  'beside an index on lower(slug), only the row that clashes is numbered',
  async () => {
    await prisma.$executeRawUnsafe(sql('CREATE UNIQUE INDEX lower_case ON "Tag" (lower(slug))'))
    await prisma.tag.create({ data: { name: 'x', slug: 'World' } })
    const data = [...times(1000, (index) => ({ name: `Tag ${index}` })), { name: 'World' }]
    await extend({ tag: { from: 'name' } }).tag.createMany({ data })
    expect(await slugs('tag', { slug: { contains: '--' } })).toEqual(['world--2'])
  },
)
