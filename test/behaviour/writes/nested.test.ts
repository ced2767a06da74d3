import { beforeEach, describe, expect, test } from 'vitest'
import { useDatabase } from '../../support/suite'

const { prisma, extend, slugs, history, errors } = await useDatabase()
const db = extend(
  {
    post: { from: 'title' },
    tag: { from: 'name' },
    profile: { from: 'name' },
    city: { from: 'name' },
    restaurant: { from: 'name', scope: 'city' },
    dish: { from: 'name', scope: 'restaurant' },
    category: { from: 'name', scope: 'parent' },
  },
  { history: true },
)
const named = (...names) => names.map((name) => ({ name }))

test('creates at any depth are slugged in scopes that the same call creates', async () => {
  const city = await db.city.create({
    data: {
      name: 'Town',
      restaurants: {
        create: [
          { name: 'Cafe', dishes: { createMany: { data: named('Soup', 'Soup') } } },
          { name: 'Cafe', dishes: { create: { name: 'Soup' } } },
        ],
      },
    },
    select: {
      slug: true,
      restaurants: {
        orderBy: { slug: 'asc' },
        select: { slug: true, dishes: { where: { slug: 'soup--2' }, select: { slug: true } } },
      },
    },
  })
  expect(city).toEqual({
    slug: 'town',
    restaurants: [
      { slug: 'cafe', dishes: [{ slug: 'soup--2' }] },
      { slug: 'cafe--2', dishes: [] },
    ],
  })
  expect((await history()).sort()).toEqual(['cafe', 'cafe--2', 'soup', 'soup', 'soup--2', 'town'])
})

test('parents that a child creates are slugged', async () => {
  await db.dish.create({
    data: { name: 'Soup', restaurant: { create: { name: 'Cafe', city: { create: { name: 'Town' } } } } },
  })
  expect([await slugs('city'), await slugs('restaurant'), await slugs('dish')]).toEqual([
    ['town'],
    ['cafe'],
    ['soup'],
  ])
})

test('a tree in one table is slugged level by level', async () => {
  await db.category.create({
    data: {
      name: 'A',
      children: { create: [{ name: 'A', children: { create: named('A') } }, { name: 'A' }] },
    },
  })
  expect((await slugs('category')).sort()).toEqual(['a', 'a', 'a', 'a--2'])
})

describe('from a model with no slug', () => {
  let where
  const change = (data) => db.author.update({ where, data })
  beforeEach(async () => {
    const posts = {
      create: [
        { title: 'A', code: 'a' },
        { title: 'B', code: 'b' },
      ],
    }
    where = {
      id: (await db.author.create({ data: { name: 'X', posts, profile: { create: { name: 'Me' } } } })).id,
    }
    await db.post.create({ data: { title: 'Other', code: 'other' } })
  })

  test('update and updateMany rename only their own records', async () => {
    await change({ posts: { update: { where: { slug: 'a' }, data: { title: 'C' } } } })
    await change({ posts: { updateMany: { where: {}, data: { title: 'Other' } } } })
    expect(await slugs('post')).toEqual(['other--2', 'other--3', 'other'])
    expect((await db.post.friendly.find('c')).param).toBe('other--2')
  })

  test('both forms of a to-one update, and its upsert and delete', async () => {
    await change({ profile: { update: { name: 'One' } } })
    await change({ profile: { update: { where: { slug: 'one' }, data: { name: 'Two' } } } })
    await change({ profile: { upsert: { create: { name: 'x' }, update: { slug: 'three' } } } })
    expect(await history({ sluggableType: 'Profile' })).toEqual(['me', 'one', 'two', 'three'])
    await change({ profile: { delete: true } })
    await change({ profile: { upsert: { create: { name: 'Me' }, update: { slug: 'x' } } } })
    expect(await history({ sluggableType: 'Profile' })).toEqual(['me'])
  })

  test('upsert and connectOrCreate slug only the branch that they take', async () => {
    const upsert = ['a', 'z'].map((code) => ({
      where: { code },
      create: { code, title: 'Made' },
      update: { title: 'Changed' },
    }))
    const connectOrCreate = ['other', 'y'].map((code) => ({
      where: { code },
      create: { code, title: 'Made' },
    }))
    await change({ posts: { upsert, connectOrCreate } })
    expect(await slugs('post')).toEqual(['changed', 'b', 'other', 'made', 'made--2'])
  })

  test('delete and deleteMany free their own history and no other', async () => {
    await change({ posts: { delete: { code: 'a' } } })
    expect(await history({ sluggableType: 'Post' })).toEqual(['b', 'other'])
    await change({ posts: { deleteMany: {}, create: { title: 'B' } } })
    expect([await slugs('post'), await history({ sluggableType: 'Post' })]).toEqual([
      ['other', 'b'],
      ['other', 'b'],
    ])
  })

  test('a record that is connected and then updated in one call is renamed', async () => {
    await change({
      posts: {
        connect: { code: 'other' },
        updateMany: { where: { code: 'other' }, data: { title: 'Mine' } },
      },
    })
    expect(await slugs('post')).toEqual(['a', 'b', 'mine'])
  })

  test('a record that is created and then updated in one call gets the later title', async () => {
    await change({
      posts: {
        create: { title: 'x', code: 'n' },
        update: { where: { code: 'n' }, data: { title: 'Later' } },
      },
    })
    expect((await slugs('post')).at(-1)).toBe('later')
  })

  test('many-to-many records two levels down are covered', async () => {
    const tags = (steps) => change({ posts: { update: { where: { code: 'a' }, data: { tags: steps } } } })
    await tags({ connectOrCreate: [{ where: { slug: 'js' }, create: { name: 'JS' } }], create: named('Go') })
    await tags({ connectOrCreate: [{ where: { slug: 'js' }, create: { name: 'JS' } }] })
    await tags({ updateMany: { where: { slug: 'go' }, data: { name: 'JS' } } })
    expect((await slugs('tag')).sort()).toEqual(['js', 'js--2'])
  })

  test('a failure deep down leaves nothing behind', async () => {
    const posts = { create: [{ title: 'Fine' }, { title: 'x', slug: 'other' }] }
    await expect(change({ name: 'Y', posts })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
    await expect(
      change({ posts: { update: { where: { code: 'other' }, data: { title: 'x' } } } }),
    ).rejects.toMatchObject({ code: 'P2025' })
    expect([await slugs('post'), (await prisma.author.findFirst()).name]).toEqual([['a', 'b', 'other'], 'X'])
  })

  test.each([
    ['updateMany', { where: {}, data: { slug: '' } }],
    ['update', { where: { code: 'n' }, data: { slug: 'given' } }],
  ])('a slug that %s gives to a record of the same call is refused, not dropped', async (step, args) => {
    await expect(
      change({ posts: { create: { title: 'x', code: 'n' }, [step]: args } }),
    ).rejects.toMatchObject({ code: 'UNSUPPORTED_WRITE' })
    expect(await slugs('post')).toEqual(['a', 'b', 'other'])
  })
})

describe('moves between scopes', () => {
  let north, south, ids
  const change = (id, restaurants) => db.city.update({ where: { id }, data: { restaurants } })
  beforeEach(async () => {
    north = (await db.city.create({ data: { name: 'North', restaurants: { create: named('Cafe', 'Bar') } } }))
      .id
    south = (await db.city.create({ data: { name: 'South', restaurants: { create: named('Cafe') } } })).id
    await db.restaurant.create({ data: { name: 'Cafe' } })
    ids = (await prisma.restaurant.findMany({ orderBy: { id: 'asc' } })).map(({ id }) => ({ id }))
  })

  test('connect, by id and by slug', async () => {
    await change(south, { connect: [ids[1], { cityId_slug: { cityId: north, slug: 'cafe' } }, ids[2]] })
    expect(await slugs('restaurant')).toEqual(['cafe--2', 'bar', 'cafe', 'cafe'])
    expect(await db.restaurant.friendly.exists('cafe--2', { scope: { cityId: south } })).toBe(true)
    expect(errors).toEqual([])
  })

  test('disconnect, into the null scope', async () => {
    await change(north, { disconnect: ids.slice(0, 2) })
    expect(await slugs('restaurant')).toEqual(['cafe--2', 'bar', 'cafe', 'cafe'])
  })

  test('set, which moves records both ways and leaves the rest alone', async () => {
    await change(north, { set: [ids[1], ids[2]] })
    expect(await slugs('restaurant')).toEqual(['cafe--2', 'bar', 'cafe--2', 'cafe'])
    expect(await slugs('restaurant', { cityId: null })).toEqual(['cafe--2', 'cafe'])
  })

  test('into a parent that the same call creates', async () => {
    const city = await db.city.create({
      data: { name: 'West', restaurants: { create: named('Cafe'), connect: [ids[0], ids[2]] } },
      include: { restaurants: { orderBy: { id: 'asc' } } },
    })
    expect(city.restaurants.map(({ slug }) => slug)).toEqual(['cafe', 'cafe--2', 'cafe--3'])
    const moved = await db.restaurant.update({
      where: ids[3],
      data: { city: { create: { name: 'East' } } },
      include: { city: true },
    })
    expect([moved.slug, moved.city.slug]).toEqual(['cafe', 'east'])
  })
})

describe.each([false, true])(
  'an update that deletes its own record by a cascade (history: %s)',
  (history) => {
    test.each(
      [{}, { name: 'Renamed' }].flatMap((data) =>
        [{}, { select: { name: true } }, { include: { children: true } }].map((shape) => [data, shape]),
      ),
    )('ends as it does in plain Prisma, with %o and %o', async (data, shape) => {
      const outcomes = []
      for (const { category } of [prisma, extend({ category: { from: 'name', scope: 'parent', history } })]) {
        const { id } = await category.create({
          data: { name: 'Child', slug: 'child', parent: { create: { name: 'Parent', slug: 'parent' } } },
        })
        const update = category.update({
          where: { id },
          data: { ...data, parent: { delete: true } },
          ...shape,
        })
        outcomes.push([await update.catch(({ code }) => code), await prisma.category.count()])
        await category.deleteMany()
      }
      expect(outcomes[1]).toEqual(outcomes[0])
    })
  },
)
