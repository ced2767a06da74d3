// History that was written under another `scope` option. Its rows are made here as that option wrote them.
import { beforeEach, expect, test } from 'vitest'
import { problemsOf, useDatabase } from '../../support/suite'

const { prisma, extend, history } = await useDatabase()
const db = extend({
  restaurant: { from: 'name', scope: 'city', history: { followMoves: true } },
  post: { from: 'title', history: true },
})
const store = (sluggableType, ...rows) =>
  prisma.friendlyIdSlug.createMany({
    data: rows.map(([id, slug, scope]) => ({ sluggableType, sluggableId: String(id), slug, scope })),
  })
const inCity = async (cityId, key) =>
  (await db.restaurant.friendly.find(key, { scope: { cityId } }))?.record.id

beforeEach(async () => {
  await prisma.city.createMany({ data: [1, 2].map((id) => ({ id, name: 'City', slug: `city-${id}` })) })
  await prisma.restaurant.create({ data: { id: 1, name: 'Now', slug: 'now', cityId: 2 } })
})

test.each([
  ['added', '', ''],
  ['changed', 'street:Main', 'street:High'],
  ['narrowed', 'city_id:2,street:a\\,b', 'city_id:2,street:'],
])(
  'when a scope was %s, check reports it and backfill carries the old slugs over',
  async (_, oldScope, scope) => {
    await store('Restaurant', [1, 'old', oldScope], [1, 'now', scope])
    expect(await problemsOf(db, 'restaurant')).toMatchObject({ 'outdated-scope': 2 })
    expect(await db.restaurant.friendly.backfill({ dryRun: true })).toMatchObject({
      carriedOver: 2,
      recorded: 0,
    })
    expect(await inCity(2, 'old')).toBeUndefined()
    expect(await db.restaurant.friendly.backfill()).toEqual({
      scanned: 1,
      recorded: 0,
      updated: 0,
      skipped: [],
      carriedOver: 2,
    })
    expect(await inCity(2, 'old')).toBe(1)
    expect(await db.restaurant.friendly.history({ id: 1 })).toEqual(['now', 'old'])
    expect(await problemsOf(db, 'restaurant')).toEqual({})
  },
)

test('a renamed column keeps its values, those of a scope that the record has left too', async () => {
  await store('Restaurant', [1, 'old', 'town_id:1'], [1, 'now', 'town_id:2'])
  await db.restaurant.friendly.backfill()
  expect([await inCity(1, 'old'), await inCity(2, 'old'), await inCity(2, 'now')]).toEqual([1, undefined, 1])
})

test('when a scope was removed, slugs that would collide are reported and kept', async () => {
  await prisma.post.createMany({
    data: ['a', 'b'].map((slug, index) => ({ id: index + 1, title: slug, slug })),
  })
  const rows = [
    [1, 'same', 'authorId:1'],
    [2, 'same', 'authorId:2'],
    [2, 'a', 'authorId:2'],
    [2, 'own', 'authorId:2'],
  ]
  await store('Post', ...rows)
  const { skipped } = await db.post.friendly.backfill()
  expect(skipped).toEqual(['"same"', '"a"'].map((slug) => ({ id: 2, reason: expect.stringContaining(slug) })))
  expect(await history({ scope: 'authorId:2' })).toEqual(['same', 'a'])
  const found = await Promise.all(['same', 'a', 'own'].map((key) => db.post.friendly.find(key)))
  expect(found.map(({ record }) => record.id)).toEqual([1, 1, 2])
  expect(await problemsOf(db, 'post')).toEqual({ 'outdated-scope': 2 })
})
