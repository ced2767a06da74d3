import { entryOf, isObject } from '../../../core/collections'
import { hexOf } from '../../../core/identity'
import type { Model } from '../../../core/schema'
import { casePairs, spellingsOf } from '../../../text/letter-case'
import {
  doubleQuote as quote,
  inList,
  pairings,
  spellingBounds,
  valuesList,
  type Bind,
  type Dialect,
  type Selection,
  type Values,
} from './dialect'
import { racing } from './racing'

/**
 * The longest list that `anyOf` puts in a subquery. In a table scan, PostgreSQL searches such a list from its start for
 * each row that matches, which takes quadratic time. It hashes a list that is a plain parameter.
 */
const MAX_SUBQUERY_VALUES = 5000

function elementText(value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  if (value instanceof Uint8Array) return `\\x${hexOf(value)}`
  return isObject(value) && !('toFixed' in value) ? JSON.stringify(value) : String(value)
}

/** A list in PostgreSQL's own notation. Not every adapter can send a JavaScript array. */
function arrayOf(values: readonly unknown[]): string {
  // Where nothing needs escaping, JSON is the same but for its brackets, and far quicker to make.
  const json =
    values.every((value) => typeof value === 'string' || typeof value === 'number') && JSON.stringify(values)
  if (json && !json.includes('\\')) return `{${json.slice(1, -1)}}`
  const element = (value: unknown): string => {
    if (value === null || value === undefined) return 'NULL'
    return Array.isArray(value) ? arrayOf(value) : `"${elementText(value).replace(/["\\]/g, '\\$&')}"`
  }
  return `{${values.map(element).join(',')}}`
}

export function postgresql(defaultSchema: () => string | undefined): Dialect {
  const table = (model: Model) =>
    `${quote(model.schema ?? defaultSchema() ?? 'public')}.${quote(model.table)}`

  /** The rows as table `v`, with one parameter for each column. An empty select gives each its type. */
  function rowSet({ model, fields, rows }: Values, bind: Bind, indexes = [...fields.keys()]): string {
    const columns = indexes.map((index) => quote(fields[index]?.column ?? ''))
    const lists = indexes.map((index, position) => {
      const typed = `ARRAY(SELECT ${columns[position] ?? ''} FROM ${table(model)} WHERE false)`
      return `coalesce(${bind(arrayOf(rows.map((row) => row[index])))}, ${typed})`
    })
    return `unnest(${lists.join(', ')}) AS v(${columns.join(', ')})`
  }

  return {
    maxParameters: 30_000,
    maxListValues: 1_000_000,
    maxFilterValues: 10_000,
    rowLock: 'FOR NO KEY UPDATE',
    locksOnlyRows: true,
    updatesInWith: true,
    hasReturning: true,
    plainReadsCanBeStale: false,
    movesUpdatedRows: true,

    quote,
    table,
    placeholder: (position) => `$${position}`,
    asText: (expression) => `${expression}::text`,
    // Before version 18, LIKE refuses a collation that ignores letter case or accents.
    forLike: (column) => `${column} COLLATE "C"`,
    fold: (text) => text,
    // Statistics lag behind a bulk write. Shown the values, the planner would take a long list for a reason to
    // scan, and a new `sluggable_type` for a rare one whose rows can all be read. A subquery hides them.
    anyOf({ field, column, values, isBroad }, bind) {
      const isText = field.type === 'String' && ['Text', 'VarChar'].includes(field.native ?? 'Text')
      if (values.length > 1 && values.length <= 4 && !isBroad) return inList(column, values, bind)
      if (values.length > 1) {
        const list = bind(arrayOf(values))
        if (!isText) return `${column} = ANY(${list})`
        if (values.length > MAX_SUBQUERY_VALUES) return `${column} = ANY(${list}::text[])`
        const hidden = `${column} = ANY((SELECT ${list}::text[])::text[])`
        if (values.length <= 100) return hidden
        // Where no index serves a hidden list, it is searched for every row. A visible copy is hashed.
        const hashed = `(${column} = ANY(${list}::text[])) IS TRUE`
        return isBroad ? hashed : `${hashed} AND ${hidden}`
      }
      return `${column} = ${isText && isBroad ? `(SELECT ${bind(values[0])}::text)` : bind(values[0])}`
    },
    branch: (select) => select,

    selectInRanges({ columns, table, column, where }, ranges, bind) {
      const lists = [0, 1].map(
        (end) => `(SELECT ${bind(arrayOf(ranges.map((range) => range[end])))}::text[])`,
      )
      // ORDER BY keeps the planner on the index, as below.
      return `SELECT found.* FROM unnest(${lists.join(', ')}) AS bounds(_low, _high), LATERAL (SELECT ${columns} FROM ${table} WHERE ${column} BETWEEN _low AND _high AND ${where(true)} ORDER BY ${column}) AS found`
    },

    selectAnyCase(selections, texts, bind, unless) {
      const spellings = texts.map(spellingsOf)
      const isAlone = texts.length === 1
      const sent = new Map<string, string>()
      const textOf = (name: 'lower' | 'upper' | 'lowest' | 'highest') => {
        const value = isAlone
          ? (spellings[0]?.[name] ?? '')
          : arrayOf(spellings.map((spelling) => spelling[name]))
        return entryOf(sent, value, () =>
          isAlone ? `${bind(value)}::text` : `(${bind(value)}::text[])[_text]`,
        )
      }
      const [lower, upper, lowest, highest] = [
        textOf('lower'),
        textOf('upper'),
        textOf('lowest'),
        textOf('highest'),
      ]
      // A subquery hides the length of a long list, which would make the planner compile the statement.
      const list = (values: number[]) =>
        isAlone ? `${bind(arrayOf(values))}::int[]` : `(SELECT ${bind(arrayOf(values))}::int[])`
      const lists = [
        list(spellings.flatMap(({ positions }) => positions)),
        ...(isAlone
          ? []
          : [list(spellings.flatMap(({ positions }, index) => positions.map(() => index + 1)))]),
      ]
      const names = isAlone ? '_at' : '_at, _text'
      // OFFSET keeps the planner from copying these expressions into every branch.
      const bounds = `(SELECT *, ${spellingBounds({ lower, upper, lowest, highest })} FROM unnest(${lists.join(', ')}) AS ranges(${names}) OFFSET 0) AS bounds`
      // ORDER BY and LIMIT keep the planner on the index: it cannot know how narrow the ranges are. One of
      // the two rows may be the record's own.
      const branch = ({ columns, table, column, where }: Selection) =>
        `(SELECT ${columns} FROM ${table} WHERE ${column} BETWEEN _low AND _high AND translate(${column}, ${upper}, ${lower}) = ${lower} AND ${where(true)} ORDER BY ${column} LIMIT 2)`
      const needed = unless ? ` WHERE NOT EXISTS (SELECT FROM ${unless.table} WHERE ${unless.where()})` : ''
      return `SELECT found.* FROM ${bounds}, LATERAL (${selections.map(branch).join(' UNION ALL ')}) AS found${needed}`
    },

    isAnyCase(column, texts, bind) {
      const { lower, pairs } = casePairs(texts)
      const [capitals, letters] = [pairs.map(({ capital }) => capital), pairs.map(({ letter }) => letter)]
      // IS TRUE makes the planner hash the texts. After a bulk write it would loop over them for every row.
      return `(translate(${column}, ${bind(capitals.join(''))}, ${bind(letters.join(''))}) IN (SELECT unnest(${bind(arrayOf(lower))}::text[]))) IS TRUE`
    },

    insertSource(values, bind) {
      const { fields, rows } = values
      if (rows.length <= 2 || fields.some(({ list }) => list)) return valuesList(values, bind)
      // What all rows share is sent once.
      const varying = [...fields.keys()].filter(
        (index) => index === 0 || rows.some((row) => row[index] !== rows[0]?.[index]),
      )
      const columns = fields.map(({ column }, index) =>
        varying.includes(index) ? quote(column) : bind(rows[0]?.[index]),
      )
      return `SELECT ${columns.join(', ')} FROM ${rowSet(values, bind, varying)}`
    },

    updateEach(values, keyLength, bind) {
      const columns = values.fields.map(({ column }) => quote(column))
      const { set, on } = pairings(columns, keyLength, (index) => columns[index] ?? '')
      // Naming the keys outright keeps the planner from hashing the whole table against the rows.
      const keys = `t.${columns[0] ?? ''} = ANY(${bind(arrayOf(values.rows.map(([key]) => key)))})`
      return `UPDATE ${table(values.model)} AS t SET ${set.join(', ')} FROM ${rowSet(values, bind)} WHERE ${on} AND ${keys}`
    },

    coordinatorFor: (writer) =>
      racing(writer, async (model) => {
        const [row] = await writer.run(
          (bind) =>
            `SELECT current_setting('transaction_isolation') FROM pg_advisory_xact_lock(hashtextextended(${bind(`friendly-id ${table(model)}`)}, 0))`,
        )
        return row?.[0] !== 'repeatable read'
      }),

    async rowSecurity(model, run) {
      const [row] = await run(
        (bind) =>
          `SELECT relrowsecurity, row_security_active(oid) FROM pg_class WHERE oid = ${bind(table(model))}::text::regclass`,
      )
      return { isEnabled: row?.[0] === true, isActive: row?.[1] === true }
    },

    async updatePolicy(model, run) {
      const rows = await run(
        (bind) =>
          `SELECT polpermissive, pg_get_expr(polqual, polrelid) FROM (SELECT ${bind(table(model))}::text::regclass AS oid) AS own LEFT JOIN pg_policy ON polrelid = own.oid AND polcmd IN ('w', '*') AND polqual IS NOT NULL AND EXISTS (SELECT FROM unnest(polroles) AS role WHERE CASE role WHEN 0 THEN true ELSE pg_has_role(role, 'USAGE') END) WHERE row_security_active(own.oid)`,
      )
      const conditions = (isPermissive: boolean) =>
        rows.flatMap(([permissive, condition]) =>
          permissive === isPermissive ? `(${String(condition)})` : [],
        )
      // One of the permissive policies must hold, and all of the restrictive ones.
      const permitted = `(${conditions(true).join(' OR ') || 'false'})`
      return rows.length > 0 ? [permitted, ...conditions(false)].join(' AND ') : undefined
    },

    // The timeout also covers the brief locks that PostgreSQL takes for itself, as when it extends a table.
    async stopWaiting(writer) {
      await writer.run(() => "SELECT set_config('lock_timeout', '20ms', true)")
    },

    async violates({ index, columns }, model, { column }, run) {
      if (index === undefined) return columns?.includes(column) ?? false
      // Each key column or expression, and not what the index only includes or is limited by.
      const keys = await run(
        (bind) =>
          `SELECT pg_get_indexdef(i.indexrelid, generate_series(1, i.indnkeyatts), false) FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid WHERE c.relname = ${bind(index)} AND coalesce(pg_partition_root(i.indrelid), i.indrelid::regclass) = ${bind(table(model))}::text::regclass`,
      )
      const names = keys.flatMap(([key]) => String(key).match(/"(?:[^"]|"")+"|'[^']*'|[\p{L}\d_$]+/gu) ?? [])
      return names.includes(column) || names.includes(quote(column))
    },
  }
}
