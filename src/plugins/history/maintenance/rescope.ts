// Works out which of today's scopes a history row belongs in, when it was written under another `scope` option.
import type { SlugColumn } from '../../../core/friendly-model'
import { parseScope, parseValue, valueText } from '../../../core/identity'
import type { Scope } from '../../../core/plugin'
import type { Row } from '../../../core/schema'
import type { HistoryRow } from '../format'

/**
 * A column that the row names keeps the row's value, since the record may have moved on. A new column takes the
 * record's value, unless it is an old one under another name. `undefined` if that needs a record and there is none.
 */
export function todaysScope(
  column: SlugColumn,
  row: HistoryRow,
  record: Row | undefined,
  /** The scopes of all the record's rows. */
  scopes: readonly string[],
): Scope | undefined {
  const old = parseScope(row.scope)
  const existing = new Set([...column.model.fields.values()].map((field) => field.column))
  const vanished = [...old.keys()].filter((name) => name !== '' && !existing.has(name))
  const values: Row = {}
  for (const field of column.scope) {
    const now = record?.[field.name]
    const text = now === null || now === undefined ? null : valueText(field, now)
    const isOnlyNew = column.scope.every((other) => other === field || old.has(other.column))
    // A renamed column is known by having held, for this record, the value that the new one holds.
    const formerName = record
      ? vanished.find((name) => scopes.some((scope) => parseScope(scope).get(name) === text))
      : vanished.find(() => isOnlyNew && vanished.length === 1)
    const stored = old.get(old.has(field.column) ? field.column : (formerName ?? field.column))
    values[field.name] =
      stored === undefined || old.has('') ? now : stored === null ? null : parseValue(field, stored)
    if (values[field.name] === undefined) return undefined
  }
  return column.scopeOf(values)
}
