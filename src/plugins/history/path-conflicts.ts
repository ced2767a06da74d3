// Keeps a whole path to one record of a scope, whichever model that is of. No index spans the models' rows of history.
import { groupBy } from '../../core/collections'
import { SlugTakenError, UnsupportedWriteError } from '../../core/errors'
import type { SlugColumn } from '../../core/friendly-model'
import { idValue, parseId } from '../../core/identity'
import type { Scope } from '../../core/plugin'
import type { Coordinator } from '../../core/slugs/coordinator'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import type { Slugged } from './needs'
import { hasHistory, keepsSlugs } from './options'
import { findPaths, type PathSource } from './paths'
import { HistoryTable } from './table'

/** A request in the narrower of two scopes is in the wider one too, so those share their paths. */
function asRival(own: SlugColumn, { values }: Scope, column: SlugColumn): PathSource | [] {
  const shared = column.scope.flatMap((field) => {
    const twin = own.scope.find((candidate) => candidate.column === field.column)
    return twin ? [[field.name, values[twin.name]] as const] : []
  })
  const isNested = shared.length === Math.min(own.scope.length, column.scope.length)
  return isNested ? { column, known: Object.fromEntries(shared) } : []
}

/** The aliases whose paths a record has in another of `columns`. Others who add paths then wait for this transaction. */
export async function pathConflicts(
  store: Store & { readonly coordinator: Coordinator },
  own: SlugColumn,
  columns: readonly SlugColumn[],
  aliases: readonly Slugged[],
): Promise<Map<Slugged, SlugTakenError>> {
  const conflicts = new Map<Slugged, SlugTakenError>()
  const others = columns.filter((column) => column !== own && hasHistory(column.target))
  if (aliases.length === 0 || others.length === 0 || !hasHistory(own.target)) return conflicts
  if (!(await store.coordinator.lockTable(own.target.schema.model(new HistoryTable(own.target).model)))) {
    const problem =
      'under RepeatableRead, nothing can keep a whole path to one model. Use another isolation level.'
    throw new UnsupportedWriteError({ model: own.model.name }, problem)
  }
  const foldPath = (path: string) => store.fold(foldCase(path))
  for (const group of groupBy(aliases, ({ scope }) => scope.text).values()) {
    const wanted = groupBy(group, ({ slug }) => foldPath(slug))
    const sources = others.flatMap((column) => asRival(own, group[0].scope, column))
    const { rows } = await findPaths(sources, { paths: group.map(({ slug }) => slug), latest: true }, store)
    for (const [{ column }, held] of groupBy(rows, ({ source }) => source)) {
      const { model } = column
      const gone = await store.tables.gone(
        model.name,
        keepsSlugs(column.target) ? [] : held.map(({ owner }) => owner),
        { latest: true },
      )
      for (const { path, owner } of held) {
        if (gone.has(owner)) continue
        const key = parseId(model, owner)
        const holder = key && {
          id: idValue(model, key),
          current: false,
          ...(model !== own.model && { model: model.name }),
        }
        for (const alias of wanted.get(foldPath(path)) ?? [])
          if (model !== own.model || owner !== alias.id)
            conflicts.set(alias, new SlugTakenError({ ...own.details(alias.slug), holder }))
      }
    }
  }
  return conflicts
}
