// Finds what one segment of a path stands for. Its record is looked for under the parent that it had when the path was
// its own, which may since have been renamed, merged into another or deleted.
import type { Preloaded, SearchResult } from '../../client/lookups/interface'
import { without } from '../../core/collections'
import { isKey } from '../../core/finding/find'
import { parseId, parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { historyOf } from '../../plugins/history'
import type { LookupOptions } from '../records/options'
import { positionOf, scopeValuesOf, type Segment } from './segments'
import { isFound, type Finding, type Found, type Held, type Position } from './trace'

/** The foreign keys of a position that are not in the slug's scope. */
const outsideScope = ({ segment: { step }, link }: Position) =>
  without(
    link,
    step.model.main.scope.map(({ name }) => name),
  )

/**
 * The foreign keys that a record must have beyond its scope. Where a slug is unique without its parent, history does not
 * say which parents a record has had, so under `followMoves` any will do.
 */
export const requiredOf = (position: Position): Row =>
  historyOf(position.segment.step.model.main)?.followsMoves ? {} : outsideScope(position)

/** The row that has the slug beside the id in a key such as `7-plan`. */
export async function slugBesideId({ segment: { step, key }, scope }: Position, options: LookupOptions) {
  const { slug } = step.model.main.idIn(key) ?? {}
  if (!slug || !step.model.main.name) return undefined
  return (
    await options.of(step.name).holdersOf(slug, { scope, locale: options.locale, letterCases: 'exact' })
  )[0]
}

function kindOf(
  key: string,
  { param, matchedBy }: NonNullable<SearchResult['found']>,
  match: Found['match'],
): Found['kind'] {
  if (param === key) return 'current'
  if (match === 'slug' || match === 'main-slug') return matchedBy === 'slug' ? 'other-form' : 'old'
  return match === 'id' ? 'id' : match === 'other-locale-slug' ? 'other-locale' : 'letter-case'
}

function canOnlyBeSlug({ key, step }: Segment): boolean {
  const { main, model } = step.model
  const id = main.idIn(key)
  return isKey(key) && main.name !== '' && !(id && (id.only || parseId(model, id.id)))
}

/** Looks for a record at one position. With `owner`, only the record with that key is found. */
async function findAt(
  position: Position,
  options: LookupOptions,
  owner?: Row,
  preloaded?: Preloaded,
): Promise<Finding> {
  const { segment, link, scope } = position
  const { step, key, include } = segment
  const lookups = options.of(step.name)
  const history = historyOf(step.model.main)
  const free = history?.followsMoves ? Object.keys(outsideScope(position)) : []
  const isLowerEnough = options.letterCases === 'lower' || (options.letterCases && history)
  const search = {
    scope: free.length > 0 ? scopeValuesOf(step, without(link, free), options) : scope,
    locale: options.locale,
    letterCases: isLowerEnough ? 'lower' : 'any',
    values: Object.assign(requiredOf(position), owner),
    include,
  } as const
  const looksUpFirst = options.expectsNoRecord && segment.isLast && canOnlyBeSlug(segment)
  if (looksUpFirst && (await lookups.holdersOf(key, search)).length === 0)
    return { segment, link, scope, kind: 'free' }
  const { found, holder } = await lookups.find(key, search, preloaded)
  if (found) {
    const match = holder?.match ?? (found.matchedBy === 'id' ? 'id' : 'slug')
    return { segment, link, scope, kind: kindOf(key, found, match), match, record: found.record, holder }
  }
  if (!holder) return { segment, link, scope, kind: 'free' }
  const isKept = holder.place.finds !== undefined && !holder.place.freedWithOwner
  const isGone = isKept && (await lookups.isDeleted(holder.owner ?? ''))
  return { segment, link, scope, kind: isGone ? 'gone' : 'hidden', match: holder.match, holder }
}

/** The records that a finding's children are filed under, the earliest first. A merged or deleted one has only its key. */
export function parentsAt(finding: Found | Held, mergedId: string | undefined): Row[] {
  const keysOf = (id: string | undefined) =>
    parseIds(finding.segment.step.model.model, id === undefined ? [] : [id])
  return [...keysOf(mergedId), ...(isFound(finding) ? [finding.record] : keysOf(finding.holder.owner))]
}

/** Tries each of `links` in turn. `ahead` has what has been read already. */
export async function findSegment(
  segment: Segment,
  links: readonly Row[],
  options: LookupOptions,
  ahead: { preloadedAt(position: Position): Preloaded | undefined } | undefined,
): Promise<Finding> {
  let earlier: Held | undefined
  let finding: Finding | undefined
  for (const link of links) {
    // After `buda` is merged into `pest`, `/buda/inn` is held by Buda's inn, which may have moved to Pest. Only that
    // record is then looked for under Pest, and not an inn that Pest had of its own.
    const owner = earlier && parseId(segment.step.model.model, earlier.holder.owner ?? '')
    if (earlier && !owner) break
    const position = positionOf(segment, link, options)
    const preloaded = owner ? undefined : ahead?.preloadedAt(position)
    const early = preloaded && (await findAt(position, options, undefined, preloaded))
    finding =
      early && early.kind !== 'hidden' && early.kind !== 'free'
        ? early
        : await findAt(position, options, owner)
    if (isFound(finding) || (finding.kind === 'gone' && !earlier)) return finding
    if (finding.kind !== 'free') earlier ??= finding
  }
  return earlier ?? finding ?? { ...positionOf(segment, {}, options), kind: 'free' }
}

/** Where models share a path, `7-plan` has the id of a record of each. The slug in it tells whose path it was. */
export async function judgeBySlug(
  finding: Finding,
  position: Position,
  options: LookupOptions,
): Promise<Finding> {
  const { id, only: isSurelyId } = position.segment.step.model.main.idIn(position.segment.key) ?? {}
  const holder = await slugBesideId(position, options)
  if (!holder) return finding
  const { match, owner } = holder
  // Under 'slug-id', `plan--2` may be record -2 of this model, or another model's numbered slug.
  if (finding.kind === 'free')
    return isSurelyId || owner === id ? { ...position, kind: 'hidden', match, holder } : finding
  if (owner !== id) return finding
  return finding.kind === 'id' ? { ...finding, kind: 'id-and-slug', match } : { ...finding, match }
}
