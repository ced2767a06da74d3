// `drafts: false` hides a draft as `where` would, by the model's own `draft` option.
import { beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { friendlyRedirect } from '../../../src/routes/adapters/fetch'
import { friendlyId } from '../../../src'
import { useDatabase } from '../../support/suite'

const { extend, another, prisma, sentBy } = await useDatabase({ models: 'mixed' })
const PUBLIC = { drafts: false }
let isLifted

describe.each([
  ['field values', { draft: { published: false } }],
  ['a function', { draft: ({ published }) => !published && !isLifted }],
  [
    'a function with dependsOn',
    { draft: ({ published }) => !published && !isLifted, dependsOn: ['published'] },
  ],
])('with %s as `draft`', (_, options) => {
  const config = [
    { team: {}, board: { scope: 'team' }, folder: { scope: 'parent' } },
    { from: 'title', history: true, ...options },
  ]
  const db = extend(...config)
  const { friendly } = db.team
  const routes = defineRoutes(
    db,
    { team: '/teams/:team', board: '/teams/:team/:board', folder: '/docs/*folder' },
    { pathAliases: true },
  )
  const statusOf = async (path, options = PUBLIC) => (await routes.resolve(path, options)).status

  beforeEach(async () => {
    isLifted = false
    await db.team.create({ data: { id: 1, title: 'Old', boards: { create: { title: 'Plan' } } } })
    await db.team.update({ where: { id: 1 }, data: { title: 'Secret', published: false } })
    await db.team.create({ data: { id: 2, title: 'Open' } })
    await friendly.alias({ id: 1 }, '/secret.html')
    await db.folder.createMany({
      data: [
        { id: 1, title: 'Top', published: false },
        { id: 2, title: 'Leaf', parentId: 1 },
      ],
    })
  })

  test('no key finds a draft', async () => {
    const keys = ['secret', 'old', 'SECRET', '1', 1]
    for (const key of keys) {
      expect(await friendly.exists(key), `${key} by default`).toBe(true)
      expect(await friendly.find(key, PUBLIC), key).toBeNull()
      expect(await friendly.exists(key, PUBLIC), key).toBe(false)
    }
    await expect(friendly.findOrThrow('secret', PUBLIC)).rejects.toMatchObject({ code: 'P2025' })
    const found = await friendly.findMany([...keys, 'open'], PUBLIC)
    expect(found.map((one) => one?.param)).toEqual([...keys.map(() => undefined), 'open'])
  })

  test("a public record's slug finds it, although that is a draft's id", async () => {
    await prisma.team.update({ where: { id: 2 }, data: { slug: '1' } })
    expect((await friendly.find('1', PUBLIC)).record.id).toBe(2)
  })

  test('a draft is judged although its fields are not selected, and they stay out of the result', async () => {
    const omitting = (await another({ omit: { team: { published: true } } })).$extends(
      friendlyId({ models: config[0], defaults: config[1] }),
    )
    expect((await friendly.find('open', { ...PUBLIC, select: { title: true } })).record).toEqual({
      title: 'Open',
    })
    expect((await friendly.find('open', { ...PUBLIC, omit: { published: true } })).record).not.toHaveProperty(
      'published',
    )
    expect((await omitting.team.friendly.find('open', PUBLIC)).record).not.toHaveProperty('published')
    expect(await statusOf('/teams/open', { ...PUBLIC, client: omitting })).toBe('found')
    expect(await statusOf('/teams/secret', { ...PUBLIC, client: omitting })).toBe('notFound')
  })

  test('no path leads to a draft, or to a record below one', async () => {
    for (const path of [
      '/teams/secret',
      '/teams/old',
      '/teams/1',
      '/secret.html',
      '/teams/secret/plan',
      '/teams/old/plan',
      '/docs/top/leaf',
    ]) {
      expect(await statusOf(path, {}), `${path} by default`).not.toBe('notFound')
      expect(await statusOf(path), path).toBe('notFound')
    }
  })

  test('a draft is no target of an import, and its redirects are not released', async () => {
    const rows = [{ from: '/new.html', to: '/teams/secret' }]
    expect(await routes.importRedirects(rows, PUBLIC)).toMatchObject([{ reason: 'no-record' }])
    expect(await routes.release('/teams/old', PUBLIC)).toBe(false)
  })

  test('the option costs no statement', async () => {
    await db.team.update({ where: { id: 1 }, data: { published: true } })
    for (const path of ['/teams/secret', '/teams/old', '/teams/secret/plan', '/teams/none', '/secret.html']) {
      const count = async (options) => (await sentBy(() => statusOf(path, options))).length
      expect(await count(PUBLIC), path).toBe(await count({}))
    }
  })

  test.runIf(typeof options.draft === 'function')(
    'the middleware judges a record at the time of each request',
    async () => {
      const redirect = friendlyRedirect(routes, PUBLIC)
      const locationOfId = async () =>
        (await redirect(new Request('http://localhost/teams/1')))?.headers.get('location')
      expect(await locationOfId()).toBeUndefined()
      isLifted = true
      expect(await locationOfId()).toBe('/teams/secret')
    },
  )
})
