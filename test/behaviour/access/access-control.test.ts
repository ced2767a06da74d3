// `friendly` can do nothing that its client cannot. Every method runs under every restriction, on a record of the
// client's own tenant, on one of another tenant, and on one that does not exist.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { friendlyRedirect } from '../../../src/routes/adapters/fetch'
import {
  connectUnderPolicies,
  enhance,
  readOnly,
  tenantFilter,
  tenantSetting,
  tenantSettingInCallback,
} from '../../support/restrictions'
import { provider, times, useDatabase } from '../../support/suite'

const suite = await useDatabase({ models: 'mixed' })
const { prisma, sentBy } = suite
const TABLES = ['memo', 'team', 'board', 'folder', 'guide', 'friendlyIdSlug']
const ours = friendlyId({
  defaults: { from: 'title', history: { onDelete: 'keep', followMoves: true } },
  models: {
    memo: { scope: 'tenant' },
    team: {},
    board: { scope: 'team' },
    folder: { scope: 'parent' },
    guide: { history: false, param: 'slug-id', locale: () => 'en' },
  },
})
const admin = prisma.$extends(ours)
const TABLE = {
  memo: { path: '/memos/:memo', formats: ['json'] },
  byTenant: { path: '/of/:tenant/:memo', constraints: { tenant: /[a-c]/ } },
  board: '/teams/:team/:board',
  folder: '/docs/*folder',
  guide: '/guides/:guide',
}

const IS_OWN = "tenant = current_setting('app.tenant', true)"
const secured =
  provider === 'postgresql' &&
  (await connectUnderPolicies(
    suite,
    ['Memo', 'Team', 'Board', 'Folder', 'Guide'],
    [`USING (${IS_OWN})`, "FOR SELECT USING (current_setting('app.tenant', true) = 'reader')"],
  ))

const inBothOrders = (name, extension, plain = prisma, powers = {}) => [
  { name: `${name}, before ours`, ...powers, client: () => plain.$extends(extension).$extends(ours) },
  { name: `${name}, after ours`, ...powers, client: () => plain.$extends(ours).$extends(extension) },
]
const WRITE = /^(update|delete)/
/** Each is for tenant `a`. Unless it says otherwise, it reads and updates only that tenant's records. */
const RESTRICTIONS = [
  ...inBothOrders('a tenant filter', tenantFilter('a')),
  ...inBothOrders('a filter on writes alone', tenantFilter('a', WRITE), prisma, { readsAll: true }),
  ...inBothOrders('an extension that throws on every write', readOnly, prisma, {
    readsAll: true,
    updatesNone: true,
  }),
  { name: 'a proxy', client: () => enhance(admin, 'a') },
  { name: 'a proxy that guards writes alone', readsAll: true, client: () => enhance(admin, 'a', WRITE) },
  ...(secured
    ? [
        ...inBothOrders('row-level security', tenantSetting('a'), secured.client),
        {
          name: 'a policy for reading alone',
          hasPolicy: true,
          readsAll: true,
          updatesNone: true,
          client: () => secured.client.$extends(ours).$extends(tenantSetting('reader')),
        },
      ]
    : []),
]

/** What a call can be aimed at. The last has no rows. */
const [OWN, OTHERS, MISSING] = [
  { id: 10, tenant: 'a' },
  { id: 20, tenant: 'b' },
  { id: 30, tenant: 'c' },
]

const storedRows = async () =>
  Object.fromEntries(
    await Promise.all(
      TABLES.map(async (name) => [name, await prisma[name].findMany({ orderBy: { id: 'asc' } })]),
    ),
  )

let seeded
beforeAll(async () => {
  for (const { id, tenant } of [OWN, OTHERS]) {
    const titled = (title, offset = 0) => ({ id: id + offset, tenant, title })
    await admin.memo.createMany({ data: [titled('Merger plan'), titled('Twin', 1), titled('Deleted', 2)] })
    await admin.memo.update({ where: { id }, data: { title: 'Now' } })
    await admin.memo.delete({ where: { id: id + 2 } })
    await admin.team.create({ data: { ...titled(tenant), boards: { create: titled('Plan') } } })
    await admin.folder.createMany({ data: [titled(tenant), { ...titled('Page', 1), parentId: id }] })
    await admin.guide.create({ data: titled(`Guide ${tenant}`) })
    await admin.memo.friendly.alias(await admin.memo.create({ data: titled('Imported', 3) }), '/?p=1')
    await admin.board.friendly.alias({ id }, `/${tenant}/plan.html`)
  }
  seeded = await storedRows()
})
// Copying the rows back is far quicker than making them again for each of so many tests.
beforeEach(() => prisma.$transaction(TABLES.map((name) => prisma[name].createMany({ data: seeded[name] }))))

const scoped = ({ tenant }) => ({ scope: { tenant } })
const routesOn = (db) => defineRoutes(db, TABLE, { pathAliases: true })
const resolve = async (db, path, options) => {
  const { status, location, record } = await routesOn(db).resolve(path, options)
  return [status, location, record?.id]
}
const load = async (db, name, record) => routesOn(db).path(name, (await routesOn(db).load(name, [record]))[0])

/** For a hidden record, all of the explanation must equal that for a missing one. */
async function explain(db, path, options) {
  const { reason, message, trace, result } = await routesOn(db).explain(path, options)
  const namesRecord = /memo \d/.test(message)
  return namesRecord ? [reason, namesRecord, trace.map(({ id }) => id)] : { reason, message, trace, result }
}

async function listed(db, options, only = '/memos/merger-plan') {
  const paths = []
  for await (const { from } of routesOn(db).redirects(options)) if (from === only) paths.push(from)
  return paths
}
const imported = async (db, at) => {
  const [{ result, message }] = await routesOn(db).importRedirects(
    [{ from: '/in.html', to: '/memos/now' }],
    scoped(at),
  )
  return result === 'added' || { message }
}

/** For each method its calls, each with what it gives when it is allowed. */
const READS = {
  find: ['now', 'merger-plan', 'NOW', 'id'].map((key) => [
    async (db, at) => (await db.memo.friendly.find(key === 'id' ? String(at.id) : key, scoped(at)))?.param,
    () => 'now',
  ]),
  findOrThrow: [
    [async (db, at) => (await db.memo.friendly.findOrThrow('merger-plan', scoped(at))).param, () => 'now'],
  ],
  findMany: [
    [
      async (db, at) =>
        (await db.memo.friendly.findMany(['twin', 'merger-plan'], scoped(at))).map((found) => found?.param),
      () => ['twin', 'now'],
    ],
  ],
  exists: [[(db, at) => db.memo.friendly.exists('merger-plan', scoped(at)), () => true]],
  history: [
    [(db, { id }) => db.memo.friendly.history({ id }), () => ['now', 'merger-plan']],
    [(db, at) => db.memo.friendly.history(at), () => ['now', 'merger-plan']],
  ],
  isGenerated: [[(db, { id }) => db.memo.friendly.isGenerated({ id }), () => true]],
  available: [
    [
      async (db, { id }) => (await db.memo.friendly.available('merger-plan', { for: { id } })).available,
      () => true,
    ],
  ],
  'routes.resolve': [
    [(db, at) => resolve(db, '/memos/merger-plan', scoped(at)), ({ id }) => ['moved', '/memos/now', id]],
    [(db, { tenant }) => resolve(db, `/teams/${tenant}/plan`), ({ id }) => ['found', undefined, id]],
    [(db, { tenant }) => resolve(db, `/docs/${tenant}/page`), ({ id }) => ['found', undefined, id + 1]],
    [
      (db, { tenant }) => resolve(db, `/docs/${tenant}/PAGE`),
      ({ id, tenant }) => ['moved', `/docs/${tenant}/page`, id + 1],
    ],
    [
      (db, { tenant }) => resolve(db, `/of/${tenant}/merger-plan`),
      ({ id, tenant }) => ['moved', `/of/${tenant}/now`, id],
    ],
    [
      (db, at) => resolve(db, '/memos/merger-plan.json', scoped(at)),
      ({ id }) => ['moved', '/memos/now.json', id],
    ],
    [
      (db, { id }) => resolve(db, `/guides/x-${id}`),
      ({ id, tenant }) => ['moved', `/guides/guide-${tenant}-${id}`, id],
    ],
    [(db, at) => resolve(db, '/?p=1', scoped(at)), ({ id }) => ['moved', '/memos/imported', id + 3]],
    [
      (db, { tenant }) => resolve(db, `/${tenant}/plan.html`),
      ({ id, tenant }) => ['moved', `/teams/${tenant}/plan`, id],
    ],
  ],
  'routes.explain': [
    [(db, at) => explain(db, '/memos/merger-plan', scoped(at)), ({ id }) => ['old-slug', true, [id]]],
    [
      (db, at) => explain(db, '/memos/now', { ...scoped(at), where: { memo: { published: false } } }),
      ({ id }) => ['hidden', true, [id]],
    ],
    [(db, at) => explain(db, '/?p=1', { ...scoped(at), drafts: false }), () => ['alias', true, []]],
  ],
  'routes.load': [
    [
      (db, { id }) => load(db, 'board', { id, slug: 'plan', teamId: id }),
      ({ tenant }) => `/teams/${tenant}/plan`,
    ],
    [
      (db, { id }) => load(db, 'folder', { id: id + 1, slug: 'page', parentId: id }),
      ({ tenant }) => `/docs/${tenant}/page`,
    ],
  ],
  'routes.redirects': [
    [(db, at) => listed(db, { ...scoped(at), to: ['memo', at] }), () => ['/memos/merger-plan']],
    [(db, at) => listed(db, {}, `/${at.tenant}/plan.html`), ({ tenant }) => [`/${tenant}/plan.html`]],
  ],
  middleware: [
    [
      async (db, at) => {
        const redirect = friendlyRedirect(routesOn(admin), { client: () => db, ...scoped(at) })
        return (await redirect(new Request('http://localhost/memos/merger-plan')))?.headers.get('location')
      },
      () => '/memos/now',
    ],
  ],
}

/** For each method its calls, each with a key and the id that this leads to once the call is allowed. */
const UPDATES = {
  alias: [
    [(db, { id }) => db.memo.friendly.alias({ id }, ['planted']), 'planted', OWN.id],
    [(db, { id }) => db.memo.friendly.alias({ id }, '/planted.html'), '/planted.html', OWN.id],
    [
      (db, { id }) =>
        db.memo.friendly.alias(
          [{ id: OWN.id + 1 }, { id }].map((record, index) => ({ record, slugs: `p${index}` })),
        ),
      'p1',
      OWN.id,
    ],
  ],
  release: [[(db, at) => db.memo.friendly.release('merger-plan', scoped(at)), 'merger-plan', undefined]],
  prune: [
    [async (db, { id }) => (await db.memo.friendly.prune({ for: { id } })) > 0, 'merger-plan', undefined],
  ],
  'routes.importRedirects': [[imported, '/in.html', OWN.id]],
  'routes.release': [
    [(db, at) => routesOn(db).release('/memos/merger-plan', scoped(at)), 'merger-plan', undefined],
  ],
  merge: [
    [(db, { id }) => db.memo.friendly.merge({ id }, { id: OWN.id + 1 }), 'merger-plan', OWN.id + 1],
    [(db, { id }) => db.memo.friendly.merge({ id: OWN.id + 1 }, { id }), 'twin', OWN.id],
  ],
}

/** These tell nothing of any one record. Each has a test of its own below. */
const OF_NO_RECORD = ['suggest', 'backfill', 'toParam', 'routes.path', 'routes.url', 'routes.matches']

test('every method has its rows in the table', () => {
  const methods = [
    ...Object.keys(admin.memo.friendly),
    ...Object.keys(routesOn(admin)).map((name) => `routes.${name}`),
    'middleware',
  ]
  expect([...Object.keys({ ...READS, ...UPDATES }), ...OF_NO_RECORD].sort()).toEqual(methods.sort())
})

// `npm test` tries an extension that hides records, and a proxy that only keeps them from being written.
const IN_QUICK_RUN = ['a tenant filter, after ours', 'a proxy that guards writes alone']
for (const restriction of RESTRICTIONS) {
  const tags = IN_QUICK_RUN.includes(restriction.name) ? [] : ['slow']
  describe(`under ${restriction.name}`, { tags }, () => testsUnder(restriction))
}

function testsUnder({ client, readsAll, updatesNone, hasPolicy }) {
  const db = client()

  describe.each([
    ['', (work) => work(db)],
    ['in a transaction,', (work) => db.$transaction(work)],
  ])('%s', (_, run) => {
    /** The result or error, without the id that the call named. */
    const outcome = (call, at) =>
      run((client) => call(client, at)).catch(({ name, code, message }) => ({
        name,
        code,
        message: message.replace(at.id, 'ID'),
      }))

    test('a record is read only if the client can read it, and a hidden one is as a missing one', async () => {
      const before = await storedRows()
      for (const [name, calls] of Object.entries(READS)) {
        for (const [call, allowed] of calls) {
          const missing = await outcome(call, MISSING)
          expect(missing, name).not.toEqual(allowed(MISSING))
          expect(await outcome(call, OWN), name).toEqual(allowed(OWN))
          expect(await outcome(call, OTHERS), name).toEqual(readsAll ? allowed(OTHERS) : missing)
        }
      }
      expect(await storedRows()).toEqual(before)
    })

    test.each(Object.entries(UPDATES).flatMap(([name, calls]) => calls.map((call) => [name, ...call])))(
      '%s changes URLs only if the client may update their records',
      async (name, call, key, leadsTo) => {
        const before = await storedRows()
        const missing = await outcome(call, MISSING)
        for (const at of updatesNone ? [OTHERS, OWN] : [OTHERS]) {
          const refusal = await outcome(call, at)
          expect(refusal === false || refusal.message).toBeTruthy()
          if (!updatesNone) expect(refusal).toEqual(missing)
        }
        expect(await storedRows()).toEqual(before)
        if (updatesNone) return

        await run((client) => call(client, OWN))
        expect((await admin.memo.friendly.find(key, scoped(OWN)))?.record.id).toBe(leadsTo)
        const { memo } = await storedRows()
        expect(before.memo).toEqual(expect.arrayContaining(memo))
        expect(memo).toHaveLength(before.memo.length - Number(name === 'merge'))
      },
    )
  })

  test.skipIf(updatesNone)('a change is undone with its transaction', async () => {
    const before = await storedRows()
    for (const [call] of Object.values(UPDATES).flat())
      await expect(db.$transaction((tx) => call(tx, OWN).then(() => Promise.reject('undone')))).rejects.toBe(
        'undone',
      )
    expect(await storedRows()).toEqual(before)
  })

  test("a hidden record's slugs are taken, and nothing says whose they are", async () => {
    const { friendly } = db.memo
    expect(await friendly.available('merger-plan', scoped(OTHERS))).toEqual({
      slug: 'merger-plan',
      available: false,
      reason: 'taken',
      suggestion: 'merger-plan--2',
    })
    expect(await friendly.suggest({ title: 'Now', tenant: 'b' })).toBe('now--2')
    const holderIn = (work) => work.catch(({ code, holder }) => [code, holder?.id])
    const holders = [
      await holderIn(db.team.friendly.suggest({ slug: 'a' })),
      await holderIn(db.team.friendly.suggest({ slug: 'b' })),
      ...(updatesNone ? [] : [await holderIn(db.team.friendly.alias(OWN, 'b'))]),
    ]
    expect(holders).toEqual(
      holders.map((_, index) => ['SLUG_TAKEN', index === 0 ? OWN.id : readsAll ? OTHERS.id : undefined]),
    )
  })

  test.skipIf(updatesNone)(
    "a hidden record's whole path is taken for other models, and nothing says whose it is",
    async () => {
      const { code, holder } = await db.team.friendly.alias(OWN, '/b/plan.html').catch((error) => error)
      expect([code, holder?.id]).toEqual(['SLUG_TAKEN', readsAll ? OTHERS.id : undefined])
    },
  )

  test.skipIf(updatesNone)("a hidden record's own path cannot be imported", async () => {
    const rows = [{ from: '/teams/b/plan', to: '/teams/a/plan' }]
    expect(await routesOn(db).importRedirects(rows, scoped(OWN))).toMatchObject([{ reason: 'taken' }])
  })

  test.skipIf(updatesNone).each([
    ['with its scope', scoped(OWN)],
    ['with no scope', {}],
  ])("%s, a tenant can import its own paths, and none below another's", async (_, options) => {
    const { byTenant, board, folder } = TABLE
    const routes = defineRoutes(db, { byTenant, board, folder }, { pathAliases: true })
    const verdicts = (paths) =>
      routes.importRedirects(
        paths.map((from) => ({ from, to: '/of/a/now' })),
        options,
      )
    const before = await storedRows()
    const others = [
      ...['plan?utm_source=mail', 'plan/edit', 'PLAN?x=1', '20', 'unused', 'plan/'].map(
        (end) => `/teams/b/${end}`,
      ),
      ...[
        '/teams/B/plan?x=1',
        '/teams/20/plan?x=1',
        '/teams/b?x=1',
        '/teams/b%2Fplan?x=1',
        '/teams/ｂ/plan?x=1',
      ],
      ...['/docs/b/page?x=1', '/docs/b/page/edit', '/docs/b/unused', '/docs/20', '/docs/b?x=1'],
      ...['now?x=1', '20', 'deleted', 'unused', 'now/edit'].map((end) => `/of/b/${end}`),
      ...['/of/B/now?x=1', '/of/c/unused'],
    ]
    const refused = await verdicts(others)
    for (const { from, result, reason, message } of refused)
      expect({ result, reason, message }, from).toEqual({
        result: 'skipped',
        reason: 'taken',
        message: refused[0].message,
      })
    expect(await storedRows()).toEqual(before)

    const own = [
      '/teams/a/plan?x=1',
      '/teams/a/plan/edit',
      '/teams/a/unused',
      '/docs/a/page/unused',
      '/of/a/deleted',
      '/of/a/unused',
      '/of/a/20',
      '/teams/nobody/plan',
      '/2019/launch.html',
    ]
    for (const { from, result } of await verdicts(own)) expect(result, from).toBe('added')
  })

  test.skipIf(updatesNone)('a dry run of prune counts what a real run frees', async () => {
    const prune = (dryRun) => db.memo.friendly.prune({ retiredBefore: new Date(Date.now() + 60_000), dryRun })
    expect(await prune(true)).toBe(await prune(false))
  })

  test('prune by age frees only the slugs of records that the client may update', async () => {
    await admin.team.delete({ where: { id: OTHERS.id } })
    const prune = (name) =>
      db[name].friendly.prune({ retiredBefore: new Date(Date.now() + 60_000) }).catch(() => 0)
    expect([await prune('memo'), await prune('team')]).toEqual([updatesNone ? 0 : 2, 0])
    expect(await admin.team.friendly.history(OTHERS)).toEqual(['b'])
    expect(await admin.memo.friendly.history(OTHERS)).toEqual(['now', 'merger-plan'])
    expect(await admin.memo.friendly.history({ id: 22, tenant: 'b' })).toEqual(['deleted'])
  })

  test.skipIf(updatesNone)('a draft function changes nothing of whom a slug is hidden from', async () => {
    const scheduled = friendlyId({
      models: { guide: { from: 'title', history: true, draft: ({ published }) => !published } },
    })
    const { guide } = prisma.$extends(scheduled)
    await guide.create({ data: { id: 1, tenant: 'b', title: 'Embargoed', published: false } })
    await guide.update({ where: { id: 1 }, data: { title: 'Harmless' } })
    const { friendly } = prisma.$extends(scheduled).$extends(tenantFilter('a')).guide
    expect([await friendly.find('harmless'), (await friendly.available('embargoed')).available]).toEqual([
      null,
      true,
    ])
  })

  test("only its scope guards a deleted record's slug", async () => {
    expect(await resolve(db, '/memos/deleted', scoped(OWN))).toEqual(['gone', undefined, undefined])
    const histories = [{ id: 12, tenant: 'a' }, { id: 22, tenant: 'a' }, { id: 22 }].map((record) =>
      db.memo.friendly.history(record),
    )
    expect(await Promise.all(histories)).toEqual([['deleted'], [], []])
    if (!updatesNone) expect(await db.memo.friendly.release('deleted', scoped(OWN))).toBe(true)
  })

  test("a list has a deleted record's path only if a scope or a parent shows that it is ours", async () => {
    for (const { id, tenant } of [OWN, OTHERS]) {
      await admin.team.create({ data: { id: id + 1, tenant, title: `Closed ${tenant}` } })
      await admin.team.delete({ where: { id: id + 1 } })
      await admin.board.delete({ where: { id } })
    }
    const gone = async (client, options) => {
      const paths = []
      for await (const { from, status } of routesOn(client).redirects(options))
        if (status === 410) paths.push(from)
      return paths.sort()
    }
    const all = await gone(admin)
    expect(all).toEqual(expect.arrayContaining(['/b/plan.html', '/of/b/deleted', '/teams/closed-b']))
    const belowVisible = ['/teams/a/plan', ...(readsAll ? ['/teams/b/plan'] : [])]
    expect(await gone(db)).toEqual(readsAll && !hasPolicy ? all : belowVisible)
    expect(await gone(db, scoped(OWN))).toContain('/memos/deleted')
  })

  test.skipIf(readsAll)("a hidden record that has a deleted one's id is not gone", async () => {
    await admin.memo.friendly.release('deleted', scoped(OTHERS))
    await admin.memo.create({ data: { id: 22, tenant: 'b', title: 'Back' } })
    expect(await resolve(db, '/memos/back', scoped(OTHERS))).toEqual(['notFound', undefined, undefined])
    expect(await db.memo.friendly.release('back', scoped(OTHERS))).toBe(false)
  })

  test("the tenant's own slugs count, also without history", async () => {
    await admin.guide.create({ data: { id: 1, title: 'Taken', tenant: 'a' } })
    const { friendly } = db.guide
    expect([
      (await friendly.available('taken')).available,
      await friendly.suggest({ title: 'Taken' }),
      (await friendly.find('TAKEN')).record.slug,
    ]).toEqual([false, 'taken--2', 'taken'])
    if (!updatesNone) expect(await db.memo.friendly.release('now', scoped(OWN))).toBe(false)
  })
}

test('a backfill sees every row', async () => {
  await prisma.memo.create({ data: { title: 'Empty', tenant: 'b' } })
  expect(await enhance(admin.$extends(tenantFilter('a')), 'a').memo.friendly.backfill()).toMatchObject({
    scanned: 7,
    updated: 1,
  })
})

test('a proxy that passes the receiver only for the members of a delegate is respected too', async () => {
  const filtered = admin.$extends(tenantFilter('a'))
  const memo = new Proxy(admin.memo, {
    get: (target, name, receiver) =>
      name === 'friendly' ? Reflect.get(target, name, receiver) : filtered.memo[name],
  })
  expect([await memo.friendly.history(OWN), await memo.friendly.history(OTHERS)]).toEqual([
    ['now', 'merger-plan'],
    [],
  ])
})

test.each([
  ['turns it into an update', ({ args }) => prisma.memo.update({ ...args, data: { published: false } }), 1],
  [
    'turns it into an update by id',
    ({ args }) => prisma.memo.update({ where: { id: args.where.id }, data: { published: false } }),
    1,
  ],
  ['makes it again by id', ({ args }) => admin.memo.delete({ where: { id: args.where.id } }), 0],
])('merge loses no URL under an extension that takes the delete and %s', async (_, hook, left) => {
  await admin.$extends({ query: { memo: { delete: hook } } }).memo.friendly.merge({ id: 10 }, { id: 11 })
  expect((await admin.memo.friendly.find('merger-plan', scoped(OWN))).record.id).toBe(11)
  expect(await prisma.memo.count({ where: { id: 10 } })).toBe(left)
})

test(
  'the check takes statements for each batch, and refuses all for one record in any batch',
  { tags: 'slow' },
  async () => {
    const records = times(2000, (index) => ({ id: 100 + index, tenant: 'a', title: `T ${index}` }))
    await admin.memo.createMany({ data: records })
    const { friendly } = admin.$extends(tenantFilter('a', WRITE)).memo
    const entries = records.map((record) => ({ record, slugs: `old-${record.id}` }))
    await expect(friendly.alias([{ record: OTHERS, slugs: 'x' }, ...entries])).rejects.toMatchObject({
      code: 'P2025',
    })
    expect(await prisma.friendlyIdSlug.count({ where: { slug: { startsWith: 'old-' } } })).toBe(0)
    expect((await sentBy(() => friendly.alias(entries))).length).toBeLessThan(45)
  },
)

test('a client with no restriction and no scope can import a path below any record', async () => {
  const { byTenant, board } = TABLE
  const rows = ['/teams/b/plan?x=1', '/teams/b/plan/edit', '/of/b/20', '/of/c/unused'].map((from) => ({
    from,
    to: '/of/a/now',
  }))
  for (const { from, result } of await defineRoutes(
    admin,
    { byTenant, board },
    { pathAliases: true },
  ).importRedirects(rows))
    expect(result, from).toBe('added')
})

test.each([
  ['a scope alone', () => admin, { scope: { teamId: OWN.id } }],
  [
    'a filter on the children alone',
    () => admin.$extends({ query: { board: tenantFilter('a').query.$allModels } }),
    {},
  ],
])("with %s, no path below another's parent is imported", async (_, client, options) => {
  const routes = defineRoutes(client(), { board: '/:team/:board' }, { pathAliases: true })
  const rows = ['/b/plan?x=1', '/b/unused', '/20/plan/edit', '/a/plan?x=1', '/a/unused'].map((from) => ({
    from,
    to: '/a/plan',
  }))
  expect((await routes.importRedirects(rows, options)).map(({ result }) => result)).toEqual([
    'skipped',
    'skipped',
    'skipped',
    'added',
    'added',
  ])
})

describe.runIf(secured)('row-level security', () => {
  test('a dry run obeys a policy that allows reading alone', async () => {
    const db = secured.client.$extends(ours).$extends(tenantSetting('reader'))
    expect(await db.memo.friendly.prune({ for: OWN, dryRun: true })).toBe(0)
  })

  test.each([
    ['a batch', () => tenantSetting('a')],
    ['a callback', () => tenantSettingInCallback('a', secured.single)],
  ])('that is set in %s needs only one connection', async (_, extension) => {
    const { friendly } = secured.single.$extends(ours).$extends(extension()).memo
    await friendly.alias(OWN, 'added')
    await expect(friendly.alias(OTHERS, 'added')).rejects.toMatchObject({ code: 'P2025' })
    expect(await friendly.release('merger-plan', scoped(OWN))).toBe(true)
    await friendly.merge({ id: 11 }, OWN)
    expect(await friendly.history(OWN)).toEqual(['now', 'added', 'twin'])
  })

  test('a backfill makes a record that raw SQL deleted count as gone', async () => {
    const db = secured.client.$extends(ours).$extends(tenantSetting('a'))
    await prisma.memo.delete({ where: { id: 11 } })
    expect((await resolve(db, '/memos/twin', scoped(OWN)))[0]).toBe('notFound')
    await admin.memo.friendly.backfill()
    expect((await resolve(db, '/memos/twin', scoped(OWN)))[0]).toBe('gone')
  })
})

test("routes work on a test environment's stand-in for each test's transaction", async () => {
  let current
  const standIn = new Proxy({}, { get: (_, name) => current[name] })
  const routes = defineRoutes(standIn, TABLE)
  for (const title of ['First', 'Second']) {
    const test = admin.$transaction(async (tx) => {
      current = tx
      const memo = await standIn.memo.update({ where: { id: OWN.id }, data: { title } })
      throw (await routes.resolve('/memos/now', scoped(OWN))).location + routes.path('memo', memo)
    })
    await expect(test).rejects.toBe(`/memos/${title.toLowerCase()}`.repeat(2))
  }
})
