// Follows a path one segment at a time. Each record is looked for under the parent that it had when the path was its
// own, which may since have been renamed, merged into another or deleted.
import type { FriendlyInternals } from '../../client/introspect'
import type { SearchOptions, SearchResult } from '../../client/methods/find'
import { RANK_OF_ID, type KeyHolder } from '../../core/finding/look-up'
import { parseId } from '../../core/identity'
import type { Field, Row } from '../../core/schema'
import { checkFilter, narrow } from '../../prisma/filters'
import { finder, type LoadOptions } from '../records/parents'
import type { Step } from '../table/compile'
import { keyPairs } from '../paths/ancestry'

export interface LookupOptions extends LoadOptions {
  scope?: Row
  locale?: string
}

/** One segment of a path that names a record. */
export interface Segment {
  readonly step: Step
  readonly key: string
  /** The relation to the record of the segment before. */
  readonly link: Field | undefined
  /** A relation that must lead nowhere, as the root of a tree has no parent. */
  readonly root: Field | undefined
  readonly include: Row
}

/** What a segment stands for. `rank` is that of a `KeyHolder`. */
export type Stop = {
  readonly rank: number
  /** The records that its children are filed under, the earliest first. A deleted one has only its key. */
  readonly parents: () => Promise<Row[]>
} & (
  | { readonly kind: 'found'; readonly record: Row }
  | { readonly kind: 'gone' }
  /** The key belongs to a record that may not be shown here. */
  | { readonly kind: 'hidden' }
)

/** The foreign key by which a record would point to `parent`, or to none. */
export const keyTo = (relation: Field | undefined, parent: Row | undefined): Row =>
  Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [own, parent ? parent[referenced] : null]))

/** The foreign keys that a segment's record has if it is under `parent`. */
export const linkOf = (segment: Segment, parent: Row | undefined, shared: Row): Row => ({
  ...shared,
  ...keyTo(segment.root, undefined),
  ...keyTo(segment.link, parent),
})

/** The first record of a path has no parent there, so a tree's scope by its own model is null. */
function rootScope({ model: { model, main }, parent }: Step): Row {
  const selfRelations = parent ? [] : [...model.fields.values()].filter(({ type }) => type === model.name)
  const keys = selfRelations.flatMap(({ relation }) => relation?.fields ?? [])
  return Object.fromEntries(
    main.scope.filter(({ name }) => keys.includes(name)).map(({ name }) => [name, null]),
  )
}

/** `link` has the foreign keys that the record must have. */
export function searchOptions({ step, include }: Segment, link: Row, options: LookupOptions) {
  const { name, model } = step
  const isInScope = (key: string) => model.main.scope.some((field) => field.name === key)
  const where = options.where?.[name]
  checkFilter(model.model, where)
  const others = Object.entries(link).filter(([key]) => !isInScope(key))
  return {
    scope: { ...rootScope(step), ...options.scope, ...link },
    locale: options.locale,
    where: others.length > 0 ? narrow(where, Object.fromEntries(others)) : where,
    ...(Object.keys(include).length > 0 && { include }),
  }
}

async function stopAt(
  internals: FriendlyInternals,
  { found, holder }: SearchResult,
  scope: Row,
): Promise<Stop | undefined> {
  const { model } = internals.model
  const origin = async () => {
    const id = holder && (await internals.originOf(holder, scope))
    const key = id === undefined ? undefined : parseId(model, id)
    return key ? [key] : []
  }
  if (found) {
    const rank = holder?.rank ?? (found.matchedBy === 'id' ? RANK_OF_ID : 0)
    return {
      kind: 'found',
      rank,
      record: found.record,
      parents: async () => [...(await origin()), found.record],
    }
  }
  if (!holder) return undefined
  if (!(await internals.isGone(holder)))
    return { kind: 'hidden', rank: holder.rank, parents: () => Promise.resolve([]) }
  const key = parseId(model, holder.owner ?? '')
  return {
    kind: 'gone',
    rank: holder.rank,
    parents: async () => [...(await origin()), ...(key ? [key] : [])],
  }
}

/** Looks for a segment's record under each of `parents` in turn. `shared` has its other foreign keys. */
export async function visit(
  segment: Segment,
  parents: readonly (Row | undefined)[],
  shared: Row,
  options: LookupOptions,
) {
  const internals = finder(options, segment.step.name)
  let earlier: { stop: Stop; holder: KeyHolder } | undefined
  for (const parent of parents) {
    const link = linkOf(segment, parent, shared)
    if (Object.values(link).includes(undefined)) continue
    const search: SearchOptions & { scope: Row } = searchOptions(segment, link, options)
    // A child that went along to the record that its parent was merged into is still found, but no other child is.
    const key = earlier && parseId(internals.model.model, earlier.holder.owner ?? '')
    if (earlier && !key) break
    const result = await internals.search(
      segment.key,
      key ? { ...search, where: narrow(search.where, key) } : search,
    )
    const stop = await stopAt(internals, result, search.scope)
    if (stop?.kind === 'found' || (stop?.kind === 'gone' && !earlier)) return stop
    if (stop && result.holder) earlier ??= { stop, holder: result.holder }
  }
  return earlier?.stop
}

/** Where models share a path, `7-plan` has the id of a record of each. The slug in it tells whose path it was. */
export async function rankBySlug(
  segment: Segment,
  stop: Stop | undefined,
  shared: Row,
  options: LookupOptions,
): Promise<Stop | undefined> {
  const internals = finder(options, segment.step.name)
  const { id, slug, only: isSurelyId } = internals.model.main.idIn(segment.key) ?? {}
  const holder =
    slug && internals.model.main.name
      ? await internals.holderOf(slug, searchOptions(segment, shared, options))
      : undefined
  if (!holder) return stop
  if (stop) return holder.owner === id ? { ...stop, rank: holder.rank } : stop
  // Under 'slug-id', `plan--2` may be record -2 of this model, or another model's numbered slug.
  if (!isSurelyId && holder.owner !== id) return undefined
  return { kind: 'hidden', rank: holder.rank, parents: () => Promise.resolve([]) }
}
