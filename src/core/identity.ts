// The text forms of ids and scopes. They are stored in `friendly_id_slugs`, so they cannot change.
import { isObject, pick } from './collections'
import { InvalidArgumentError } from './errors'
import type { Scope } from './plugin'
import { fieldOf, type Field, type Model, type Row } from './schema'
import { isUnknown } from './unknown'

export const INTEGER = /^(0|-?[1-9]\d*)$/
const NUMBER = /^-?\d{1,200}(\.\d{1,200})?(e[+-]?\d{1,2})?$/
export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i

const INTEGER_RANGES: Record<string, [bigint, bigint]> = {
  SmallInt: [-(2n ** 15n), 2n ** 15n],
  Int: [-(2n ** 31n), 2n ** 31n],
  UnsignedInt: [0n, 2n ** 32n],
  BigInt: [-(2n ** 63n), 2n ** 63n],
}

export const hexOf = (bytes: Uint8Array) =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')

export function valueText(field: Field, value: unknown): string {
  if (typeof value === 'string')
    return field.stored?.[value] ?? (field.native === 'Uuid' ? value.toLowerCase() : value)
  if (value instanceof Date) return value.toISOString()
  return value instanceof Uint8Array ? hexOf(value) : String(value)
}

/** The inverse of `valueText`: `undefined` if the field cannot hold such a value. */
export function parseValue(field: Field, text: string): unknown {
  if (field.stored) return Object.keys(field.stored).find((name) => field.stored?.[name] === text)
  switch (field.type) {
    case 'Int':
    case 'BigInt': {
      if (!INTEGER.test(text)) return undefined
      const [lowest, limit] = INTEGER_RANGES[field.native ?? ''] ?? INTEGER_RANGES[field.type] ?? [0n, 0n]
      const value = BigInt(text)
      if (value < lowest || value >= limit) return undefined
      return field.type === 'Int' ? Number(value) : value
    }
    case 'Float':
    case 'Decimal':
      if (!NUMBER.test(text)) return undefined
      return field.type === 'Float' ? Number(text) : text.replace(/\.0+$|(?<=\.\d*[1-9])0+$/, '')
    case 'Boolean':
      return text === 'true' ? true : text === 'false' ? false : undefined
    case 'DateTime':
      return Number.isNaN(Date.parse(text)) ? undefined : new Date(text)
    case 'Bytes':
      return Uint8Array.from(text.match(/../g) ?? [], (byte) => parseInt(byte, 16))
    default:
      if (field.native === 'Uuid') return UUID.test(text) ? text.toLowerCase() : undefined
      return text.includes('\0') ? undefined : text
  }
}

/** Parses a time that SQL has cast to text. A time with no zone is in UTC, and SQLite may give Unix milliseconds. */
export function parseSqlTime(text: string): Date {
  const inUtc = /:\d\d(\.\d+)?$/.test(text) && !/[+-]\d\d:\d\d$/.test(text) ? `${text}Z` : text
  return new Date(INTEGER.test(text) ? Number(text) : inUtc)
}

/** What `valueText` gives for a value that SQL has cast to text, which each database does in its own way. */
export function fromSqlText(field: Field, text: string | null): string | null {
  if (text === null) return null
  switch (field.type) {
    case 'Boolean':
      return String(text !== 'false' && text !== '0')
    case 'Bytes':
      return text.replace(/^\\x/, '')
    case 'Float':
    case 'Decimal':
      return valueText(field, parseValue(field, text) ?? text)
    case 'DateTime': {
      const time = parseSqlTime(text)
      return Number.isNaN(time.getTime()) ? text : time.toISOString()
    }
    default:
      return text
  }
}

/** One field's text as it is, and a composite key as a JSON list. */
export function joinId(parts: readonly (string | null)[]): string {
  return parts.length === 1 ? (parts[0] ?? '') : JSON.stringify(parts)
}

/** A record's id as text, or `undefined` while a part of it is not known. */
export function idOf(model: Model, record: Row): string | undefined {
  const parts: string[] = []
  for (const name of model.key.fields) {
    const value = record[name]
    if (value === undefined || value === null || isUnknown(value)) return undefined
    parts.push(valueText(fieldOf(model, name), value))
  }
  return joinId(parts)
}

/** Refuses a record that was loaded without some of these fields. */
export function requireFields({ name: model }: Model, record: Row, names: readonly string[]): void {
  const field = names.find((name) => record[name] === undefined)
  if (field) throw unselected(model, field)
}

/** The id of a record that must have one. */
export function requireId(model: Model, record: Row): string {
  const id = idOf(model, record)
  if (id !== undefined) return id
  const missing = model.key.fields.find((name) => record[name] === undefined || record[name] === null)
  throw unselected(model.name, missing)
}

const unselected = (model: string, field = '') =>
  new InvalidArgumentError(
    { model, field },
    `This ${model} record has no \`${field}\`. Select that field when you load the record.`,
  )

/** The key fields that an id stands for, or `undefined` if no record can have that id. */
export function parseId(model: Model, id: string): Row | undefined {
  const names = model.key.fields
  if (names.length > 1 && !id.startsWith('["')) return undefined
  const parts = names.length > 1 ? (JSON.parse(id) as string[]) : [id]
  const values = names.map((name, index) => parseValue(fieldOf(model, name), parts[index] ?? ''))
  if (values.includes(undefined)) return undefined
  return Object.fromEntries(names.map((name, index) => [name, values[index]]))
}

/** The keys of those ids that a record can have, each once. */
export const parseIds = (model: Model, ids: Iterable<string>): Row[] =>
  [...new Set(ids)].map((id) => parseId(model, id)).filter((key) => key !== undefined)

/** The id as a caller would write it: the value itself, or an object for a composite key. */
export function idValue(model: Model, record: Row): unknown {
  const key = pick(record, model.key.fields)
  return model.key.fields.length === 1 ? Object.values(key)[0] : key
}

export const NO_SCOPE: Scope = { values: {}, text: '' }

/**
 * `column:value` pairs joined by commas; `fields` come sorted by column. Null is nothing after the colon, as
 * in Rails, so the empty string needs a mark of its own.
 */
export function scopeOf(fields: readonly Field[], record: Row): Scope {
  if (fields.length === 0) return NO_SCOPE
  const values: Row = {}
  const pairs = fields.map((field) => {
    const value = (values[field.name] = record[field.name] ?? null)
    const text = value === null ? '' : valueText(field, value).replace(/[\\,]/g, '\\$&') || '\\0'
    return `${field.column}:${text}`
  })
  return { values, text: pairs.join(',') }
}

/** The inverse of `scopeOf`: each column's value as text. A part that names no column is listed under `''`. */
export function parseScope(text: string): Map<string, string | null> {
  const pairs = (text.match(/(?:[^\\,]|\\[^])+/g) ?? []).map((pair): [string, string | null] => {
    const colon = pair.indexOf(':')
    const value = pair.slice(colon + 1)
    return [
      pair.slice(0, Math.max(colon, 0)),
      value === '' ? null : value === '\\0' ? '' : value.replace(/\\([^])/g, '$1'),
    ]
  })
  return new Map(pairs)
}

/** The values of a stored scope; `undefined` if it was written with other fields. */
export function scopeValuesIn(fields: readonly Field[], text: string): Row | undefined {
  const stored = parseScope(text)
  const values: Row = {}
  for (const field of fields) {
    const value = stored.get(field.column)
    values[field.name] = typeof value === 'string' ? parseValue(field, value) : value
  }
  return stored.size === fields.length && !Object.values(values).includes(undefined) ? values : undefined
}

export const hasUnknown = (scope: Scope) => scope !== NO_SCOPE && Object.values(scope.values).some(isUnknown)

export const hasNull = (scope: Scope) => Object.values(scope.values).includes(null)

/** With the keys of each object in order, since a database may store them in any. */
const canonicalJson = (value: unknown) =>
  JSON.stringify(value, (_, item: unknown) => {
    if (typeof item === 'bigint') return String(item)
    return isObject(item)
      ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)))
      : item
  })

/** Whether two values of a field are known to be the same. */
export function isSameValue(field: Field, a: unknown, b: unknown): boolean {
  if (isUnknown(a) || isUnknown(b)) return false
  if (a === b || a === null || b === null) return a === b
  return field.type === 'Json' || field.list
    ? canonicalJson(a) === canonicalJson(b)
    : valueText(field, a) === valueText(field, b)
}

/** Equal for two sets of values that are the same in each field of the model. It is never stored. */
export function valuesKey({ fields }: Model, values: Row): string {
  let key = ''
  for (const name in values) {
    const [field, value] = [fields.get(name), values[name]]
    if (!field || value === undefined) continue
    // A visitor's `{ not: 1 }` must not pass for the text that it prints as.
    const isScalar = value !== null && (!isObject(value) || 'toFixed' in value) && !Array.isArray(value)
    key += isScalar
      ? `${name}=${JSON.stringify(valueText(field, value))},`
      : `${name}:${value === null ? '' : '?'},`
  }
  return key
}
