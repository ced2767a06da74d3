import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { alternatives } from './alternatives'
import { depth } from './depth'
import { race, report } from './measure'
import { redirects } from './redirects'
import { create, fresh, plainRow, rowWithoutSlug, times } from './rows'
import { singleWrites } from './single-writes'
import { comparison, stage, type Stage } from './stage'
import { prepared, released, releasedInBulk } from './variants'

const fillTags = (on: Stage, count) => on.fill('Tag', 'name, slug', "'Row', CONCAT('row-', n)", count)

/** Creates the second record of a title whose first was created beforehand. */
function secondOf(client) {
  let name
  return { before: () => create(client, (name = fresh())), run: () => create(client, name) }
}

// Nothing is remembered from one write to the next, so every create meets the title as a new process would.
async function longSequence(on: Stage) {
  await on.timed.slugged.tag.createMany({ data: times(9999, () => ({ name: 'Popular' })) })
  if (on.kind === 'postgresql') await on.execute('ANALYZE "Tag"')
  const line = comparison(
    on,
    ({ plain, slugged }) => ({
      second: secondOf(slugged),
      last: {
        before: () => plain.tag.deleteMany({ where: { slug: 'popular--10000' } }),
        run: () => create(slugged, 'Popular'),
      },
    }),
    500,
  )
  await line('10,000th equal title, against the 2nd', 'last', 'second', 3)
}

async function largeTable({ kind }: Stage) {
  const [small, large] = [await stage(kind, { icu: true }), await stage(kind, { icu: true })]
  try {
    await Promise.all([fillTags(small, 1000), fillTags(large, 1_000_000)])
    const contenders = (name, { timed: { slugged } }: Stage) => {
      const second = secondOf(slugged)
      let last
      // Removing the last round's rows keeps the small table small.
      const before = async () => {
        last ??= (await slugged.tag.findFirst({ where: { name: 'Row' }, orderBy: { id: 'desc' } })).id
        await slugged.tag.deleteMany({ where: { id: { gt: last } } })
        await second.before()
      }
      return { [`${name} new`]: { run: () => create(slugged) }, [`${name} second`]: { ...second, before } }
    }
    const medians = await race({ ...contenders('small', small), ...contenders('large', large) }, 600)
    for (const [name, key] of [
      ['`create`', 'new'],
      ['2nd equal title', 'second'],
    ]) {
      report({
        name: `${name} among 1,000,000 rows, against 1,000`,
        value: medians[`large ${key}`],
        base: medians[`small ${key}`],
        atMost: 1.3,
      })
    }
    if (small.kind === 'postgresql') await checkPlans(large)
  } finally {
    await Promise.all([small.close(), large.close()])
  }
}

async function checkPlans({ logged, sent, timed }: Stage) {
  for (let count = 0; count < 2; count++) await create(logged.slugged, 'Planned')
  await logged.slugged.tag.friendly.find('Missing-Key')
  for (const { query, params } of sent.splice(0)) {
    const plan = JSON.stringify(await timed.plain.$queryRawUnsafe(`EXPLAIN ${query}`, ...JSON.parse(params)))
    if (/Seq Scan|JIT/.test(plan)) throw new Error(`A statement scans the table: ${query}\n${plan}`)
  }
}

async function concurrency(on: Stage) {
  const burst = (client, equal) => ({
    run: (name = fresh()) => Promise.all(times(500, () => create(client, equal ? name : fresh()))),
  })
  const line = comparison(
    on,
    ({ slugged, history }) => ({
      distinct: burst(slugged, false),
      equal: burst(slugged, true),
      distinctHistory: burst(history, false),
      equalHistory: burst(history, true),
    }),
    5,
    1,
  )
  await line('500 concurrent equal titles, against distinct ones', 'equal', 'distinct', 3)
  await line('the same with history', 'equalHistory', 'distinctHistory', 3)
}

async function bulk(on: Stage) {
  const insert = (client, row) => {
    let data
    return {
      async before() {
        for (const table of ['Tag', 'friendly_id_slugs']) await on.execute(`DELETE FROM "${table}"`)
        if (on.kind === 'postgresql') await on.execute('VACUUM')
        data = times(20_000, (index) => row(`A title about topic ${index % 18_000}`))
      },
      run: () => client.tag.createMany({ data }),
    }
  }
  const line = comparison(
    on,
    ({ plain, slugged, history }) => ({
      plain: insert(plain, plainRow),
      slugged: insert(slugged, rowWithoutSlug),
      history: insert(history, rowWithoutSlug),
    }),
    7,
    1,
  )
  await line('`createMany`, 20,000 rows', 'slugged', 'plain', 1.5)
  await line('the same with history', 'history', 'plain', 2.5)
}

/** Gives `count` rows, made anew for each round, one new title. */
function renameAll(on: Stage, client, count) {
  return {
    async before() {
      for (const table of ['Tag', 'friendly_id_slugs']) await on.execute(`DELETE FROM "${table}"`)
      await on.fill('Tag', 'name, slug', "CONCAT('Row ', n), CONCAT('row-', n)", count)
      await on.execute(
        `INSERT INTO friendly_id_slugs (slug, sluggable_type, sluggable_id) SELECT slug, 'Tag', id FROM "Tag"`,
      )
      if (on.kind === 'postgresql') await on.execute('VACUUM ANALYZE')
    },
    run: () => client.tag.updateMany({ data: { name: 'Renamed' } }),
  }
}

async function bulkRenames(on: Stage) {
  const line = comparison(
    on,
    ({ plain, history, following }) => ({
      plain: renameAll(on, plain, 20_000),
      history: renameAll(on, history, 20_000),
      following: renameAll(on, following, 20_000),
    }),
    5,
    1,
  )
  await line('`updateMany`, 20,000 titles, with history', 'history', 'plain', 8)
  await line('the same without history', 'following', 'plain')
}

async function growth(on: Stage) {
  const { plain, history } = on.timed
  const insert = (client, row) => (count) => ({
    before: renameAll(on, client, 1).before,
    run: () => client.tag.createMany({ data: times(count, () => row(fresh())) }),
  })
  const rename = (client) => (count) => renameAll(on, client, count)
  async function line(name: string, contender, atMost?: number) {
    // One warm-up round: the first call on 200,000 rows pays for growing the memory of Prisma's query compiler.
    const { large, small } = await race({ large: contender(200_000), small: contender(20_000) }, 1, 1)
    report({ name, value: large, base: small, atMost })
  }
  await line('`updateMany` of 200,000 rows, against 20,000', rename(history), 12)
  await line('the same in plain Prisma', rename(plain))
  await line('`createMany` of 200,000 rows, against 20,000', insert(history, rowWithoutSlug), 12)
  await line('the same in plain Prisma', insert(plain, plainRow))
}

async function finds(on: Stage) {
  const { history: db } = on.timed
  await db.tag.createMany({ data: times(10_000, () => ({ name: fresh() })) })
  const { id, slug: old } = await create(db)
  const { slug } = await db.tag.update({ where: { id }, data: { name: fresh() } })
  if (on.kind === 'postgresql') await on.execute('ANALYZE')
  const twenty = (await db.tag.findMany({ take: 20 })).map(({ slug }) => slug)
  const keys = { slug, old, id: String(id), miss: 'a-title-about-nothing-1' }
  const line = comparison(
    on,
    ({ base, history }) => ({
      plain: { run: () => base.tag.findUnique({ where: { slug } }) },
      plainMany: { run: () => base.tag.findMany({ where: { slug: { in: twenty } } }) },
      many: { run: () => history.tag.friendly.findMany(twenty) },
      ...Object.fromEntries(
        Object.entries(keys).map(([name, key]) => [name, { run: () => history.tag.friendly.find(key) }]),
      ),
    }),
    on.isRemote ? 100 : 600,
  )
  await line('`find` by current slug', 'slug', 'plain', 1.15)
  await line('`find` by old slug', 'old', 'plain', 3.5)
  await line('`find` by id', 'id', 'plain', 3.5)
  await line('`find`, a miss', 'miss', 'plain', 3.5)
  await line('`findMany`, 20 current slugs', 'many', 'plainMany')
}

async function untouched(on: Stage) {
  const { id } = await create(on.timed.history)
  const calls = {
    'a read': (client) => client.tag.findUnique({ where: { id } }),
    'an update of no slug source': (client) =>
      client.post.update({ where: { slug: 'post' }, data: { views: { increment: 1 } } }),
    'a `create` on another model': (client) => client.author.create({ data: { name: 'A' } }),
  }
  await on.timed.plain.post.create({ data: { title: 'Post', slug: 'post' } })
  for (const [name, call] of Object.entries(calls)) {
    const line = comparison(
      on,
      ({ plain, history }) => ({ plain: { run: () => call(plain) }, ours: { run: () => call(history) } }),
      600,
    )
    await line(name, 'ours', 'plain', 1.1)
  }
}

/** Each size runs in a process of its own, for its peak memory. */
async function backfill(on: Stage) {
  const script = fileURLToPath(new URL('backfill.ts', import.meta.url))
  const run = async (target: Stage, rows: number) => {
    await target.fill('Page', 'title', `CONCAT('A title about topic ', n % ${rows * 0.9})`, rows)
    const { kind, url } = target.database
    return JSON.parse(
      execFileSync(process.execPath, ['--import', 'tsx', script, JSON.stringify({ kind, url })], {
        encoding: 'utf8',
      }),
    )
  }
  const other = await stage(on.kind)
  const small = await run(other, 100_000).finally(() => other.close())
  const large = await run(on, 1_000_000)
  report({
    name: 'backfill with history, 1,000,000 rows, against an `update` a row',
    value: large.rate,
    base: large.plainRate,
    unit: 'rows/s',
    atLeast: 15,
  })
  report({
    name: 'its peak memory, against 100,000 rows',
    value: large.memory,
    base: small.memory,
    unit: 'MB',
    atMost: 1.3,
  })
}

export const CASES = {
  singleWrites,
  longSequence,
  largeTable,
  concurrency,
  bulk,
  finds,
  depth,
  untouched,
  bulkRenames,
  growth,
  backfill,
  redirects,
  prepared,
  released,
  releasedInBulk,
  alternatives,
}

/** The cases that are run again with a delay on each round trip. */
export const REMOTE_CASES = { singleWrites, finds, depth }
