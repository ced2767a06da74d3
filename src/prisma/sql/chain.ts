// Follows a line of records, each under an earlier one, in one statement.
import type { Filter } from '../../core/plugin'
import { fieldOf, type Model, type Row } from '../../core/schema'
import { isPlain, parseRows } from '../records'
import type { Session } from '../session'
import type { Bind } from './dialects/dialect'
import { TableSyntax } from './table-syntax'

export interface ChainLink {
  readonly model: Model
  /** Its fields that equal those of the record at the position `to`. */
  readonly joins: readonly { readonly pairs: readonly [own: string, theirs: string][]; readonly to: number }[]
  readonly where: Filter
  /** It matches one of these too. */
  readonly anyOf: readonly Filter[]
}

/** More than one line is found only where no index keeps slugs unique. */
const MAX_LINES = 20

/** For each link the keys of its records. Past the end of the line there are none. `undefined` if a key is not plain. */
export async function keysAlong(session: Session, links: readonly ChainLink[]): Promise<Row[][] | undefined> {
  if (!links.every(({ model }) => model.key.fields.every((name) => isPlain(fieldOf(model, name)))))
    return undefined
  const tables = links.map(({ model }, index) => new TableSyntax(model, session.dialect, `t${index}`))
  const at = (index: number) => tables[index] as TableSyntax
  function conditionOf({ joins, where, anyOf }: ChainLink, index: number, bind: Bind): string {
    const table = at(index)
    const joined = () =>
      joins.flatMap(({ pairs, to }) =>
        pairs.map(([own, theirs]) => `${table.column(own)} = ${at(to).column(theirs)}`),
      )
    // Each alternative is whole, so that each can have an index of its own.
    return anyOf
      .map((values) => `(${[...joined(), table.where({ ...where, ...values }, bind)].join(' AND ')})`)
      .join(' OR ')
  }
  const rows = await session.run((bind) => {
    const columns = links.flatMap(({ model }, index) => model.key.fields.map((name) => at(index).text(name)))
    // An outer join leaves the planner no order to search for.
    const from = links.map((link, index) =>
      index === 0
        ? `${at(0).name} AS t0`
        : `LEFT JOIN ${at(index).name} AS t${index} ON ${conditionOf(link, index, bind)}`,
    )
    const list = columns.map((column, index) => `${column} AS _${index}`).join(', ')
    return `SELECT ${list} FROM ${from.join(' ')} WHERE ${conditionOf(links[0] as ChainLink, 0, bind)} LIMIT ${MAX_LINES}`
  })
  let end = 0
  return links.map(({ model }) => {
    const { fields } = model.key
    end += fields.length
    const keys = rows.map((row) => row.slice(end - fields.length, end) as (string | null)[])
    return parseRows(
      model,
      fields,
      keys.filter((key) => !key.includes(null)),
    )
  })
}
