// The parts of Prisma arguments that we build ourselves.
import { chunks, isObject, listOf, pick } from '../core/collections'
import type { Filter } from '../core/plugin'
import type { Field, Model, Row } from '../core/schema'
import { split } from './sql/statement-limits'

export const selectOf = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, true]))

export const keyOrder = (model: Model) => model.key.fields.map((name) => ({ [name]: 'asc' }))

/**
 * Adds conditions to a caller's filter. That stays on top: inside an `AND`, Prisma would drop an empty `OR`,
 * and a filter that matches nothing would match everything.
 */
export function narrow(filter: Row | undefined, ...conditions: Row[]): Row {
  if (conditions.length === 0) return { ...filter }
  return { ...filter, AND: [...listOf(filter?.AND), ...conditions] }
}

/** Matches the records whose relation leads to one that matches `where`. */
export const relatedTo = (relation: Field, where: Row): Row => ({
  [relation.name]: { [relation.list ? 'some' : 'is']: where },
})

/** The unique `where` for a record. */
export function uniqueWhere({ key }: Model, record: Row): Row {
  const values = pick(record, key.fields)
  return key.fields.length === 1 ? values : { [key.name]: values }
}

/** Matches the records with these keys. */
export function keyFilter({ key: { fields } }: Model, records: readonly Row[]): Row {
  const [first = ''] = fields
  if (fields.length === 1 || records.length === 0)
    return { [first]: { in: records.map((record) => record[first]) } }
  return { OR: records.map((record) => pick(record, fields)) }
}

/** Filters that between them match the records with these keys, each with at most `size` values. */
export function keyFilters(model: Model, records: readonly Row[], size: number): Row[] {
  return chunks(records, model.key.fields.length > 1 ? 200 : size).map((chunk) => keyFilter(model, chunk))
}

/** A filter of our SQL as Prisma filters, each with at most `size` values. */
export function filterToWhere(filter: Filter, size: number): Row[] {
  const condition = (value: unknown) => (Array.isArray(value) ? { in: value } : value)
  return split(filter, Math.floor(size / Object.keys(filter).length)).map((part) =>
    Object.fromEntries(Object.entries(part).map(([name, value]) => [name, condition(value)])),
  )
}

/**
 * Widens a caller's `select` or `omit` so that the fields `needed` are loaded, past the client's own `omit` too.
 * `extras` are those of them that the caller did not ask for.
 */
export function widen({ select, omit }: Row, needed: readonly string[], omittedByClient: Row | undefined) {
  if (isObject(select)) {
    const extras = needed.filter((name) => select[name] !== true)
    return { shape: { select: { ...select, ...selectOf(extras) } }, extras }
  }
  const own = isObject(omit) ? omit : {}
  const extras = needed.filter((name) => (own[name] ?? omittedByClient?.[name]) === true)
  const kept = Object.fromEntries(extras.map((name) => [name, false]))
  return { shape: extras.length > 0 ? { omit: { ...own, ...kept } } : {}, extras }
}
