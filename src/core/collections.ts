import type { Row } from './schema'

/** True for object literals and instances of users' classes; false for lists, dates, decimals and bytes. */
export function isObject(value: unknown): value is Row {
  return Object.prototype.toString.call(value) === '[object Object]'
}

export function listOf<T>(value: T | readonly T[] | undefined): readonly T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? (value as T[]) : [value as T]
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  const result: T[][] = []
  for (let start = 0; start < items.length; start += size) result.push(items.slice(start, start + size))
  return result
}

export function pick(row: Row, names: readonly string[]): Row {
  const result: Row = {}
  for (const name of names) result[name] = row[name]
  return result
}

export function without(row: Row, names: readonly string[]): Row {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)))
}

/** A composite key for a map or a set, such as a scope with a slug. */
export const joinKey = (...parts: string[]) => parts.join('\n')

interface Keyed<K, V> {
  get(key: K): V | undefined
  set(key: K, value: V): unknown
}

/** The value under `key`, which `create` makes on first use. */
export function entryOf<K, V>(map: Keyed<K, V>, key: K, create: () => NoInfer<V>): V {
  let value = map.get(key)
  if (value === undefined) map.set(key, (value = create()))
  return value
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, [T, ...T[]]> {
  const groups = new Map<K, [T, ...T[]]>()
  for (const item of items) {
    const key = keyOf(item)
    const group = groups.get(key)
    if (group) group.push(item)
    else groups.set(key, [item])
  }
  return groups
}
