import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { follow } from '../../support/host'
import { times, useDatabase } from '../../support/suite'

const { extend, prisma, sentBy } = await useDatabase({ models: 'mixed' })
const db = extend(
  { guide: {}, team: {}, board: { scope: 'team' }, memo: { scope: 'tenant' } },
  { from: 'title', history: true },
)
const TABLE = { guide: '/guides/:guide', team: '/:team', board: '/:team/boards/:board' }
const routes = defineRoutes(db, TABLE, { pathAliases: true, origin: 'https://example.com' })
const at = (path, options, table = routes) =>
  table.resolve(path, options).then(({ status, location }) => location ?? status)
const verdicts = async (rows, options, table = routes) =>
  (
    await table.importRedirects(
      rows.map(([from, to, status]) => ({ from, to, status })),
      options,
    )
  ).map(({ result, reason }) => reason ?? result)

async function seed() {
  await db.guide.createMany({ data: ['Pots', 'Cups'].map((title, index) => ({ id: index + 1, title })) })
  await db.guide.update({ where: { id: 1 }, data: { title: 'Kettles' } })
  await db.team.create({ data: { id: 1, title: 'About' } })
}

test('each row gets its verdict, and a dry run gives the same and writes nothing', async () => {
  await seed()
  const rows = [
    ['/kettles.html', '/guides/pots', 'added'],
    ['/kettles.html/', '/guides/kettles', 'exists'],
    ['/KETTLES.html', '/guides/cups', 'taken'],
    ['http://old.example.net/Item.aspx?id=7', 'https://example.com/guides/cups/', 'added'],
    ['forum/12', '/later', 'added'],
    ['/later', '/guides/cups?ref=1#top', 'added'],
    ['/about/team/', '/guides/cups', 'added'],
    ['/guides/2', '/guides/kettles', 'added'],
    ['/guides/pots', '/guides/kettles', 'exists'],
    ['/guides/pots', '/guides/cups', 'taken'],
    ['/about', '/guides/cups', 'taken'],
    ['/guides/cups', '/guides/cups', 'taken'],
    ['/x/1', '/guides/nothing', 'no-record'],
    ['/x/2', 'https://jobs.example.org/guides/cups', 'external'],
    ['/news/*', '/guides/cups', 'pattern'],
    ['/news/:id', '/guides/cups', 'pattern'],
    ['/x/a', '/x/b', 'cycle'],
    ['/x/b', '/x/a', 'cycle'],
    ['/x/3', '/guides/cups', 'status', 302],
    ['/#!contact', '/guides/cups', 'invalid'],
    ['', '/guides/cups', 'invalid'],
    [7, null, 'invalid'],
    [`/${'x'.repeat(3000)}`, '/guides/cups', 'invalid'],
  ]
  const [input, expected] = [
    rows.map(([from, to, , status]) => [from, to, status]),
    rows.map((row) => row[2]),
  ]
  const before = await prisma.friendlyIdSlug.count()
  expect(await verdicts(input, { dryRun: true })).toEqual(expected)
  expect(await prisma.friendlyIdSlug.count()).toBe(before)
  expect(await verdicts(input)).toEqual(expected)
  for (const path of ['/Item.aspx?id=7', '/forum/12', '/later', '/about/team/'])
    expect(await at(path)).toBe('/guides/cups')
  for (const path of ['/kettles.html', '/guides/2']) expect(await at(path)).toBe('/guides/kettles')
  expect(await verdicts(input)).toEqual(expected.map((verdict) => (verdict === 'added' ? 'exists' : verdict)))
})

test('a message says what the target has lost', async () => {
  await seed()
  const [{ message }] = await routes.importRedirects([{ from: '/a.html', to: '/guides/cups/edit?x=1#top' }])
  for (const part of ['/edit', '?x=1', '#top']) expect(message).toContain(part)
})

test('no later record takes an imported path over, until that is released', async () => {
  await seed()
  const paths = ['/guides/summer', '/sale', '/about/boards/plan', '/north/boards/plan']
  expect(await verdicts(paths.map((path) => [path, '/guides/cups']))).toEqual(paths.map(() => 'added'))
  expect((await db.guide.create({ data: { id: 5, title: 'Summer' } })).slug).toBe('summer--2')
  await expect(db.team.create({ data: { id: 5, title: 'X', slug: 'Sale' } })).rejects.toMatchObject({
    code: 'SLUG_TAKEN',
  })
  await db.board.create({ data: { title: 'Plan', teamId: 1 } })
  await db.team.create({ data: { id: 6, title: 'North', boards: { create: { title: 'Plan' } } } })
  for (const name of ['guide', 'team', 'board']) await db[name].friendly.backfill()
  for (const path of paths) expect(await at(path)).toBe('/guides/cups')

  expect(await routes.release('/sale')).toBe(true)
  expect((await db.team.create({ data: { id: 7, title: 'Sale' } })).slug).toBe('sale')
  await db.guide.delete({ where: { id: 2 } })
  expect((await db.guide.create({ data: { id: 6, title: 'Summer' } })).slug).toBe('summer')
})

test('a row is not reported as added if a record takes its path while the import runs', async () => {
  await seed()
  // The import reads the site, and then asks the client whether it may update the target.
  const racing = db.$extends({
    query: {
      guide: {
        async updateMany({ args, query }) {
          if (!(await db.team.findUnique({ where: { id: 5 } })))
            await db.team.create({ data: { id: 5, title: 'Sale' } })
          return query(args)
        },
      },
    },
  })
  const rows = ['/sale', '/offers'].map((from) => [from, '/guides/cups'])
  expect(await verdicts(rows, { client: racing })).toEqual(['taken', 'added'])
  await db.team.delete({ where: { id: 5 } })
  expect([await at('/sale'), await at('/offers')]).toEqual(['notFound', '/guides/cups'])
})

test('a slug stays reserved while any imported path needs it, also if someone releases the slug', async () => {
  await seed()
  const table = defineRoutes(db, { guide: '/:locale/:guide' }, { pathAliases: true })
  const add = async (from) =>
    expect(await verdicts([[from, '/en/cups']], { locale: 'en' }, table)).toEqual(['added'])
  const end = (path) => table.release(path, { locale: 'en' })
  const suggest = (title) => db.guide.friendly.suggest({ title })
  await add('/en/summer')
  expect([await db.guide.friendly.release('summer'), await suggest('Summer')]).toEqual([false, 'summer--2'])
  await end('/en/summer')
  await add('/de/summer')
  expect(await suggest('Summer')).toBe('summer--2')

  await add('/fr/summer')
  await end('/de/summer')
  expect(await suggest('Summer')).toBe('summer--2')
  await end('/fr/summer')
  await db.guide.friendly.release('summer')
  expect(await suggest('Summer')).toBe('summer')
})

test('a row whose slug cannot be reserved is added, and its message says what would take the path over', async () => {
  const site = extend(
    { guide: {}, team: {}, item: {}, memo: { history: false, scope: 'tenant' } },
    { from: 'title', history: true },
  )
  const paths = { guide: TABLE.guide, memo: '/memos/:memo', item: '/shop/:team/:item' }
  const table = defineRoutes(site, paths, { pathAliases: true })
  await site.guide.create({ data: { title: 'Cups' } })
  await site.team.create({ data: { title: 'Kitchen' } })
  await site.team.create({ data: { title: 'Garden', items: { create: { title: 'Kettle' } } } })
  const rows = ['/memos/summer', '/shop/kitchen/kettle', '/shop/kitchen/pan'].map((from) => ({
    from,
    to: '/guides/cups',
  }))
  const results = await table.importRedirects(rows, { scope: { tenant: 'a' } })
  expect(results.map(({ result, message }) => [result, message])).toEqual([
    ['added', expect.stringMatching(/A new Memo with the slug "summer" .* has no `history`/)],
    ['added', expect.stringMatching(/Another Item has the slug "kettle", .* by moving here/)],
    ['added', undefined],
  ])
})

test("an import over a deleted record's path goes on redirecting once its slugs are pruned", async () => {
  const site = extend(
    { guide: {}, team: {}, board: { scope: 'team' } },
    { from: 'title', history: { onDelete: 'keep' } },
  )
  const table = defineRoutes(site, TABLE, { pathAliases: true })
  await site.guide.createMany({ data: ['Cups', 'Kettle', 'Pan'].map((title, id) => ({ id: id + 1, title })) })
  await site.team.create({ data: { id: 1, title: 'North' } })
  await site.guide.deleteMany({ where: { id: { gt: 1 } } })
  await site.team.deleteMany()
  const paths = ['/guides/kettle', '/north/boards/plan']
  const rows = paths.map((path) => [path, '/guides/cups'])
  for (const verdict of ['added', 'exists'])
    expect(await verdicts(rows, {}, table)).toEqual([verdict, verdict])

  for (const name of ['guide', 'team'])
    await site[name].friendly.prune({ for: { id: name === 'team' ? 1 : 2 } })
  await site.guide.friendly.prune({ for: { id: 3 } })
  await site.team.create({ data: { id: 2, title: 'North', boards: { create: { title: 'Plan' } } } })
  const slugOf = async (id, title) => (await site.guide.create({ data: { id, title } })).slug
  expect([await slugOf(4, 'Kettle'), await slugOf(5, 'Pan')]).toEqual(['kettle--2', 'pan'])
  for (const path of paths) expect(await at(path, {}, table)).toBe('/guides/cups')

  expect(await table.release('/guides/kettle')).toBe(true)
  expect(await slugOf(6, 'Kettle')).toBe('kettle')
})

test.each([
  ['alone', {}],
  ['in a namespace', { namespace: 'site' }],
  ['with translations', { locale: 'en', locales: { de: { field: 'slugDe', from: 'titleDe' } } }],
])(
  "an import over a deleted record's path goes on redirecting once that slug is released, %s",
  async (_, options) => {
    const site = extend({ guide: options }, { from: 'title', history: { onDelete: 'keep' } })
    const table = defineRoutes(site, { guide: TABLE.guide }, { pathAliases: true })
    await site.guide.createMany({ data: ['Cups', 'Kettle'].map((title, id) => ({ id: id + 1, title })) })
    await site.guide.delete({ where: { id: 2 } })
    expect(await verdicts([['/guides/kettle', '/guides/cups']], {}, table)).toEqual(['added'])

    expect(await site.guide.friendly.release('kettle')).toBe(true)
    expect((await site.guide.create({ data: { id: 3, title: 'Kettle' } })).slug).toBe('kettle--2')
    expect(await at('/guides/kettle', {}, table)).toBe('/guides/cups')

    expect(await table.release('/guides/kettle')).toBe(true)
    expect((await site.guide.create({ data: { id: 4, title: 'Kettle' } })).slug).toBe('kettle')
  },
)

test.each([
  ['old.example.net/a.html', '/a.html'],
  ['shop.example.co.uk/a.html?x=1', '/a.html?x=1'],
  ['localhost:8080/a.html', '/a.html'],
  ['index.php/2019/launch', '/index.php/2019/launch'],
  ['command.com', '/command.com'],
  ['Talk:Kettles', '/Talk:Kettles'],
  ['/2019/../a.html', '/a.html'],
  ['./a/%2E/b/..?x=/../', '/a/?x=/../'],
  ['/Annual%2520Report.pdf', '/Annual%2520Report.pdf'],
])('%s is imported, listed and released as the path that a browser requests', async (from, path) => {
  await seed()
  expect(await verdicts([[from, '/guides/cups']])).toEqual(['added'])
  const rules = []
  for await (const rule of routes.redirects()) rules.push(rule)
  expect([await at(path), follow(rules, path)]).toEqual(['/guides/cups', '/guides/cups'])
  expect([await routes.release(from), await at(path)]).toEqual([true, 'notFound'])
})

test('a message says how a start that could be a host was read', async () => {
  await seed()
  const [{ result, message }] = await routes.importRedirects([{ from: 'next.js/intro', to: '/guides/cups' }])
  expect([result, message]).toEqual(['added', expect.stringContaining('read as the path "/next.js/intro"')])
})

test('each tenant imports its own redirects', async () => {
  const table = defineRoutes(db, { memo: '/:memo' }, { pathAliases: true })
  for (const tenant of ['a', 'b']) {
    await db.memo.create({ data: { tenant, title: `Of ${tenant}` } })
    const rows = [
      ['/old', `/of-${tenant}`],
      ['/other', '/of-a'],
    ]
    expect(await verdicts(rows, { scope: { tenant } }, table)).toEqual([
      'added',
      tenant === 'a' ? 'added' : 'no-record',
    ])
  }
  for (const tenant of ['a', 'b'])
    expect(await at('/old', { scope: { tenant } }, table)).toBe(`/of-${tenant}`)
})

test('a long chain is followed, and the statements do not grow with the rows', { tags: 'slow' }, async () => {
  await seed()
  const chain = times(3000, (index) => [`/c/${index}`, index === 2999 ? '/guides/cups' : `/c/${index + 1}`])
  const sent = await sentBy(async () => expect(new Set(await verdicts(chain))).toEqual(new Set(['added'])))
  expect(sent.length).toBeLessThan(120)
  expect(await at('/c/0')).toBe('/guides/cups')
})

test(
  "each parent's children share their statements, in whatever order the rows come",
  { tags: 'slow' },
  async () => {
    const teams = 50
    await db.team.createMany({ data: times(teams, (index) => ({ id: index + 1, title: `Team ${index}` })) })
    await db.board.createMany({
      data: times(3000, (index) => ({ teamId: (index % teams) + 1, title: `Board ${index}` })),
    })
    const rows = times(3000, (index) =>
      ['old', 'board'].map((word) => `/team-${index % teams}/boards/${word}-${index}`),
    )
    const sent = await sentBy(async () => expect(new Set(await verdicts(rows))).toEqual(new Set(['added'])))
    expect(sent.length).toBeLessThan(5 * teams)
  },
)

test('an import is refused without pathAliases', () =>
  expect(defineRoutes(db, TABLE).importRedirects([])).rejects.toThrow('pathAliases'))
