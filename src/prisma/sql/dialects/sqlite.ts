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
} from './dialect'
import { racing } from './racing'

/** Any number of rows as a table, sent as one parameter. */
function rowsOf(names: readonly string[], rows: readonly (readonly unknown[])[], bind: Bind): string {
  const columns = names.map((name, index) => `json_extract(value, '$[${index}]') AS ${name}`)
  return `(SELECT ${columns.join(', ')} FROM json_each(${bind(JSON.stringify(rows))}))`
}

export const sqlite: Dialect = {
  maxParameters: 5000,
  maxFilterValues: 900,
  locksOnlyRows: false,
  hasReturning: true,
  plainReadsCanBeStale: false,

  quote,
  table: (model) => quote(model.table),
  placeholder: () => '?',
  asText: (expression, isBytes) =>
    isBytes ? `nullif(lower(hex(${expression})), '')` : `CAST(${expression} AS TEXT)`,
  fold: (text) => text,
  // Without statistics, the planner expects ten rows for any value, even of `sluggable_type`.
  anyOf({ column, values, isBroad }, bind) {
    const match = inList(column, values, bind)
    return isBroad ? `likelihood(${match}, 0.25)` : match
  },
  branch: (select) => select,

  selectInRanges: ({ columns, table, column, where }, ranges, bind) =>
    `SELECT ${columns} FROM ${rowsOf(['_low', '_high'], ranges, bind)} CROSS JOIN ${table} WHERE ${column} BETWEEN _low AND _high AND ${where(true)}`,

  selectAnyCase(selections, texts, bind) {
    const entries = texts.map(spellingsOf).map(({ lower, upper, lowest, highest, positions }) => {
      // SQLite's lower() knows only ASCII, but a GLOB set takes any letter.
      const capitals = Array.from(upper)
      const glob = Array.from(lower, (letter, at) =>
        letter !== capitals[at] || /[*?[]/.test(letter) ? `[${letter}${capitals[at] ?? ''}]` : letter,
      )
      return [
        lower,
        upper,
        lowest === upper ? null : lowest,
        highest === lower ? null : highest,
        glob.join(''),
        positions,
      ]
    })
    const spellings = rowsOf(
      ['_lower', '_upper', '_lowest', '_highest', '_glob', '_positions'],
      entries,
      bind,
    )
    const bounds = spellingBounds({
      lower: '_lower',
      upper: '_upper',
      lowest: 'coalesce(_lowest, _upper)',
      highest: 'coalesce(_highest, _lower)',
    })
    const ranges = `SELECT ${bounds}, _glob FROM (SELECT spellings.*, value AS _at FROM ${spellings} AS spellings, json_each(_positions))`
    const branch = ({ columns, table, column, where }: Selection) =>
      `SELECT ${columns} FROM _ranges CROSS JOIN ${table} WHERE ${column} BETWEEN _low AND _high AND +${column} GLOB _glob AND ${where(true)}`
    return `SELECT * FROM (WITH _ranges AS MATERIALIZED (${ranges}) ${selections.map(branch).join(' UNION ALL ')})`
  },

  isAnyCase(column, texts, bind) {
    const { lower, pairs } = casePairs(texts)
    // The parser limits how deep calls can nest, so the letters that lower() lacks are replaced in a recursion.
    const others = pairs
      .filter(({ letter }) => letter > '~')
      .map(({ capital, letter }) => capital + letter)
      .join('')
    const folded = others
      ? `(WITH RECURSIVE _step(_text, _pairs) AS (SELECT lower(${column}), ${bind(others)} UNION ALL SELECT replace(_text, substr(_pairs, 1, 1), substr(_pairs, 2, 1)), substr(_pairs, 3) FROM _step WHERE _pairs <> '' AND _text GLOB '*[^ -~]*') SELECT _text FROM _step WHERE _pairs = '' OR _text NOT GLOB '*[^ -~]*')`
      : `lower(${column})`
    return `${folded} IN (SELECT value FROM json_each(${bind(JSON.stringify(lower))}))`
  },

  insertSource: valuesList,

  updateEach(values, keyLength, bind) {
    const columns = values.fields.map(({ column }) => quote(column))
    const { set, on } = pairings(columns, keyLength, (index) => `column${index + 1}`)
    return `UPDATE ${quote(values.model.table)} AS t SET ${set.join(', ')} FROM (${valuesList(values, bind)}) AS v WHERE ${on}`
  },

  // A transaction that has written is the only writer.
  coordinatorFor: (writer) => racing(writer, () => Promise.resolve(true)),

  async violates({ index, table, columns }, model, { column }, run) {
    // An index on an expression is reported by its name, and any other by its columns.
    if (index === undefined) return table === model.table && (columns?.includes(column) ?? false)
    const [row] = await run(
      (bind) =>
        `SELECT sql FROM sqlite_master WHERE name = ${bind(index)} AND tbl_name = ${bind(model.table)}`,
    )
    return String(row?.[0])
      .replace(/^[^(]*|\bWHERE\b.*/gis, '')
      .includes(column)
  },
}
