// Reads the aliases that stand for whole paths. They are rows like any other, but one path is sought in all models.
import { groupBy } from '../../core/collections'
import type { SlugColumn } from '../../core/friendly-model'
import { parseScope, scopeOf } from '../../core/identity'
import { fieldOf, type Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { rangeFrom } from '../../text/path-alias'
import { storedForms, untagged } from './format'
import { hasHistory, historyType } from './options'
import { HistoryTable } from './table'

/** A column whose history is searched, with the values that are known of its scope. */
export interface PathSource {
  readonly column: SlugColumn
  readonly known: Row
}

export interface PathRow<Source> {
  readonly source: Source
  readonly path: string
  readonly owner: string
}

/**
 * The rows with these paths, as they are or in lower case, the oldest first. One statement asks all sources. It also
 * reads the rows that have one of `starts` and any more parameters, and may read some that only begin like them.
 */
export async function pathRows<Source extends PathSource>(
  all: readonly Source[],
  paths: readonly string[],
  store: Store,
  { latest = false, starts = [] }: { latest?: boolean; starts?: readonly string[] },
): Promise<PathRow<Source>[]> {
  const { tables, fold } = store
  const sources = all.filter(({ column }) => hasHistory(column.target))
  if (!sources[0]) return []
  const table = new HistoryTable(sources[0].column.target)
  const texts = [...new Set(paths.flatMap((path) => [...storedForms(path, fold), foldCase(path)]))]
  const isWhole = ({ column, known }: Source) => column.scope.every(({ name }) => name in known)
  const groups = [
    ...groupBy(sources, (source) => isWhole(source) && source.column.scopeOf(source.known).text),
  ]
  const inGroups = groups.map(([text, group]) => ({
    model: table.model,
    fields: [table.slug, table.id, table.type, table.scope, table.owner],
    where: {
      ...(text !== false && table.inScope('', { text, values: {} })),
      [table.type]: group.map(({ column }) => historyType(column.target)),
    },
  }))
  const exact = inGroups.map((query) => ({ ...query, where: { ...query.where, [table.slug]: texts } }))
  const ranges = [...new Set(starts.flatMap((start) => [start, foldCase(start)]))].map(rangeFrom)
  const results = await (ranges.length > 0
    ? store.readWithRanges(exact, inGroups, ranges)
    : tables.read(exact, { latest }))
  const byType = new Map(sources.map((source) => [historyType(source.column.target), source]))
  const rows = results.flat().sort(([, a], [, b]) => Number(a) - Number(b))
  return rows.flatMap(([slug, , type, scope, owner]) => {
    const source = byType.get(type ?? '')
    if (!source || !(isWhole(source) || fits(source, scope ?? ''))) return []
    return { source, path: untagged(slug ?? '', fold), owner: owner ?? '' }
  })
}

/** Whether a stored scope has the values that are known. */
function fits({ column, known }: PathSource, stored: string): boolean {
  const fields = Object.keys(known).map((name) => fieldOf(column.model, name))
  const values = parseScope(stored)
  return [...parseScope(scopeOf(fields, known).text)].every(([name, value]) => values.get(name) === value)
}
