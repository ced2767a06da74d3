import { beforeEach, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { extend, prisma } = await useDatabase({ models: 'mixed' })
const history = { onDelete: 'keep', followMoves: true }
const db = extend(
  {
    guide: { locales: { de: { field: 'slugDe', from: 'titleDe' } } },
    team: {},
    board: { scope: 'team' },
    item: { history: true },
  },
  { from: 'title', history, draft: { published: false } },
)
const routes = defineRoutes(
  db,
  { guide: '/guides/:guide', board: '/teams/:team/:board', item: '/shop/:team/:item/' },
  { pathAliases: true, origin: 'https://example.com' },
)

beforeEach(async () => {
  const guides = ['Hello World', 'Twin', 'Deleted', 'Secret'].map((title, index) => ({
    id: 7 + index,
    title,
    published: index < 3,
  }))
  await db.guide.createMany({ data: guides })
  await db.guide.update({ where: { id: 7 }, data: { title: 'Goodbye', titleDe: 'Tschüss' } })
  await db.guide.create({ data: { id: 20, title: 'Copy' } })
  await db.guide.friendly.merge({ id: 20 }, { id: 7 })
  await db.guide.friendly.alias({ id: 7 }, ['legacy', '/2019/launch.html'])
  await db.guide.delete({ where: { id: 9 } })
  await db.team.createMany({
    data: ['North', 'South', 'West'].map((title, index) => ({ id: index + 1, title })),
  })
  await db.board.createMany({
    data: [
      { id: 1, title: 'Plan', teamId: 1 },
      { id: 2, title: 'Map', teamId: 1 },
    ],
  })
  await db.board.update({ where: { id: 2 }, data: { teamId: 2 } })
  await db.item.create({ data: { id: 1, title: 'Kettle', teamId: 1 } })
  await db.team.friendly.merge({ id: 3 }, { id: 1 })
})

test.each([
  ['/guides/goodbye', {}, 'found', 'current', 'the current slug of guide 7'],
  ['/guides/goodbye/edit?x=1', {}, 'found', 'current', 'guide 7'],
  ['/guides/hello-world', {}, 'moved', 'old-slug', 'was the slug of guide 7 until 20'],
  ['/guides/7', {}, 'moved', 'id', 'the id of guide 7'],
  ['/guides/GOODBYE', {}, 'moved', 'letter-case', 'another letter case'],
  ['/guides/tschuess', {}, 'moved', 'other-locale', 'another locale'],
  ['/guides/goodbye', { locale: 'de' }, 'moved', 'other-form', 'another key'],
  ['/shop/north/kettle', {}, 'moved', 'other-form', '"/shop/north/kettle/"'],
  ['/guides/legacy', {}, 'moved', 'alias', 'added as an alias of guide 7'],
  ['/2019/launch.html', {}, 'moved', 'alias', 'whole-path alias of guide 7'],
  ['/guides/copy', {}, 'moved', 'merged', 'merged into guide 7'],
  ['/teams/west/plan', {}, 'moved', 'merged', 'merged into team 1'],
  ['/teams/north/map', {}, 'moved', 'moved', '`followMoves`'],
  ['/guides/deleted', {}, 'gone', 'deleted', 'deleted'],
  ['/guides/secret', { drafts: false }, 'notFound', 'hidden', 'guide 10, which is a draft'],
  ['/guides/10', { drafts: false }, 'notFound', 'hidden', '`drafts: false`'],
  [
    '/guides/twin',
    { where: { guide: { id: 7 } } },
    'notFound',
    'hidden',
    'guide 8, which does not match `where`',
  ],
  ['/teams/north/plan', { where: { team: { id: 2 } } }, 'notFound', 'hidden', 'team 1, which'],
  ['/teams/north/map', { where: { team: { id: 1 } } }, 'notFound', 'hidden', 'a parent of it'],
  ['/2019/launch.html', { where: { guide: { id: 8 } } }, 'notFound', 'hidden', 'guide 7'],
  ['/shop/south/kettle/', {}, 'notFound', 'wrong-parent', 'item 1, which has another parent'],
  ['/guides/nothing', {}, 'notFound', 'no-record', 'No guide has or had the slug "nothing"'],
  ['/teams/north/nothing', {}, 'notFound', 'no-record', 'No board at this place'],
  ['/about', {}, 'notFound', 'no-route', 'No route fits "/about"'],
])('%s with %j is %s, because of %s', async (path, options, status, reason, words) => {
  const explanation = await routes.explain(path, options)
  expect(explanation.result).toEqual(await routes.resolve(path, options))
  expect(explanation).toMatchObject({ result: { status }, reason, message: expect.stringContaining(words) })
})

test('an old slug is told with its date and its remedy, also for a whole URL', async () => {
  await prisma.friendlyIdSlug.updateMany({
    where: { slug: 'hello-world' },
    data: { retiredAt: new Date('2026-03-01') },
  })
  expect((await routes.explain('https://example.com/guides/hello-world')).message).toBe(
    '"hello-world" was the slug of guide 7 until 2026-03-01. To end this redirect, release it.',
  )
})

test('the trace has each segment as far as the path could be followed', async () => {
  await db.team.update({ where: { id: 1 }, data: { title: 'East' } })
  expect((await routes.explain('/teams/north/nothing')).trace).toEqual([
    { key: 'north', model: 'team', reason: 'old-slug', id: 1 },
    { key: 'nothing', model: 'board', reason: 'no-record' },
  ])
})

test('an imported redirect fires where a product of another category has the slug', async () => {
  await routes.importRedirects([{ from: '/shop/south/kettle/', to: '/guides/goodbye' }])
  expect(await routes.explain('/shop/south/kettle/')).toMatchObject({
    reason: 'alias',
    result: { location: '/guides/goodbye' },
  })
})

test('what is no path is refused', () =>
  expect(routes.explain(undefined)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' }))
