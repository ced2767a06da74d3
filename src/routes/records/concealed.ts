// Paths are built from fields that a client can `omit`, and from parents that the caller did not `include`. Routes load
// those all the same, and keep them beside the records that they hand out, where only `routes.path` looks.
import { pick, without } from '../../core/collections'
import type { Row } from '../../core/schema'

const concealed = new WeakMap<object, Row>()

/** The record without the fields `omitted`. `extras` are kept beside it too. */
export function conceal(record: Row, omitted: readonly string[], extras: Row = {}): Row {
  const copy = omitted.length > 0 ? without(record, omitted) : record
  if (omitted.length > 0 || Object.keys(extras).length > 0)
    concealed.set(copy, { ...pick(record, omitted), ...extras })
  return copy
}

/** The record with whatever was concealed of it. A field that the caller has set since wins. */
export function reveal(record: Row): Row {
  const hidden = concealed.get(record)
  if (!hidden) return record
  const isRelation = (value: unknown) =>
    typeof value === 'object' && value !== null && !(value instanceof Date)
  return {
    ...hidden,
    ...record,
    ...Object.fromEntries(Object.entries(hidden).filter(([, value]) => isRelation(value))),
  }
}
