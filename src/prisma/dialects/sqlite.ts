import { spellingsOf } from '../../text/letter-case'
import { doubleQuote as quote, inList, pairings, valuesList, type Dialect } from './dialect'

export const sqlite: Dialect = {
  maxParameters: 5000,
  maxFilterValues: 900,
  gapLocks: false,

  quote,
  table: (model) => quote(model.table),
  placeholder: () => '?',
  asText: (expression) => `CAST(${expression} AS TEXT)`,
  fold: (text) => text,
  anyOf: ({ column }, values, bind) => inList(quote(column), values, bind),
  branch: (select) => select,

  selectAnyCase({ columns, table, where }, column, text, bind) {
    const { ranges, letters } = spellingsOf(text)
    // SQLite's lower() knows only ASCII, but a GLOB set takes any letter.
    const glob = letters.map((forms) =>
      forms.length > 1 || /[*?[]/.test(forms.join()) ? `[${forms.join('')}]` : forms[0],
    )
    const bounds = `json_each(${bind(JSON.stringify(ranges))}) AS _bounds`
    const [low, high] = [0, 1].map((end) => `json_extract(_bounds.value, '$[${end}]')`)
    return `SELECT ${columns} FROM (SELECT ${String(low)} AS _low, ${String(high)} AS _high FROM ${bounds}) CROSS JOIN ${table} WHERE ${column} BETWEEN _low AND _high AND +${column} GLOB ${bind(glob.join(''))} AND ${where()}`
  },

  insertSource: valuesList,

  updateEach(values, keyLength, bind) {
    const columns = values.fields.map(({ column }) => quote(column))
    const { set, on } = pairings(columns, keyLength, (index) => `column${index + 1}`)
    return `UPDATE ${quote(values.model.table)} AS t SET ${set.join(', ')} FROM (${valuesList(values, bind)}) AS v WHERE ${on}`
  },

  // A transaction that has written is the only writer.
  lockModel: () => Promise.resolve(),
  hidesRows: () => Promise.resolve(false),

  violates: ({ table, constraint }, model, { column }) =>
    Promise.resolve(
      (table ?? model.table) === model.table && (constraint?.fields?.includes(column) ?? false),
    ),

  // Both adapters report SQLITE_BUSY as a timeout.
  isContention: ({ kind }) => kind === 'SocketTimeout',
  survives: () => false,
}
