// Reads ahead along a path through a tree that has many stale segments, each of which would take four statements. Our own
// SQL finds each page's key under the key before it, in one short statement for each level, and one call then loads all
// the pages. find-segment.ts still decides what each segment means, and asks the database about any that is not found here.
import type { Preloaded } from '../../client/lookups/interface'
import { isKey } from '../../core/finding/find'
import type { KeyHolder } from '../../core/finding/look-up'
import { parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { MAX_DEPTH } from '../records/ancestors'
import type { LookupOptions } from '../records/options'
import { requiredOf } from './find-segment'
import { fixedValuesOf, hasValues, keyTo, scopeValuesOf, type Segment } from './segments'
import type { Position } from './trace'

export interface ReadAhead {
  preloadedAt(position: Position): Preloaded | undefined
  /** By each row that was read, the id of the parent that had its slug before a merge. */
  readonly mergedIds: ReadonlyMap<KeyHolder, string | undefined>
}

/** `segments` are the rest of the path, and `firstLink` has the foreign keys of the first one's record. */
export async function readBranchAhead(
  segments: readonly [Segment, ...Segment[]],
  firstLink: Row,
  options: LookupOptions,
): Promise<ReadAhead | undefined> {
  const [{ step, include }] = segments
  const { model, main } = step.model
  const lookups = options.of(step.name)
  const branch = segments.filter((segment) => segment.step === step).slice(0, MAX_DEPTH)
  const fixed = fixedValuesOf(step, options)
  if (!fixed) return undefined

  const levels = new Map<Segment, { link: Row; scope: Row; holders: readonly KeyHolder[] }>()
  const keys: Row[] = []
  let link = firstLink
  for (const segment of branch) {
    if (!isKey(segment.key) || Object.values(link).includes(undefined)) break
    const id = main.idIn(segment.key)
    const scope = scopeValuesOf(step, link, options)
    const holders = id?.only
      ? []
      : await lookups.holdersOf(segment.key, { scope, locale: options.locale, letterCases: 'lower' })
    const candidates = parseIds(model, [
      ...holders.flatMap(({ owner }) => owner ?? []),
      ...(id ? [id.id] : []),
    ])
    if (candidates.length === 0) break
    levels.set(segment, { link, scope, holders })
    keys.push(...candidates)
    link = { ...link, ...keyTo(step.tree, candidates[0]) }
  }
  const records = await lookups.readByKeys(model.key.fields, keys, { values: fixed, include })
  const mergedIds = await options.each([...levels.values()], async ({ holders: [holder], scope }) =>
    holder ? [[holder, await lookups.mergedParentOf(holder, scope)] as const] : [],
  )

  return {
    mergedIds: new Map(mergedIds.flat()),
    preloadedAt(position) {
      const level = levels.get(position.segment)
      if (!level || !hasValues(model, level.link, position.link)) return undefined
      return {
        holders: level.holders,
        records: records.filter((record) => hasValues(model, record, requiredOf(position))),
      }
    },
  }
}
