// Follows a path one segment at a time. Each record is looked for under the parent that it had when the path was its
// own, which may since have been renamed, merged into another or deleted.

import type { Preloaded, SearchResult, SearchSettings } from '../../client/methods/find'
import { without } from '../../core/collections'
import type { KeyHolder } from '../../core/finding/look-up'
import { beats, type MatchKind } from '../../core/finding/precedence'
import { parseId, parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { historyOf } from '../../plugins/history'
import { finder, readerFor, type LookupOptions } from '../records/options'
import { linkOf, scopeValuesOf, type Segment } from './segments'

/** What a segment stands for. */
export type SegmentMatch = {
  readonly kind: MatchKind
  /**
   * Whether the key is, or was, what the record has in its URLs, as opposed to its id or another spelling. A function
   * stands for an answer that takes a statement.
   */
  readonly isOwnKey: boolean | (() => Promise<boolean>)
  /** The row of history that matched, with the values of its scope. */
  readonly oldSlug?: { readonly holder: KeyHolder; readonly scope: Row }
  /** The records that its children are filed under, the earliest first. A deleted one has only its key. */
  readonly parents: () => Promise<Row[]>
} & (
  | { readonly state: 'found'; readonly record: Row }
  | { readonly state: 'gone' }
  /** The key belongs to a record that may not be shown here. */
  | { readonly state: 'hidden' }
)

/** What old-branch.ts has read already. */
export interface ReadAhead {
  /** For a segment under `link`, with only the records that have the `required` values. */
  preloadedFor(segment: Segment, link: Row, required: Row): Preloaded | undefined
  /** By each row that was read, the id of the parent that had its slug before a merge. */
  readonly mergedIds: ReadonlyMap<KeyHolder, string | undefined>
}

/** The foreign keys that a record must have beyond its scope, and those that it need not. */
function keysOutsideScope({ step }: Segment, link: Row) {
  const { main } = step.model
  const keys = without(
    link,
    main.scope.map(({ name }) => name),
  )
  // Where a slug is unique without its parent, history does not say which parents a record has had. Any will do.
  return historyOf(main)?.followsMoves
    ? { required: {}, free: Object.keys(keys) }
    : { required: keys, free: [] }
}

/** The row that has the slug beside the id in a key such as `7-plan`. */
async function slugBesideId({ step, key }: Segment, link: Row, options: LookupOptions) {
  const { slug } = step.model.main.idIn(key) ?? {}
  if (!slug || !step.model.main.name) return undefined
  const where = { scope: scopeValuesOf(step, link, options), locale: options.locale }
  return (await finder(options, step.name).holdersOf(slug, where, 'exact'))[0]
}

/** Whether the slug beside the id is one that the record has had. */
export const hasOwnSlug = async (segment: Segment, record: Row, link: Row, options: LookupOptions) =>
  (await slugBesideId(segment, link, options))?.owner === segment.step.model.idOf(record)

async function matchOf(
  segment: Segment,
  { found, holder }: SearchResult,
  link: Row,
  options: LookupOptions,
  readAhead?: ReadAhead,
): Promise<SegmentMatch | undefined> {
  const { key, step } = segment
  const { model } = step
  const internals = finder(options, step.name)
  const scope = scopeValuesOf(step, link, options)
  const keysOf = (id: string | undefined) => parseIds(model.model, id === undefined ? [] : [id])
  async function mergedParent() {
    if (!holder) return []
    const isRead = readAhead?.mergedIds.has(holder) === true
    const mergedIds = isRead ? readAhead.mergedIds : await internals.mergedParentsOf([{ holder, scope }])
    return keysOf(mergedIds.get(holder))
  }
  const oldSlug = holder?.place.finds && { holder, scope }
  if (found) {
    const { record } = found
    const kind = holder?.match ?? (found.matchedBy === 'id' ? 'id' : 'slug')
    const isOwnKey =
      found.param === key ||
      beats(kind, 'path-alias') ||
      (kind === 'id' && (() => hasOwnSlug(segment, record, link, options)))
    return {
      state: 'found',
      kind,
      isOwnKey,
      oldSlug,
      record,
      parents: async () => [...(await mergedParent()), record],
    }
  }
  if (!holder) return undefined
  const { match: kind, place, owner = '' } = holder
  const isExact = beats(kind, 'path-alias') || (kind === 'slug-in-other-case' && holder.slug === key)
  if (place.finds !== undefined && !place.freedWithOwner && (await internals.isDeleted(owner)))
    return {
      state: 'gone',
      kind,
      isOwnKey: isExact,
      oldSlug,
      parents: async () => [...(await mergedParent()), ...keysOf(owner)],
    }
  // A row that a cascade left behind owns nothing.
  const isOwnKey = isExact && (!place.freedWithOwner || (async () => !(await internals.isDeleted(owner))))
  return { state: 'hidden', kind, isOwnKey, parents: () => Promise.resolve([]) }
}

/** Looks for a segment's record under one parent. With `owner`, only the record with that key is found. */
async function matchUnder(
  segment: Segment,
  link: Row,
  owner: Row | undefined,
  options: LookupOptions,
  readAhead?: ReadAhead,
) {
  const { step, key, include } = segment
  const { required, free } = keysOutsideScope(segment, link)
  const searchOptions = {
    scope: scopeValuesOf(step, without(link, free), options),
    locale: options.locale,
    ...readerFor(options, step.name, include).findOptions({ values: [required, owner ?? {}] }),
  }
  const searchWith = async (settings: SearchSettings) => {
    const result = await finder(options, step.name).search(key, searchOptions, settings)
    return { holder: result.holder, match: await matchOf(segment, result, link, options, readAhead) }
  }
  const preloaded = owner ? undefined : readAhead?.preloadedFor(segment, link, required)
  const early = preloaded && (await searchWith({ preloaded }))
  if (early?.match && early.match.state !== 'hidden') return early
  return searchWith({
    letterCases: options.hasManyCandidates && historyOf(step.model.main) ? 'lower' : 'any',
  })
}

/** Looks for a segment's record under each of `parents` in turn. `shared` has its other foreign keys. */
export async function findUnder(
  segment: Segment,
  parents: readonly (Row | undefined)[],
  shared: Row,
  options: LookupOptions,
  readAhead?: ReadAhead,
): Promise<SegmentMatch | undefined> {
  let earlier: { match: SegmentMatch; holder: KeyHolder } | undefined
  for (const parent of parents) {
    const link = linkOf(segment, parent, shared)
    if (Object.values(link).includes(undefined)) continue
    // A child that went along to the record that its parent was merged into is still found, but no other child is.
    const owner = earlier && parseId(segment.step.model.model, earlier.holder.owner ?? '')
    if (earlier && !owner) break
    const { match, holder } = await matchUnder(segment, link, owner, options, readAhead)
    if (match?.state === 'found' || (match?.state === 'gone' && !earlier)) return match
    if (match && holder) earlier ??= { match, holder }
  }
  return earlier?.match
}

/** Where models share a path, `7-plan` has the id of a record of each. The slug in it tells whose path it was. */
export async function judgeBySlug(
  segment: Segment,
  match: SegmentMatch | undefined,
  link: Row,
  options: LookupOptions,
): Promise<SegmentMatch | undefined> {
  const { id, only: isSurelyId } = segment.step.model.main.idIn(segment.key) ?? {}
  const holder = await slugBesideId(segment, link, options)
  if (!holder) return match
  const { match: kind, owner } = holder
  if (match) return owner === id ? { ...match, kind, isOwnKey: true } : match
  // Under 'slug-id', `plan--2` may be record -2 of this model, or another model's numbered slug.
  if (!isSurelyId && owner !== id) return undefined
  return { state: 'hidden', kind, isOwnKey: owner === id, parents: () => Promise.resolve([]) }
}
