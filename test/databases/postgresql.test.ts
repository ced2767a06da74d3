import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { connect, createDatabase, tablesSql } from '../support/database'
import { times, useDatabase } from '../support/suite'

describe('native types in a second schema', async () => {
  const { extend } = await useDatabase({ models: 'native' })
  const db = extend(
    {
      item: { from: 'title', scope: 'shopId' },
      bulletin: { from: 'title', scope: 'day' },
      parcel: { from: 'title', scope: ['price', 'weight'] },
    },
    { history: true },
  )

  test('uuid columns, and a slug that must fit a narrow column', async () => {
    const shopId = crypto.randomUUID()
    await db.item.createMany({
      data: times(3, () => ({ shopId: shopId.toUpperCase(), title: 'A rather long name' })),
    })
    const item = await db.item.update({
      where: { shopId_slug: { shopId, slug: 'a-rather--3' } },
      data: { title: 'B' },
    })
    await db.item.updateMany({ data: { shopId: crypto.randomUUID() }, where: { title: { not: 'B' } } })
    for (const key of ['a-rather--3', item.id.toUpperCase()])
      expect((await db.item.friendly.find(key, { scope: { shopId } })).param).toBe('b')
    expect(await db.item.friendly.find('no-uuid', { scope: { shopId } })).toBeNull()
    expect(await db.item.friendly.find('b', { scope: { shopId: 'no-uuid' } })).toBeNull()
  })

  test('a date as the scope is what the column makes of it', async () => {
    const create = (day) => db.bulletin.create({ data: { title: 'News', day } })
    const slugs = [
      await create('2024-05-01T08:00:00Z'),
      await create('2024-05-01T20:00:00Z'),
      await create('2024-05-02T08:00:00Z'),
    ]
    expect(slugs.map(({ slug }) => slug)).toEqual(['news', 'news--2', 'news'])
    await db.bulletin.update({ where: { id: slugs[0].id }, data: { title: 'Olds' } })
    expect((await db.bulletin.friendly.find('news', { scope: { day: new Date('2024-05-01') } })).param).toBe(
      'olds',
    )
  })

  test('bytes as the id, and a decimal and a float as the scope', async () => {
    const scope = { price: '9.5', weight: 0.25 }
    const data = times(3, (index) => ({ id: Uint8Array.of(0, 255, index), title: 'Box', ...scope }))
    await db.parcel.createMany({ data })
    await db.parcel.update({ where: { id: data[1].id }, data: { title: 'Crate' } })
    await db.parcel.updateMany({ where: { title: 'Box' }, data: { title: 'Bag' } })
    const { record, param } = await db.parcel.friendly.find('box--2', { scope })
    expect([record.id, param]).toEqual([data[1].id, 'crate'])
    expect((await db.parcel.friendly.find('box--3', { scope: record })).param).toBe('bag--2')
    expect((await db.parcel.friendly.find('box', { scope: { price: '9.50', weight: '0.25' } })).param).toBe(
      'bag',
    )
    for (const wrong of [{ price: 'free' }, { weight: 'heavy' }, { weight: NaN }])
      expect(await db.parcel.friendly.find('crate', { scope: { ...scope, ...wrong } })).toBeNull()
  })
})

test("the adapter's `schema` option applies to our statements too", async () => {
  const tables = tablesSql('postgresql', 'test')
    .replace(/(TABLE|TYPE|REFERENCES| ON) "/g, '$1 other."')
    .replace('"Shelf" NOT', 'other."Shelf" NOT')
  const database = await createDatabase('postgresql', { sql: `CREATE SCHEMA other;\n${tables}` })
  const prisma = await connect(database, { schema: 'other' })
  try {
    const { post } = prisma.$extends(
      friendlyId({ models: { post: { from: 'title', history: true, optimistic: true } } }),
    )
    await post.createMany({ data: times(3, () => ({ title: 'A' })) })
    expect((await post.create({ data: { title: 'A' } })).slug).toBe('a--4')
  } finally {
    await prisma.$disconnect()
    await database.drop()
  }
})

describe('beside indexes that the schema does not know', async () => {
  const { prisma, extend } = await useDatabase()
  const { tag } = extend({ tag: { from: 'name', optimistic: true } })
  async function withIndex(definition, work) {
    await prisma.$executeRawUnsafe(`CREATE UNIQUE INDEX extra ON "Tag" ${definition}`)
    await work().finally(() => prisma.$executeRaw`DROP INDEX extra`)
  }

  test.each(['(name) INCLUDE (slug)', "(name) WHERE slug <> ''", "((name || 'slug'))"])(
    'a duplicate in %s is P2002, and no race for a slug',
    (definition) =>
      withIndex(definition, async () => {
        await tag.create({ data: { name: 'A' } })
        await expect(tag.create({ data: { name: 'A' } })).rejects.toMatchObject({ code: 'P2002' })
      }),
  )

  test('an index on the slug in lower case makes a slug in another case taken', () =>
    withIndex('(lower(slug))', async () => {
      await tag.create({ data: { name: 'A', slug: 'Mixed' } })
      expect((await tag.create({ data: { name: 'Mixed' } })).slug).toBe('mixed--2')
    }))
})

describe('with a null scope', async () => {
  const { extend } = await useDatabase()
  const db = extend({ restaurant: { from: 'name', scope: 'city' } })

  test('a write without history is refused under RepeatableRead, where nothing could guard it', async () => {
    const write = db.$transaction((tx) => tx.restaurant.create({ data: { name: 'A' } }), {
      isolationLevel: 'RepeatableRead',
    })
    await expect(write).rejects.toMatchObject({ code: 'UNSUPPORTED_WRITE' })
  })
})

describe('a Timestamptz column, with connections in two time zones', async () => {
  const { database, prisma } = await useDatabase({ models: 'native' })
  const day = new Date('2024-05-01')
  const inZone = async (zone) =>
    (await connect({ ...database, url: `${database.url}?options=-c%20timezone%3D${zone}` })).$extends(
      friendlyId({ models: { bulletin: { from: 'title', scope: 'day', history: true, draft: { day } } } }),
    )

  test.each([false, true])(
    "a draft's earlier slug stays private (marked by 0.3.0: %s)",
    async (isShifted) => {
      const [east, west] = [await inZone('Asia/Tokyo'), await inZone('America/Denver')]
      const { id } = await east.bulletin.create({ data: { title: 'Secret', day } })
      if (isShifted)
        await prisma.$executeRaw`UPDATE shop.friendly_id_slugs SET created_at = '1970-01-02 00:00+09'`
      await west.bulletin.update({ where: { id }, data: { title: 'Public' } })
      expect(await east.bulletin.friendly.history({ id })).toEqual(['public'])
      await Promise.all([east.$disconnect(), west.$disconnect()])
    },
  )
})

describe('a history table whose collation ignores letter case', async () => {
  const { extend, prisma } = await useDatabase({ models: 'mixed' })
  await prisma.$executeRaw`CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`
  await prisma.$executeRaw`ALTER TABLE friendly_id_slugs ALTER slug TYPE text COLLATE any_case, ALTER scope TYPE text COLLATE any_case`
  const db = extend({ team: {}, board: { scope: 'team' } }, { from: 'title', history: true })
  const routes = defineRoutes(db, { board: '/:team/:board' }, { pathAliases: true })

  test('can be listed, although LIKE refuses that collation before PostgreSQL 18', async () => {
    const team = await db.team.create({
      data: { title: 'North', boards: { create: { id: 1, title: 'Old' } } },
    })
    await db.board.update({ where: { id: 1 }, data: { title: 'New' } })
    await db.board.friendly.alias({ id: 1 }, '/?p=1')
    const paths = []
    for await (const { from } of routes.redirects({ scope: { teamId: team.id } })) paths.push(from)
    expect(paths).toEqual(['/?p=1', '/north/old'])
  })
})
