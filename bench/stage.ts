import { createWithSlugFn } from 'prisma-extension-create-with-slug'
import { friendlyId } from 'prisma-extension-friendly-id'
import { connect, createDatabase, ICU } from '../test/support/database'
import { startProxy } from '../test/support/proxy'
import { race, report, type Contender } from './measure'

const THOUSAND =
  '(WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 1000) SELECT n FROM up)'

function clientsOf(plain) {
  const extend = (options) =>
    plain.$extends(
      friendlyId({ defaults: options, models: { tag: { from: 'name' }, post: { from: 'title' } } }),
    )
  return {
    plain,
    /** The client that the others extend. Where they outnumber the baseline, its own connection would be colder. */
    base: plain,
    slugged: extend({}),
    optimistic: extend({ optimistic: true }),
    following: extend({ regenerate: 'onChange' }),
    history: extend({ history: true }),
    optimisticHistory: extend({ history: true, optimistic: true }),
    bilingual: plain.$extends(
      friendlyId({
        models: {
          page: {
            from: 'title',
            locale: 'en',
            history: true,
            locales: { de: { field: 'slugDe', from: 'titleDe' } },
          },
        },
      }),
    ),
    deep: plain.$extends(
      friendlyId({
        defaults: { from: 'name', history: true },
        models: {
          city: {},
          restaurant: { scope: 'city' },
          dish: { scope: 'restaurant' },
          category: { scope: 'parent' },
        },
      }),
    ),
    peer: plain.$extends(createWithSlugFn()),
  }
}

/** A new database, with one set of clients for timing and one that logs, for counting statements. */
export async function stage(kind: string, { icu = false, isRemote = false } = {}) {
  const database = await createDatabase(kind, {
    options: icu && kind === 'postgresql' ? ICU : '',
    isDurable: true,
    models: 'dated',
  })
  const [counter, delayer] =
    kind === 'postgresql'
      ? [await startProxy(database.url), await startProxy(database.url, { delay: 1 })]
      : []
  const reached = isRemote ? { ...database, url: delayer.url } : database
  const logging = await connect(
    { ...database, url: counter?.url ?? database.url },
    { log: [{ level: 'query', emit: 'event' }] },
  )
  const sent = []
  logging.$on('query', (event) => sent.push(event))
  // The baseline is a client of its own, which has never met the extension.
  const [untouched, timed] = [await connect(reached), await connect(reached)]
  const quote = (sql: string) => (database.provider === 'mysql' ? sql.replaceAll('"', '`') : sql)

  return {
    kind,
    database,
    isRemote,
    /** On PostgreSQL, the round trips of `logged` so far. Elsewhere, its statements without BEGIN and COMMIT. */
    count: () =>
      counter?.roundTrips ?? sent.filter(({ query }) => !/^(BEGIN|COMMIT|-- Implicit)/.test(query)).length,
    timed: { ...clientsOf(timed), plain: untouched },
    logged: clientsOf(logging),
    sent,
    execute: (sql: string) => untouched.$executeRawUnsafe(quote(sql)),
    /** Inserts `count` rows in one statement. `values` can use the row's number, `n`. */
    async fill(table: string, columns: string, values: string, count: number) {
      const numbers =
        {
          postgresql: `generate_series(1, ${count}) AS numbers(n)`,
          mariadb: `(SELECT seq AS n FROM seq_1_to_${count}) AS numbers`,
          mysql: `(SELECT ROW_NUMBER() OVER () AS n FROM ${THOUSAND} AS a, ${THOUSAND} AS b LIMIT ${count}) AS numbers`,
        }[kind] ??
        `(WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < ${count}) SELECT n FROM up)`
      await this.execute(`INSERT INTO "${table}" (${columns}) SELECT ${values} FROM ${numbers}`)
      if (kind === 'postgresql') await this.execute(`VACUUM ANALYZE "${table}"`)
    },
    async close() {
      for (const client of [logging, untouched, timed]) await client.$disconnect()
      for (const proxy of [counter, delayer]) proxy?.close()
      await database.drop()
    },
  }
}

export type Stage = Awaited<ReturnType<typeof stage>>

/**
 * Returns a function that times one contender against another, counts the statements of one more run of each,
 * and prints the row. Only those two take turns: among more, whichever code most of them share runs warmer.
 */
export function comparison(
  on: Stage,
  contendersFor: (clients: Stage['timed']) => Record<string, Contender>,
  rounds: number,
  warmUp?: number,
) {
  const [timed, logged] = [contendersFor(on.timed), contendersFor(on.logged)]
  async function statementsOf(contender: Contender) {
    await contender.before?.()
    // Opening a connection would count too.
    await Promise.all([1, 2, 3].map(() => on.logged.plain.$queryRaw`SELECT 1`))
    const before = on.count()
    await contender.run()
    return on.count() - before
  }
  return async (name: string, ours: string, theirs: string, atMost?: number) => {
    const { value, base } = await race({ value: timed[ours], base: timed[theirs] }, rounds, warmUp)
    const statements = `${await statementsOf(logged[ours])} : ${await statementsOf(logged[theirs])}`
    report({ name, value, base, statements, atMost })
  }
}
