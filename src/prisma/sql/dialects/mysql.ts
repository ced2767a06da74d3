import { fieldOf, type Model } from '../../../core/schema'
import { inList, pairings, valuesList, type Dialect, type Server } from './dialect'
import { queueing, Turns } from './innodb'
import { EqualLetters } from './mysql-letters'

const quote = (name: string) => `\`${name.replaceAll('`', '``')}\``

export function mysql(server: Server): Dialect {
  const database = () => server.schemaName
  const table = (model: Model) =>
    [database(), model.table].flatMap((name) => (name ? quote(name) : [])).join('.')
  const turns = new Turns()
  const letters = new EqualLetters()
  return {
    maxParameters: 5000,
    maxFilterValues: 10_000,
    defaultWidth: 191,
    rowLock: 'FOR UPDATE',
    // For a list of values the planner may scan a small index whole, and a locking read would lock all of it.
    maxLatestValues: 1,
    locksOnlyRows: false,
    contentionEndsTransaction: true,
    scansForOr: true,
    hasReturning: false,
    plainReadsCanBeStale: true,

    // Under `innodb_snapshot_isolation`, locking a row that is newer than the snapshot ends the transaction. Ours lock
    // and write such rows on purpose. The caller's own statements keep the setting.
    adapt(statement, { isInCallersTransaction, waits }) {
      const { kind, text } = statement
      if (!waits && server.isMysql)
        return {
          ...statement,
          text: text
            .replaceAll(' LOCK IN SHARE MODE', ' FOR SHARE')
            .replace(/ FOR (UPDATE|SHARE)/g, '$& NOWAIT'),
        }
      const meetsLatestRows =
        kind === 'execute' ? isInCallersTransaction : / (FOR UPDATE|LOCK IN SHARE MODE)/.test(text)
      return server.hasSnapshotIsolation && meetsLatestRows
        ? { ...statement, text: `SET STATEMENT innodb_snapshot_isolation=OFF FOR ${text}` }
        : statement
    },
    // The least that MySQL allows is a second, so its locking reads get NOWAIT too. The setting outlives the transaction.
    async stopWaiting(writer) {
      const [[usual] = []] = await writer.run(() => 'SELECT @@innodb_lock_wait_timeout')
      const setTo = (seconds: number) => () => `SET SESSION innodb_lock_wait_timeout = ${seconds}`
      await writer.holdUntilEnd(setTo(server.isMysql ? 1 : 0), setTo(Number(usual)))
    },
    writesStillWait: () => server.isMysql,
    quote,
    table,
    placeholder: () => '?',
    asText: (expression, isBytes) => `CAST(${isBytes ? `LOWER(HEX(${expression}))` : expression} AS CHAR)`,
    fold: letters.fold,
    learnCollation: (columns, texts, run) =>
      letters.learn(
        columns.map(([model, field]) => [table(model), quote(field.column)]),
        texts,
        run,
      ),
    anyOf: ({ column, values }, bind) => inList(column, values, bind),
    branch: (select, latest) => `(${select}${latest ? ' LOCK IN SHARE MODE' : ''})`,

    selectInRanges({ columns, table, column, where }, ranges, bind) {
      const inRanges = ranges.map(([low, high]) => `${column} BETWEEN ${bind(low)} AND ${bind(high)}`)
      return `SELECT ${columns} FROM ${table} WHERE (${inRanges.join(' OR ')}) AND ${where(true)}`
    },

    selectAnyCase: (selections, texts, bind) =>
      selections
        .map(
          ({ columns, table, column, where }) =>
            `SELECT ${columns} FROM ${table} WHERE ${inList(column, [...new Set(texts.flatMap((text) => [text, text.toLowerCase()]))], bind)} AND ${where(true)}`,
        )
        .join(' UNION ALL '),

    insertSource: valuesList,

    updateEach({ model, fields, rows }, keyLength, bind) {
      const columns = fields.map(({ column }) => quote(column))
      const { set, on } = pairings(columns, keyLength, (index) => columns[index] ?? '')
      // The empty first branch gives the rows their names, types and collations.
      const selects = [
        `SELECT ${columns.join(', ')} FROM ${table(model)} WHERE FALSE`,
        ...rows.map((row) => `SELECT ${row.map(bind).join(', ')}`),
      ]
      const assignments = set.map((pair) => `t.${pair}`).join(', ')
      return `UPDATE (${selects.join(' UNION ALL ')}) AS v STRAIGHT_JOIN ${table(model)} AS t ON ${on} SET ${assignments}`
    },

    coordinatorFor: (writer) =>
      // There is no named lock that ends with the transaction, so the table's first row stands in for one.
      queueing(writer, turns, async (model) => {
        const key = model.key.fields.map((name) => quote(fieldOf(model, name).column)).join(', ')
        await writer.run(() => `SELECT 1 FROM ${table(model)} ORDER BY ${key} LIMIT 1 FOR UPDATE`)
        return true
      }),

    async violates({ index = '' }, model, { column }, run) {
      // MySQL, unlike MariaDB, puts the table's name before that of the index.
      const names = [index, index.replace(`${model.table}.`, '')]
      const rows = await run(
        (bind) =>
          `SELECT 1 FROM information_schema.statistics WHERE table_schema = coalesce(${bind(database() ?? null)}, DATABASE()) AND table_name = ${bind(model.table)} AND ${inList('index_name', names, bind)} AND column_name = ${bind(column)}`,
      )
      return rows.length > 0
    },
  }
}
