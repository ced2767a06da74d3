import { describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { extend } = await useDatabase()
const formats = ['json', 'md', 'tar.gz']

describe.each([
  ['slug', (slug) => slug],
  ['id-slug', (slug, id) => `${id}-${slug}`],
  ['slug-id', (slug, id) => `${slug}-${id}`],
])("with param: '%s'", (param, keyOf) => {
  const db = extend({ post: { from: 'title', param, history: { onDelete: 'keep' } } })
  const routes = defineRoutes(db, { post: { path: '/posts/:post', formats } })
  async function renamed() {
    const { id } = await db.post.create({ data: { title: 'Old' } })
    const post = await db.post.update({ where: { id }, data: { title: 'Now' } })
    return { post, old: `/posts/${keyOf('old', id)}`, now: `/posts/${keyOf('now', id)}` }
  }

  test.each(formats)('a path keeps .%s through a redirect', async (format) => {
    const { post, old, now } = await renamed()
    expect(routes.path('post', post, { format, query: { a: 1 } })).toBe(`${now}.${format}?a=1`)
    expect(await routes.resolve(`${now}.${format}`)).toMatchObject({ status: 'found', format, rest: '' })
    for (const path of [old, `/posts/${post.id}`])
      expect(await routes.resolve(`${path}.${format}?a=1`)).toMatchObject({
        status: 'moved',
        location: `${now}.${format}?a=1`,
        format,
      })
  })

  test('a path without a suffix has no format, and one that is not listed is part of the key', async () => {
    const { post, now } = await renamed()
    expect((await routes.resolve(now)).format).toBeUndefined()
    const { status, location, format } = await routes.resolve(`${now}.xml`)
    expect([status, location, format]).toEqual(
      param === 'id-slug' ? ['moved', now, undefined] : ['notFound', undefined, undefined],
    )
    expect(() => routes.path('post', post, { format: 'xml' })).toThrow('has no format "xml"')
  })

  test('`where` applies', async () => {
    const { old } = await renamed()
    expect(await routes.resolve(`${old}.md`, { where: { post: { published: false } } })).toEqual({
      status: 'notFound',
    })
  })
})

describe('a key that really ends in a format', () => {
  const db = extend({ post: { history: { onDelete: 'keep' } } })
  const routes = defineRoutes(db, { post: { path: '/posts/:post', formats } })
  const create = (slug) => db.post.create({ data: { title: slug, slug } })

  test('wins as a slug, as an alias and as a kept slug', async () => {
    const [readme, file] = [await create('readme'), await create('readme.md')]
    const found = await routes.resolve('/posts/readme.md')
    expect([found.record.id, found.format]).toEqual([file.id, undefined])
    expect(await routes.resolve('/posts/readme.md.md')).toMatchObject({ record: file, format: 'md' })
    expect(await routes.resolve('/posts/readme.json')).toMatchObject({ record: readme, format: 'json' })
    await db.post.friendly.alias(file, 'readme.json')
    expect((await routes.resolve('/posts/readme.json')).location).toBe('/posts/readme.md')
    await db.post.delete({ where: { id: file.id } })
    expect(await routes.resolve('/posts/readme.md')).toEqual({ status: 'gone' })
  })

  test("wins after an id, where the record's own slug has the ending", async () => {
    const withId = extend({ post: { param: 'id-slug', history: true } })
    const { id } = await create('notes.md')
    const { status, format } = await defineRoutes(withId, { post: { path: '/:post', formats } }).resolve(
      `/${id}-notes.md`,
    )
    expect([status, format]).toEqual(['found', undefined])
  })
})

test('a format follows a nested path, a tree and a pattern that ends in a slash', async () => {
  const db = extend(
    { city: {}, restaurant: { scope: 'city' }, category: { scope: 'parent' } },
    { from: 'name', history: true },
  )
  const routes = defineRoutes(db, {
    restaurant: { path: '/cities/:city/:restaurant/', formats },
    category: { path: '/c/*category', formats },
  })
  await db.city.create({ data: { name: 'Town', restaurants: { create: { name: 'Cafe' } } } })
  await db.category.create({ data: { name: 'Top', children: { create: { name: 'Sub' } } } })
  for (const path of ['/cities/town/cafe.json', '/c/top/sub.json', '/c/top.json']) {
    expect(await routes.resolve(path)).toMatchObject({ status: 'found', format: 'json' })
    expect((await routes.resolve(path.replace('/to', '/TO'))).location).toBe(path)
  }
})
