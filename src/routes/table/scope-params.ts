// A field of a scope as a parameter of a path, as in `/:language/articles/:article`.
import { scopeValue } from '../../core/finding/find'
import { parseValue, valueText } from '../../core/identity'
import type { Field, Row } from '../../core/schema'
import type { Pattern } from './compile'

/** An enum is written with the name that Prisma gives it, and a date at midnight without its time. */
export const columnText = (field: Field, value: unknown) =>
  field.stored
    ? String(value)
    : valueText(field, value).replace(value instanceof Date ? 'T00:00:00.000Z' : '', '')

function columnValue(field: Field, text: string, inAnyCase: boolean): unknown {
  if (field.stored)
    return Object.hasOwn(field.stored, text)
      ? text
      : Object.keys(field.stored).find((name) => inAnyCase && name.toLowerCase() === text.toLowerCase())
  const shape = { DateTime: /^\d{4}-\d\d-\d\d(T.+Z)?$/, Bytes: /^([\da-f]{2})+$/ }[field.type]
  return shape && !shape.test(text) ? undefined : parseValue(field, text)
}

/** The values that a path gives; `undefined` if a field cannot hold its one. */
export function scopeIn(
  { columns }: Pattern,
  params: Readonly<Record<string, string>>,
  inAnyCase = false,
): Row | undefined {
  const pairs = columns.map(
    ({ field }) => [field.name, columnValue(field, params[field.name] ?? '', inAnyCase)] as const,
  )
  return pairs.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(pairs)
}

/** Whether the values of a path are those of the `scope` option, wherever that has any. */
export const agrees = ({ columns }: Pattern, inPath: Row, option: Row = {}) =>
  columns.every(({ field }) => {
    const given = option[field.name]
    if (given === undefined) return true
    const value = scopeValue(field, given)
    return (
      value !== null &&
      value !== undefined &&
      valueText(field, value) === valueText(field, inPath[field.name])
    )
  })
