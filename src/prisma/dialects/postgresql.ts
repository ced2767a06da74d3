import { UnsupportedWriteError } from '../../core/errors'
import type { Model } from '../../core/schema'
import { spellingsOf } from '../../text/letter-case'
import { doubleQuote as quote, pairings, valuesList, type Bind, type Dialect, type Values } from './dialect'

const DEADLOCK = '40P01'

function jsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (!(value instanceof Uint8Array)) return value
  return `\\x${Array.from(value, (byte) => byte.toString(16).padStart(2, '0')).join('')}`
}

export function postgresql(defaultSchema = 'public'): Dialect {
  const table = (model: Model) => `${quote(model.schema ?? defaultSchema)}.${quote(model.table)}`

  /** One parameter however many rows there are, and every column gets the type it has in the table. */
  function recordSet({ model, fields, rows }: Values, bind: Bind, indexes = [...fields.keys()]): string {
    const records = rows.map((row) => {
      const record: Record<string, unknown> = {}
      for (const index of indexes) record[fields[index]?.column ?? ''] = jsonValue(row[index])
      return record
    })
    return `json_populate_recordset(NULL::${table(model)}, ${bind(JSON.stringify(records))}::json)`
  }

  return {
    maxParameters: 30_000,
    maxFilterValues: 10_000,
    rowLock: 'FOR NO KEY UPDATE',
    gapLocks: false,

    quote,
    table,
    placeholder: (position) => `$${position}`,
    asText: (expression) => `${expression}::text`,
    fold: (text) => text,
    // Statistics lag behind a bulk write. Shown the values, the planner would take a long list for a reason to
    // scan, and a new `sluggable_type` for a rare one whose rows can all be read. A subquery hides them.
    anyOf(field, values, bind, alone) {
      const column = quote(field.column)
      const isText = field.type === 'String' && ['Text', 'VarChar'].includes(field.native ?? 'Text')
      if (values.length > 1)
        return `${column} = ANY(${isText ? `(SELECT ${bind(values)}::text[])::text[]` : bind(values)})`
      return `${column} = ${isText && !alone ? `(SELECT ${bind(values[0])}::text)` : bind(values[0])}`
    },
    branch: (select) => select,

    selectAnyCase({ columns, table, where }, column, text, bind) {
      const { ranges, letters } = spellingsOf(text)
      const cased = letters.filter((forms) => forms.length > 1)
      const [from, to] = [0, 1].map((form) => bind(cased.map((forms) => forms[form]).join('')))
      const wanted = bind(letters.map((forms) => forms.at(-1)).join(''))
      const [lows, highs] = [0, 1].map((end) => bind(ranges.map((range) => range[end])))
      // ORDER BY and LIMIT keep the planner on the index: it cannot know how narrow the ranges are.
      return `SELECT found.* FROM unnest(${String(lows)}::text[], ${String(highs)}::text[]) AS bounds(_low, _high), LATERAL (SELECT ${columns} FROM ${table} WHERE ${column} BETWEEN _low AND _high AND translate(${column}, ${String(from)}, ${String(to)}) = ${wanted} AND ${where()} ORDER BY ${column} LIMIT 1) AS found`
    },

    insertSource(values, bind) {
      const { fields, rows } = values
      if (rows.length <= 2) return valuesList(values, bind)
      // What all rows share is sent once.
      const varying = [...fields.keys()].filter(
        (index) => index === 0 || rows.some((row) => row[index] !== rows[0]?.[index]),
      )
      const columns = fields.map(({ column }, index) =>
        varying.includes(index) ? quote(column) : bind(rows[0]?.[index]),
      )
      return `SELECT ${columns.join(', ')} FROM ${recordSet(values, bind, varying)}`
    },

    updateEach(values, keyLength, bind) {
      const columns = values.fields.map(({ column }) => quote(column))
      const { set, on } = pairings(columns, keyLength, (index) => columns[index] ?? '')
      // Naming the keys outright keeps the planner from hashing the whole table against the rows.
      const keys = `t.${columns[0] ?? ''} = ANY(${bind(values.rows.map(([key]) => key))})`
      return `UPDATE ${table(values.model)} AS t SET ${set.join(', ')} FROM ${recordSet(values, bind)} AS v WHERE ${on} AND ${keys}`
    },

    async lockModel(model, run) {
      const [row] = await run(
        (bind) =>
          `SELECT current_setting('transaction_isolation') AS level FROM pg_advisory_xact_lock(hashtextextended(${bind(`friendly-id ${table(model)}`)}, 0))`,
      )
      if (row?.level !== 'repeatable read') return
      throw new UnsupportedWriteError(
        { model: model.name },
        'under RepeatableRead, nothing can keep slugs unique in a null scope. Turn on `history`, or use another isolation level.',
      )
    },

    async hidesRows(model, run) {
      const [row] = await run((bind) => `SELECT row_security_active(${bind(table(model))}::text) AS active`)
      return row?.active === true
    },

    async violates({ constraint }, model, { column }, run) {
      if (!constraint?.index)
        return constraint?.fields?.some((name) => name.replaceAll('"', '') === column) ?? false
      const rows = await run(
        (bind) =>
          `SELECT pg_get_indexdef(i.indexrelid) AS definition FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid WHERE c.relname = ${bind(constraint.index)} AND coalesce(pg_partition_root(i.indrelid), i.indrelid::regclass) = ${bind(table(model))}::text::regclass`,
      )
      const namesIn = (definition: string) =>
        definition.slice(definition.lastIndexOf(' USING ')).match(/"[^"]+"|[\p{L}\d_$]+/gu)
      return rows.some((row) =>
        namesIn(String(row.definition))?.some((name) => name === column || name === quote(column)),
      )
    },

    isContention: ({ originalCode }) => originalCode === DEADLOCK || originalCode === '40001',
    survives: ({ originalCode }) => originalCode === DEADLOCK,
  }
}
