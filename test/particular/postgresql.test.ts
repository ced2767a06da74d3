import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { connect, createDatabase, tablesSql } from '../support/database'
import { times, useDatabase } from '../support/suite'

describe('native types in a second schema', async () => {
  const { extend } = await useDatabase({ models: 'native' })
  const db = extend(
    { item: { from: 'title', scope: 'shopId' }, bulletin: { from: 'title', scope: 'day' } },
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
