import { createWithSlugFn } from 'prisma-extension-create-with-slug'
import { friendlyId } from 'prisma-extension-friendly-id'
import { connect, createDatabase, ICU } from '../test/support/database'
import { race, report, type Contender } from './measure'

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
    history: extend({ history: true }),
    optimisticHistory: extend({ history: true, optimistic: true }),
    peer: plain.$extends(createWithSlugFn()),
  }
}

/** A new database, with one set of clients for timing and one that logs, for counting statements. */
export async function stage(kind: string, { icu = false } = {}) {
  const database = await createDatabase(kind, { options: icu && kind === 'postgresql' ? ICU : '' })
  const logging = await connect(database, { log: [{ level: 'query', emit: 'event' }] })
  const sent = []
  logging.$on('query', (event) => sent.push(event))
  // The baseline is a client of its own, which has never met the extension.
  const [untouched, timed] = [await connect(database), await connect(database)]
  const quote = (sql: string) => (kind === 'mariadb' ? sql.replaceAll('"', '`') : sql)

  return {
    kind,
    database,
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
        }[kind] ??
        `(WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < ${count}) SELECT n FROM up)`
      await this.execute(`INSERT INTO "${table}" (${columns}) SELECT ${values} FROM ${numbers}`)
      if (kind === 'postgresql') await this.execute(`VACUUM ANALYZE "${table}"`)
    },
    async close() {
      for (const client of [logging, untouched, timed]) await client.$disconnect()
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
    on.sent.length = 0
    await contender.run()
    // Prisma logs the end of a transaction but not its start.
    return on.sent.filter(({ query }) => !/^(BEGIN|COMMIT|-- Implicit)/.test(query)).length
  }
  return async (name: string, ours: string, theirs: string, atMost?: number) => {
    const { value, base } = await race({ value: timed[ours], base: timed[theirs] }, rounds, warmUp)
    const statements = `${await statementsOf(logged[ours])} : ${await statementsOf(logged[theirs])}`
    report({ name, value, base, statements, atMost })
  }
}
