// A path can need many lookups: one for each model and format that share it, and one for each old segment.
import { afterEach, beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { byteLimitFor, bytesOf } from '../../support/crowded-site'
import { times, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase({ models: 'mixed' })
const sent = []
prisma.$on('query', (event) => sent.push(event))

function site(options) {
  const locales = { de: { field: 'slugDe', from: 'titleDe' } }
  const shared = { namespace: 'site', locale: 'en', locales, unicode: true }
  const models = { team: shared, guide: shared, item: shared }
  const db = extend(models, { from: 'title', history: true, ...options })
  const page = { models: ['team', 'guide', 'item'], formats: ['md'] }
  const table = {
    page: { path: '/:locale/:slug', ...page },
    root: { path: '/:slug', ...page },
  }
  return { db, routes: defineRoutes(db, table, { pathAliases: true }) }
}

/** Resolves a path, and checks what that sent the database. */
async function resolveWithinLimit(routes, path) {
  sent.length = 0
  const result = await routes.resolve(path)
  expect(sent.reduce((sum, event) => sum + bytesOf(event), 0)).toBeLessThanOrEqual(byteLimitFor(path))
  return result
}

test.each(['x', 'aB'.repeat(120), 'aB'.repeat(1000), '%C3%89'.repeat(300), '%EF%B7%BA'.repeat(100), 'a%20B'])(
  'a miss among nine combinations of model and format stays within the limit (%#)',
  async (key) => {
    expect((await resolveWithinLimit(site().routes, `/de/${key}.md`)).status).toBe('notFound')
  },
)

test('the last of many models is found in any letter case', async () => {
  const { db, routes } = site({ normalize: (text) => text })
  const { id: teamId } = await db.team.create({ data: { title: 'red' } })
  await db.item.createMany({ data: ['Kim_L', 'izmit', 'café'].map((title) => ({ title, teamId })) })
  const locationOf = async (key) => (await routes.resolve(`/en/${encodeURIComponent(key)}.md`)).location

  for (const key of ['kim_l', 'KIM_L', 'kIm_L']) expect(await locationOf(key)).toBe('/en/Kim_L.md')
  expect(await locationOf('İzmit')).toBe('/en/izmit.md')
  for (const key of ['CAFÉ', 'cafe\u0301']) expect(await locationOf(key)).toBe('/en/caf%C3%A9.md')
})

describe('the deepest path of a tree, with every page renamed', () => {
  const history = { onDelete: 'keep', followMoves: true }
  const db = extend({ folder: { from: 'title', scope: 'parent', history } })
  const routes = defineRoutes(db, { folder: '/docs/*folder' }, { pathAliases: true })
  const pathOf = (keyAt, depth = 32) => `/docs/${times(depth, keyAt).join('/')}`
  const [oldPath, newPath] = [pathOf((at) => `a${at}`), pathOf((at) => `b${at}`)]
  let ids

  beforeEach(async () => {
    ids = []
    for (const title of times(32, (at) => `A${at}`))
      ids.push((await db.folder.create({ data: { title, parentId: ids.at(-1) } })).id)
    for (const [at, id] of ids.entries()) await db.folder.update({ where: { id }, data: { title: `B${at}` } })
  })
  // MySQL cascades through 15 levels at most.
  afterEach(() => prisma.folder.updateMany({ data: { parentId: null } }))

  test('redirects within the limit, by its old slugs, by its ids and in capitals', async () => {
    for (const path of [oldPath, pathOf((at) => ids[at]), pathOf((at) => `B${at}`), pathOf((at) => `A${at}`)])
      expect((await resolveWithinLimit(routes, path)).location).toBe(newPath)
    expect(await resolveWithinLimit(routes, `${oldPath}x`)).toEqual({ status: 'notFound' })
  })

  test('follows a page that has moved or been merged', async () => {
    const other = await db.folder.create({ data: { title: 'Other' } })
    await db.folder.update({ where: { id: ids[21] }, data: { parentId: other.id } })
    await db.folder.update({ where: { id: ids[11] }, data: { parentId: other.id } })
    await db.folder.friendly.merge({ id: ids[10] }, other)
    const { location } = await routes.resolve(oldPath)
    expect(location).toBe(`/docs/other/${times(11, (at) => `b${at + 21}`).join('/')}`)
  })

  test('is gone once its pages are deleted', async () => {
    for (const id of ids.toReversed()) await db.folder.delete({ where: { id } })
    expect(await resolveWithinLimit(routes, oldPath)).toEqual({ status: 'gone' })
  })

  test('applies `where`, `include` and the client at every level', async () => {
    for (const at of [0, 2, 15, 31]) {
      const isShown = { id: { not: ids[at] } }
      const $allOperations = ({ args, query }) => query({ ...args, where: { AND: [args.where, isShown] } })
      const client = db.$extends({ query: { folder: { $allOperations } } })
      for (const options of [{ where: { folder: isShown } }, { client }])
        expect(await routes.resolve(oldPath, options), `level ${at}`).toEqual({ status: 'notFound' })
    }
    const path = pathOf((at) => `a${at}`, 10)
    const { record } = await routes.resolve(path, { include: { folder: { children: true } } })
    expect(record).toMatchObject({ id: ids[9], children: [{ id: ids[10] }] })
  })

  test('`routes.release` ends the redirect of its last segment alone', async () => {
    expect(await routes.release(oldPath)).toBe(true)
    expect(await routes.resolve(oldPath)).toEqual({ status: 'notFound' })
    expect((await routes.resolve(pathOf((at) => `a${at}`, 31))).status).toBe('moved')
  })
})
