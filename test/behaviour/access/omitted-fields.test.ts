// A client can omit the very fields that paths are built from. They stay out of every result, and all goes on working.
import { beforeEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { prisma, another } = await useDatabase({ models: 'mixed' })
const ours = friendlyId({
  defaults: { from: 'title', history: { followMoves: true } },
  models: { team: {}, board: { scope: 'team' }, folder: { scope: 'parent' }, memo: { scope: 'tenant' } },
})
const admin = prisma.$extends(ours)
const TABLE = { board: '/teams/:team/:board', folder: '/docs/*folder', memo: '/of/:tenant/:memo' }

beforeEach(async () => {
  await admin.team.createMany({ data: ['First', 'Red'].map((title, index) => ({ id: index + 1, title })) })
  await admin.board.create({ data: { id: 5, title: 'Old', teamId: 2 } })
  await admin.folder.createMany({
    data: [
      { id: 1, title: 'First' },
      { id: 2, title: 'Top' },
      { id: 5, title: 'Old', parentId: 2 },
    ],
  })
  await admin.memo.create({ data: { id: 5, title: 'Old', tenant: 'a' } })
  for (const name of Object.keys(TABLE)) {
    await admin[name].update({ where: { id: 5 }, data: { title: 'Now' } })
    await admin[name].friendly.alias({ id: 5 }, `/${name}.html`)
  }
})

const fieldsIn = (value) =>
  typeof value === 'object' && value
    ? Object.entries(value).flatMap(([name, part]) => [name, ...fieldsIn(part)])
    : []

describe.each([
  ['board', '/teams/red', { teamId: 2 }],
  ['folder', '/docs/top', { parentId: 2 }],
  ['memo', '/of/a', { tenant: 'a' }],
])('%s', (name, parent, scope) => {
  test.each(['id', 'slug', ...Object.keys(scope)])('without its %s', async (field) => {
    const omit = { [name]: { [field]: true }, ...(/^(id|slug)$/.test(field) && { team: { [field]: true } }) }
    const db = (await another({ omit })).$extends(ours)
    const routes = defineRoutes(db, TABLE, { pathAliases: true })
    const results = await Promise.all(
      [`${parent}/now`, `${parent}/old`, `/${name}.html`].map((path) => routes.resolve(path)),
    )
    expect(results.map(({ status, location }) => location ?? status)).toEqual([
      'found',
      `${parent}/now`,
      `${parent}/now`,
    ])
    expect(results.map(({ route, record }) => routes.path(route, record))).toEqual(
      results.map(() => `${parent}/now`),
    )

    const found = [
      await db[name].friendly.find('old', { scope }),
      ...(await db[name].friendly.findMany(['now', 'old'], { scope })),
    ]
    expect(found.map(({ param }) => param)).toEqual(['now', 'now', 'now'])
    const loaded = await routes.load(name, await db[name].findMany({ where: { title: 'Now' } }))
    expect(routes.path(name, loaded[0])).toBe(`${parent}/now`)
    expect(fieldsIn([results, found, loaded])).not.toContain(field)
  })
})

test('a child that moved to a parent outside the `scope` option is not found', async () => {
  const db = prisma.$extends(
    friendlyId({
      defaults: { from: 'title', history: { followMoves: true } },
      models: { team: {}, board: { scope: 'team' } },
    }),
  )
  const routes = defineRoutes(db, { board: TABLE.board }, { pathAliases: true })
  await db.board.update({ where: { id: 5 }, data: { teamId: 1 } })
  for (const path of ['/teams/red/now', '/teams/red/old', '/teams/first/now', '/board.html']) {
    expect(await routes.resolve(path, { scope: { teamId: 2 } }), path).toEqual({ status: 'notFound' })
    expect((await routes.resolve(path)).records.team.id).toBe(1)
  }
})
