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
import { findPaths, knowsWholeScope, type PathSource } from './paths'
import { slugRows } from './rows'

/** A request in the narrower of two scopes is in the wider one too, so those share their paths. */
function asRival(own: SlugColumn, { values }: Scope, column: SlugColumn): PathSource | [] {
  const shared = column.scope.flatMap((field) => {
    const twin = own.scope.find((candidate) => candidate.column === field.column)
    return twin ? [[field.name, values[twin.name]] as const] : []
  })
  const isNested = shared.length === Math.min(own.scope.length, column.scope.length)
  return isNested ? { column, known: Object.fromEntries(shared) } : []
}

export interface PathRivalry {
  /** The slug columns of every model. */
  readonly columns: readonly SlugColumn[]
  /**
   * All the aliases that one request can see. On `/:team/:board`, those of every team's boards compete, although each
   * team is a scope of its own.
   */
  readonly rivals?: readonly PathSource[]
  readonly dryRun?: boolean
}

/** The aliases whose paths another record has. Others who add paths then wait for this transaction. */
export async function pathConflicts(
  store: Store & { readonly coordinator: Coordinator },
  own: SlugColumn,
  aliases: readonly Slugged[],
  { columns, rivals = [], dryRun }: PathRivalry,
): Promise<Map<Slugged, SlugTakenError>> {
  const conflicts = new Map<Slugged, SlugTakenError>()
  const others = columns.filter((column) => column !== own && hasHistory(column.target))
  const spansScopes = rivals.some((source) => !knowsWholeScope(source))
  if (aliases.length === 0 || (others.length === 0 && !spansScopes) || !hasHistory(own.target))
    return conflicts
  const table = own.target.schema.model(slugRows(own.target).table.model)
  if (!dryRun && !(await store.coordinator.lockTable(table)) && others.length > 0) {
    const problem =
      'under RepeatableRead, nothing can keep a whole path to one model. Use another isolation level.'
    throw new UnsupportedWriteError({ model: own.model.name }, problem)
  }
  const foldPath = (path: string) => store.fold(foldCase(path))
  const searches = [...groupBy(aliases, ({ scope }) => scope.text).values()].map((group) => ({
    group,
    sources: others.flatMap((column) => asRival(own, group[0].scope, column)),
  }))
  for (const { group, sources } of spansScopes
    ? [...searches, { group: aliases, sources: rivals }]
    : searches) {
    const wanted = groupBy(group, ({ slug }) => foldPath(slug))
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
