// Reads the aliases that stand for whole paths. They are rows like any other, but one path is sought in all models.
import { groupBy } from '../../core/collections'
import type { SlugColumn } from '../../core/friendly-model'
import { parseScope, scopeOf } from '../../core/identity'
import type { Query } from '../../core/plugin'
import { fieldOf, type Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { foldCase, type TextRange } from '../../text/letter-case'
import { slugSeries, storedForms } from './format'
import { hasHistory } from './options'
import { slugRows } from './rows'

/** A column whose history is searched, with the values that are known of its scope. */
export interface PathSource {
  readonly column: SlugColumn
  readonly known: Row
}

export const knowsWholeScope = ({ column, known }: PathSource) =>
  column.scope.every(({ name }) => name in known)

export interface PathRow<Source> {
  readonly source: Source
  readonly path: string
  readonly owner: string
  /** In the text form of `Scope`. */
  readonly scope: string
  /** Lower for an older alias. */
  readonly order: number
}

export interface PathSearch {
  /** Each is sought as it is, and in lower case. */
  readonly paths: readonly string[]
  /** Each is sought in every letter case. That costs more, and only a path with a space needs it. */
  readonly anyCase?: readonly string[]
  /** The aliases in these ranges are read too, but no more than `limit` of them. */
  readonly ranges?: readonly TextRange[]
  readonly limit?: number
  readonly latest?: boolean
}

/** `overflow` has the aliases that were read from a range which met the search's `limit`. */
export interface FoundPaths<Source> {
  readonly rows: readonly PathRow<Source>[]
  readonly overflow?: readonly string[]
}

/** The result of `findPaths` for each search. Those without ranges share one statement. */
export async function findManyPaths<Source extends PathSource>(
  sources: readonly Source[],
  searches: readonly PathSearch[],
  store: Store,
) {
  const shared = searches.length > 1 ? searches.filter(({ ranges }) => !ranges) : []
  const together = {
    paths: shared.flatMap(({ paths }) => paths),
    anyCase: shared.flatMap(({ anyCase = [] }) => anyCase),
  }
  const keyOf = (path: string) => store.fold(foldCase(path))
  const byPath = groupBy(
    shared.length > 0 ? (await findPaths(sources, together, store)).rows : [],
    ({ path }) => keyOf(path),
  )
  const results: FoundPaths<Source>[] = []
  for (const search of searches)
    results.push(
      shared.length > 0 && !search.ranges
        ? { rows: [...new Set(search.paths.map(keyOf))].flatMap((key) => byPath.get(key) ?? []) }
        : await findPaths(sources, search, store),
    )
  return results
}

/** The aliases that a search matches in any of the sources, by one statement. */
export async function findPaths<Source extends PathSource>(
  all: readonly Source[],
  { paths, anyCase = [], ranges = [], limit = Infinity, latest = false }: PathSearch,
  store: Store,
): Promise<FoundPaths<Source>> {
  const sources = all.filter(({ column }) => hasHistory(column.target))
  const first = sources[0]?.column
  if (!first) return { rows: [] }
  const table = slugRows(first.target).table
  const byType = new Map(sources.map((source) => [slugSeries(source.column.target).type, source]))

  // Sources whose whole scope is known share one branch, so the texts are sent twice at most.
  const branches = [...groupBy(sources, knowsWholeScope)].map(([whole, group]) => {
    const scopes = whole
      ? group.flatMap(({ column, known }) => table.inScope(column.scopeOf(known).text)[table.scope])
      : []
    return table.query({
      ...(whole && { [table.scope]: [...new Set(scopes)] }),
      [table.type]: group.map(({ column }) => slugSeries(column.target).type),
    })
  })
  const texts = [...new Set(paths.flatMap((path) => [...storedForms(path, store.fold), foldCase(path)]))]
  const exact = branches.map((query): Query => ({ ...query, where: { ...query.where, [table.slug]: texts } }))
  const results = await store.search({
    exact,
    latest,
    anyCase: { queries: branches, texts: anyCase },
    inRanges: { queries: branches.map((query) => ({ ...query, limit })), ranges },
  })

  const rows = [results.exact, results.anyCase, results.inRanges].flat(2).flatMap((text) => {
    const source = byType.get(table.typeOf(text))
    if (!source) return []
    const { slug, recordId, scope, rowId } = table.parse(slugSeries(source.column.target), text, store.fold)
    const isInScope = knowsWholeScope(source)
      ? store.fold(scope) === store.fold(source.column.scopeOf(source.known).text)
      : fits(source, scope)
    return isInScope && recordId !== undefined
      ? { source, path: slug, owner: recordId, scope, order: Number(rowId) }
      : []
  })
  const overflow = results.inRanges.filter((found) => found.length >= limit).flat()
  return { rows, ...(overflow.length > 0 && { overflow: overflow.map(([path]) => path ?? '') }) }
}

/** Whether a stored scope has the values that are known. */
function fits({ column, known }: PathSource, stored: string): boolean {
  const fields = Object.keys(known).map((name) => fieldOf(column.model, name))
  const values = parseScope(stored)
  return [...parseScope(scopeOf(fields, known).text)].every(([name, value]) => values.get(name) === value)
}
