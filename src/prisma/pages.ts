// Walks a table in key order, through Prisma's filters. Those have no ranges for an enum, a Boolean or bytes.
import { chunks } from '../core/collections'
import { valueText } from '../core/identity'
import { fieldOf, type Field, type Model, type Row } from '../core/schema'
import { keyFilters, keyOrder, narrow } from './filters'
import type { Session } from './session'

/** Such a field has few values, which can be listed. Each database sorts them in its own way. */
const isListable = ({ type, stored }: Field) => type === 'Boolean' || stored !== undefined

const keyFields = (model: Model) => model.key.fields.map((name) => fieldOf(model, name))

const hasBytes = (model: Model) => keyFields(model).some(({ type }) => type === 'Bytes')

/** For each field of the key, the values that it has in those of `records` that share the earlier fields with `edge`. */
function valuesBeside(fields: readonly Field[], edge: Row, records: readonly Row[]): unknown[][] {
  let sharing = records
  return fields.map((field) => {
    const values = isListable(field) ? [...new Set(sharing.map((record) => record[field.name]))] : []
    const text = valueText(field, edge[field.name])
    sharing = sharing.filter((record) => valueText(field, record[field.name]) === text)
    return values
  })
}

/** Matches the keys on one side of `edge`. `listed` matches that side's values of the listable field at an index. */
function beyond(
  fields: readonly Field[],
  edge: Row,
  side: 'gt' | 'lt',
  listed: (index: number) => Row,
  withEdge: boolean,
): Row {
  const equalUpTo = (index: number) => fields.slice(0, index).map(({ name }) => ({ [name]: edge[name] }))
  const terms = fields.map((field, index): Row => {
    const operator = withEdge && index === fields.length - 1 ? `${side}e` : side
    const differs = isListable(field) ? listed(index) : { [field.name]: { [operator]: edge[field.name] } }
    return index === 0 ? differs : { AND: [...equalUpTo(index), differs] }
  })
  return terms.length === 1 ? (terms[0] ?? {}) : { OR: terms }
}

/** Filters that match a page again. Prisma compiles its first and last key far faster than a list of them all. */
export function spansOf(model: Model, page: readonly Row[], maxValues: number): Row[] {
  if (hasBytes(model)) return keyFilters(model, page, maxValues)
  const fields = keyFields(model)
  const side = (edge: Row, side: 'gt' | 'lt') => {
    const values = valuesBeside(fields, edge, page)
    const listed = (index: number) => {
      const { name } = fields[index] as Field
      const isLast = index === fields.length - 1
      const others = (values[index] ?? []).filter((value) => isLast || value !== edge[name])
      // Prisma drops an empty `OR` that is not on top, so a contradiction stands in for it.
      return others.length > 0
        ? { OR: others.map((value) => ({ [name]: value })) }
        : { [name]: edge[name], NOT: { [name]: edge[name] } }
    }
    return beyond(fields, edge, side, listed, true)
  }
  return [{ AND: [side(page[0] ?? {}, 'gt'), side(page.at(-1) ?? {}, 'lt')] }]
}

/** The keys of those records of a page that match a caller's filter. */
export async function keysMatching(session: Session, model: Model, page: readonly Row[], filter: Row) {
  const found: Row[][] = []
  for (const span of spansOf(model, page, session.dialect.maxFilterValues))
    found.push(await session.findMany(model, model.key.fields, { where: narrow(filter, span) }))
  return found.flat()
}

/** Each page starts from the last key, so it costs the same however far in it is. */
export async function* pages(
  session: Session,
  model: Model,
  names: readonly string[],
  size: number,
  filter?: Row,
) {
  const orderBy = keyOrder(model)
  if (hasBytes(model)) {
    for (const keys of chunks(
      await session.findMany(model, model.key.fields, { where: filter ?? {}, orderBy }),
      size,
    ))
      yield names.length > model.key.fields.length
        ? await session.findByKeys(model, names, keys, { orderBy })
        : keys
    return
  }
  const fields = keyFields(model)
  /** Enough of the records so far to tell which listable values have been seen beside the last key. */
  let seen: Row[] = []
  for (let where = filter ?? {}; ;) {
    const records = await session.findMany(model, names, { where, take: size, orderBy })
    if (records.length > 0) yield records
    const last = records.at(-1)
    if (!last || records.length < size) return

    const values = valuesBeside(fields, last, [...seen, ...records])
    seen = fields.flatMap(
      ({ name }, index) => values[index]?.map((value) => ({ ...last, [name]: value })) ?? [],
    )
    const unseen = (index: number) => ({
      NOT: values[index]?.map((value) => ({ [fields[index]?.name ?? '']: value })),
    })
    where = narrow(filter, beyond(fields, last, 'gt', unseen, false))
  }
}
