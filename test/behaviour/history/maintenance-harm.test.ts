// Maintenance, and one tenant's calls, change only the rows of history that they are about.
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { remedyFor } from '../../../src/cli/remedies'
import { internalsOf } from '../../../src/client/introspect'
import { defineRoutes } from '../../../src/routes'
import { tenantFilter } from '../../support/restrictions'
import { problemsOf, provider, useDatabase } from '../../support/suite'

const { extend, prisma } = await useDatabase({ models: 'mixed' })
const DEFAULTS = { from: 'title', history: true }
const LONG_AGO = new Date('2020-01-01')

test.each([
  ['a backfill', (guide) => guide.friendly.backfill()],
  ['a rename', (guide) => guide.update({ where: { id: 1 }, data: { slug: 'third' } })],
])('a slug that went public by time and was replaced by SQL outlives %s', async (_, next) => {
  let isLifted = false
  const { guide } = extend({ guide: { draft: () => !isLifted } }, DEFAULTS)
  await guide.create({ data: { id: 1, title: 'Se' } })
  isLifted = true
  await prisma.guide.update({ where: { id: 1 }, data: { slug: 'second' } })
  await next(guide)
  expect((await guide.friendly.find('se'))?.record.id).toBe(1)
})

describe('one updateMany of several records', () => {
  const { memo } = extend({ memo: { scope: 'tenant', regenerate: 'always' } }, DEFAULTS)
  const renameAll = () => memo.updateMany({ data: { title: 'Renamed' } })

  test("leaves the date of a slug that one tenant left and another's record has", async () => {
    await memo.createMany({ data: ['a', 'b'].map((tenant) => ({ tenant, title: 'About' })) })
    await memo.updateMany({ where: { tenant: 'a' }, data: { title: 'Company' } })
    const ofA = { slug: 'about', scope: 'tenant:a' }
    await prisma.friendlyIdSlug.updateMany({ where: ofA, data: { retiredAt: LONG_AGO } })
    await renameAll()
    expect((await prisma.friendlyIdSlug.findFirst({ where: ofA })).retiredAt).toEqual(LONG_AGO)
    expect(await prisma.friendlyIdSlug.count({ where: { retiredAt: { gt: LONG_AGO } } })).toBe(2)
  })

  test('dates no lower-case form', async () => {
    await memo.createMany({
      data: [
        { id: 1, tenant: 'a', slug: 'About' },
        { id: 2, tenant: 'b', slug: 'about' },
      ],
    })
    await memo.updateMany({ data: { slug: 'renamed' } })
    expect(await memo.friendly.history({ id: 1 })).toEqual(['renamed', 'About'])
  })
})

describe.each([
  ['a column', 'memo', 'tenant', ['north', 'south']],
  ['a relation', 'board', 'teamId', [1, 2]],
])('where the tenant is %s, and two tenants import one path', (_, name, field, [a, b]) => {
  const db = extend({ [name]: { scope: field } }, DEFAULTS)
  const routes = defineRoutes(db, { [name]: `/tickets/:${name}` }, { pathAliases: true })
  const within = (tenant) => ({ scope: { [field]: tenant } })
  const slugIn = (tenant) => db[name].friendly.suggest({ title: 'About', [field]: tenant })

  test.each([
    ['releases its redirect', () => routes.release('/tickets/about', within(b))],
    ['prunes it', () => db[name].friendly.prune({ for: { id: 2 } })],
    ['deletes its target', () => db[name].delete({ where: { id: 2 } })],
  ])('the slug is free for the tenant that %s, and for no other', async (_, end) => {
    await prisma.team.createMany({ data: [{ id: 1 }, { id: 2 }] })
    for (const [index, tenant] of [a, b].entries()) {
      await db[name].create({ data: { id: index + 1, title: 'Help', [field]: tenant } })
      await routes.importRedirects([{ from: '/tickets/about', to: '/tickets/help' }], within(tenant))
    }
    expect(await slugIn(b)).toBe('about--2')
    await end()
    expect(await slugIn(b)).toBe('about')
    expect(await slugIn(a)).toBe('about--2')
  })
})

test('a slug stays reserved for a redirect to a record in another scope that the path gives', async () => {
  const db = extend({ folder: { scope: 'parent' }, memo: { scope: 'tenant' } }, DEFAULTS)
  const routes = defineRoutes(
    db,
    { folder: '/docs/*folder', memo: '/of/:tenant/:memo' },
    { pathAliases: true },
  )
  await db.folder.createMany({
    data: [
      { id: 1, title: 'Guide' },
      { id: 2, title: 'Help' },
    ],
  })
  await db.memo.create({ data: { tenant: 'north', title: 'Help' } })
  await routes.importRedirects([
    { from: '/docs/guide/faq', to: '/docs/help' },
    { from: '/of/south/faq', to: '/of/north/help' },
  ])
  expect(await db.folder.friendly.suggest({ title: 'FAQ', parentId: 1 })).toBe('faq--2')
  expect(await db.memo.friendly.suggest({ title: 'FAQ', tenant: 'south' })).toBe('faq--2')
})

test.skipIf(provider === 'sqlite').each([
  ['prune', ({ friendly }) => friendly.prune({ retiredBefore: new Date(Date.now() + 60_000) })],
  ['release', ({ friendly }) => friendly.release('old')],
])("one tenant's %s frees no slug of another, whenever that one merges two records", async (_, free) => {
  const db = extend({ guide: {} }, DEFAULTS)
  const { connection } = internalsOf(db, 'guide').caller()
  const { sendSql } = connection
  // The merge is committed after the first of our statements, then after the second, and so on.
  for (let moment = 1, hasMerged = true; hasMerged; moment++) {
    const [from, into] = [{ id: 2 * moment }, { id: 2 * moment + 1 }]
    await db.guide.deleteMany()
    await db.guide.createMany({
      data: [
        { ...from, tenant: 'b', title: 'Old' },
        { ...into, tenant: 'b', title: 'Kept' },
      ],
    })
    await db.guide.update({ where: from, data: { title: 'Twin' } })
    let count = 0
    hasMerged = false
    connection.sendSql = async (statement, ...rest) => {
      const result = await sendSql.call(connection, statement, ...rest)
      if (!statement.text.includes('friendly_id_slugs') || ++count !== moment) return result
      connection.sendSql = sendSql
      // The merge may have to wait for a lock of the job's, which then goes on.
      merging = db.guide.friendly.merge(from, into)
      hasMerged = true
      await Promise.race([merging, setTimeout(300)])
      return result
    }
    let merging
    await free(db.$extends(tenantFilter('a')).guide).finally(() => (connection.sendSql = sendSql))
    await merging
    expect(await db.guide.friendly.exists('old'), `after statement ${moment}`).toBe(true)
  }
})

test('of two imports of one path at once, to records under different parents, one is added', async () => {
  const db = extend({ team: {}, board: { scope: 'team' } }, DEFAULTS)
  const routes = defineRoutes(db, { board: '/:team/:board' }, { pathAliases: true })
  for (const title of ['North', 'South'])
    await db.team.create({ data: { title, boards: { create: { title: 'Plan' } } } })
  for (let round = 0; round < 3; round++) {
    const [from, targets] = [`/old-${round}.html`, ['/north/plan', '/south/plan']]
    const verdicts = (await Promise.all(targets.map((to) => routes.importRedirects([{ from, to }])))).flat()
    expect(verdicts.map(({ result, reason }) => reason ?? result).sort()).toEqual(['added', 'taken'])
    expect((await routes.resolve(from)).location).toBe(verdicts.find(({ result }) => result === 'added').to)
  }
})

describe('names that the application writes', () => {
  const db = extend({ guide: { history: { onDelete: 'keep' } } })

  test.each([
    ['Eve Smith', 'eve smith'],
    ['eve smith', 'Eve Smith'],
    ['Eve Smith', 'EVE SMITH'],
    ['eve', 'Eve'],
    ['Eve', 'eve'],
  ])('after %j, `available` and every write refuse %j', async (first, slug) => {
    await db.guide.createMany({
      data: [
        { id: 1, slug: first },
        { id: 2, slug: 'other' },
      ],
    })
    for (const state of ['current', 'old']) {
      expect((await db.guide.friendly.available(slug)).reason, state).toBe('taken')
      // The column's own index ignores letter case on MySQL, and its refusal is passed on as it is.
      const code = provider === 'mysql' && state === 'current' ? 'P2002' : 'SLUG_TAKEN'
      for (const write of [
        () => db.guide.create({ data: { id: 3, slug } }),
        () =>
          db.guide.createMany({
            data: [
              { id: 3, slug },
              { id: 4, slug: 'free' },
            ],
          }),
        () => db.guide.update({ where: { id: 2 }, data: { slug } }),
      ])
        await expect(write(), state).rejects.toMatchObject({ code })
      await db.guide.update({ where: { id: 1 }, data: { slug: 'renamed' } })
    }
    expect((await db.guide.update({ where: { id: 1 }, data: { slug } })).slug).toBe(slug)
  })

  test("a name that could be another record's id is stored, and `check` reports it unless ids find nothing", async () => {
    await db.guide.createMany({
      data: [
        { id: 1, slug: '2' },
        { id: 2, slug: 'kim' },
        { id: 3, slug: '3' },
        { id: 4, slug: '007' },
      ],
    })
    expect(await problemsOf(db, 'guide')).toEqual({ 'id-shaped': 1 })
    expect(await problemsOf(extend({ guide: { history: true, findById: false } }), 'guide')).toEqual({})
  })

  test.each([
    [{}, 'Give each another `slug`.'],
    [{ from: 'title' }, "`slug: ''`"],
    [{ from: 'title', field: 'slugDe' }, "`slugDe: ''`"],
  ])('with %j, the remedy for a reserved slug says %s', (options, advice) => {
    const remedy = remedyFor('reserved', internalsOf(extend({ guide: options }), 'guide').model.main)
    expect(remedy).toContain(advice)
    expect(remedy.includes("''")).toBe('from' in options)
  })
})
