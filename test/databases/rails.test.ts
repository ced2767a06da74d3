import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../src'
import { provider, times, useDatabase } from '../support/suite'

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8')
const answers = fixture('rails-friendly-id.answers.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))

/** The same tables and rows, with the types that Active Record gives them on PostgreSQL. */
const forPostgres = (dump) =>
  dump
    .replaceAll('integer PRIMARY KEY AUTOINCREMENT', 'serial PRIMARY KEY')
    .replaceAll('datetime', 'timestamp(6)') +
  ['friendly_id_slugs', 'posts', 'cities', 'restaurants']
    .map((table) => `SELECT setval('${table}_id_seq', 100);\n`)
    .join('')

describe('a database that the Ruby gem wrote', async () => {
  const dump = fixture('rails-friendly-id.sql')
  const { prisma, extend, another } = await useDatabase({
    models: 'rails',
    keepRows: true,
    sql: provider === 'sqlite' ? dump : forPostgres(dump),
  })
  const models = {
    posts: { from: 'title', history: { type: 'Blog::Post' } },
    cities: { from: 'name' },
    restaurants: { from: 'name', scope: 'city_id', history: { type: 'Restaurant' } },
  }
  const db = extend(models)

  test.each(answers)('$model $key in $cityId is $id', async ({ model, key, cityId, id }) => {
    const found = await db[`${model}s`].friendly.find(key, { scope: { city_id: cityId } })
    expect(found?.record.id ?? null).toBe(id)
  })

  test('needs nothing from a backfill', async () => {
    expect(await db.posts.friendly.backfill()).toEqual({ scanned: 5, updated: 0, recorded: 0, skipped: [] })
    expect(await prisma.friendly_id_slugs.count()).toBe(13)
    expect(await db.posts.friendly.history({ id: 3 })).toEqual(['joe-s-diner', 'moved-on'])
  })

  test("gets new rows in the gem's form", async () => {
    const post = await db.posts.create({ data: { title: 'Hello World' } })
    const restaurant = await db.restaurants.create({ data: { name: 'Corner Cafe', city_id: 1 } })
    await db.posts.update({ where: { id: 1 }, data: { title: 'Hello World' } })
    const rows =
      await prisma.$queryRaw`SELECT slug, CAST(sluggable_id AS text) AS id, sluggable_type, scope, CAST(created_at AS text) AS at FROM friendly_id_slugs WHERE id > 14 ORDER BY friendly_id_slugs.id`
    const at = expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$/)
    expect(rows).toEqual([
      { slug: 'hello-world--2', id: String(post.id), sluggable_type: 'Blog::Post', scope: null, at },
      {
        slug: 'corner-cafe--2',
        id: String(restaurant.id),
        sluggable_type: 'Restaurant',
        scope: 'city_id:1',
        at,
      },
      { slug: 'hello-world', id: '1', sluggable_type: 'Blog::Post', scope: null, at },
    ])
    expect(Math.abs(Date.parse(`${rows[0].at}Z`) - Date.now())).toBeLessThan(60_000)
    await db.posts.deleteMany({ where: { id: { in: [1, post.id] } } })
    expect(await prisma.friendly_id_slugs.count({ where: { sluggable_type: 'Blog::Post' } })).toBe(5)
  })

  test('does not hand an old URL to a racing create, although a NULL scope escapes the index', async () => {
    const other = provider === 'sqlite' ? db : (await another()).$extends(friendlyId({ models }))
    for (const round of times(25, Number)) {
      const { id, slug } = await db.posts.create({ data: { title: `T ${round}` } })
      const rival = new Promise((resolve) => setTimeout(resolve, round % 8)).then(() =>
        other.posts.create({ data: { title: `T ${round}` } }),
      )
      await Promise.all([db.posts.update({ where: { id }, data: { title: `U ${round}` } }), rival])
      expect((await db.posts.friendly.find(slug)).record.id).toBe(id)
    }
  })

  test('still finds old slugs once NULL scopes are migrated to empty ones', async () => {
    await prisma.$executeRaw`UPDATE friendly_id_slugs SET scope = '' WHERE scope IS NULL`
    expect((await db.posts.friendly.find('moved-on')).record.id).toBe(3)
  })
})
