// Whose own paths many paths are, in a few statements for each scope. It asks only for exact slugs, so it answers as
// `isOwnPath` does for a single request. It sees hidden records too, and its callers must tell nothing of those.
import { groupBy } from '../../core/collections'
import { FriendlyIdError } from '../../core/errors'
import { isKey, readScope } from '../../core/finding/find'
import { lookUpKeys, type KeyHolder } from '../../core/finding/look-up'
import { paramOf } from '../../core/finding/param'
import { beats } from '../../core/finding/precedence'
import { parseIds } from '../../core/identity'
import type { Scope } from '../../core/plugin'
import type { Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { historyOf } from '../../plugins/history'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../paths/match'
import { keyPairs } from '../records/ancestors'
import { finder, type LookupOptions } from '../records/options'
import { optionsFor } from '../resolve/best-route'
import { linkOf, scopeValuesOf, type Segment } from '../resolve/old-path'
import { segmentsOf } from '../resolve/records-of-path'
import type { Route, Step } from '../table/compile'
import { agrees } from '../table/scope-params'

/** What one route makes of a path. */
export type Ownership = { readonly candidate: Candidate; readonly locale: string | undefined } & (
  | { readonly state: 'owned'; readonly id: string }
  /** No record has this segment's key, or only a deleted one, so a new record could get it. `parent` is the record before it in the path. */
  | {
      readonly state: 'free'
      readonly segments: readonly Segment[]
      readonly at: number
      readonly scope: Scope
      readonly parent?: Parent
      /** The id of a record that has the key under another parent, and would get the path by moving. */
      readonly elsewhere?: string
    }
  /** The path needs a `scope` that the call does not give, so its requests fail in the same way. */
  | { readonly state: 'failed'; readonly error: Error }
)

interface Parent {
  readonly step: Step
  readonly record: Row
}

/** A path on its way through the segments of one route. */
interface Walk {
  readonly index: number
  readonly candidate: Candidate
  readonly options: LookupOptions
  readonly segments: readonly Segment[]
  readonly parent?: Parent
  /** The parent in the path was merged into another, and this walk is under the one that it was. */
  readonly isUnderMerged?: boolean
}

type Placed = Walk & { readonly segment: Segment; readonly scope: Scope; readonly link: Row }

/** For each path, what each route that matches all of it makes of it, best route first. */
export async function pathOwners(routes: readonly Route[], paths: readonly string[], options: LookupOptions) {
  const results = paths.map((): Ownership[] => [])
  const order = new Map<Candidate, number>()
  let walks = paths.flatMap((path, index) =>
    [...candidatesFor(routes, path), ...formatCandidatesFor(routes, path)]
      .filter(({ rest, pattern, scope }) => /^\/?$/.test(rest) && agrees(pattern, scope, options.scope))
      .map((candidate, rank): Walk => {
        order.set(candidate, rank)
        return { index, candidate, options: optionsFor(candidate, options), segments: segmentsOf(candidate) }
      }),
  )
  const report = ({ index, candidate, options }: Walk, outcome: object) =>
    results[index]?.push({ candidate, locale: options.locale, ...outcome } as Ownership)

  for (let at = 0; walks.length > 0; at++) {
    const placed = walks.flatMap((walk) => {
      try {
        return place(walk, at) ?? []
      } catch (error) {
        if (!(error instanceof FriendlyIdError)) throw error
        report(walk, { state: 'failed', error })
        return []
      }
    })
    walks = []
    for (const ofStep of groupBy(placed, ({ segment }) => segment.step).values()) {
      for (const group of groupBy(
        ofStep,
        ({ scope, options }) => `${options.locale ?? ''}\n${scope.text}`,
      ).values()) {
        const { step } = group[0].segment
        const owners = await finder(options, step.name).access.lookUp((store) => ownersOf(group, at, store))
        for (const walk of group) {
          const { segments, scope, parent, isUnderMerged } = walk
          const owner = owners.get(walk.segment.key)
          const isLast = at === segments.length - 1
          const elsewhere = isLast && owner?.record && !isUnder(walk, owner.record) ? owner.id : undefined
          if ((!owner?.record || elsewhere) && !isUnderMerged)
            report(walk, { state: 'free', segments, at, scope, parent, elsewhere })
          if (isLast && owner?.record && !elsewhere) report(walk, { state: 'owned', id: owner.id })
          else if (!isLast && owner) {
            const keys = parseIds(step.model.model, [owner.mergedId ?? [], owner.id].flat())
            if (owner.mergedId)
              walks.push({ ...walk, parent: { step, record: keys[0] ?? {} }, isUnderMerged: true })
            walks.push({
              ...walk,
              parent: { step, record: owner.record ?? keys.at(-1) ?? {} },
              isUnderMerged: !owner.record,
            })
          }
        }
      }
    }
  }
  return results.map((list) =>
    list.sort((a, b) => (order.get(a.candidate) ?? 0) - (order.get(b.candidate) ?? 0)),
  )
}

/** The walk with the scope of its next segment; `undefined` if no record can be there. */
function place(walk: Walk, at: number): Placed | undefined {
  const { segments, parent, options } = walk
  const segment = segments[at] as Segment
  const { step } = segment
  const sharedKeys =
    parent?.step === step ? keyPairs(step.parent).map(([own]) => [own, parent.record[own]] as const) : []
  const link = linkOf(segment, parent?.record, Object.fromEntries(sharedKeys))
  if (!isKey(segment.key) || Object.values(link).includes(undefined)) return undefined
  const scope = readScope(step.model.main, scopeValuesOf(step, link, options))
  return scope && { ...walk, segment, scope, link }
}

/** A slug that is unique without its parent is a record's path only under that parent, unless moves are followed. */
function isUnder({ segment: { step }, link }: Placed, record: Row): boolean {
  const { main } = step.model
  const isOwnParent = ([name, value]: [string, unknown]) =>
    main.scope.some((field) => field.name === name) || String(value) === String(record[name])
  return historyOf(main)?.followsMoves === true || Object.entries(link).every(isOwnParent)
}

interface Owner {
  readonly id: string
  /** Missing if the record is deleted, and its slugs are kept. */
  readonly record: Row | undefined
  readonly mergedId: string | undefined
}

/** By key, the record that has or had it in its URLs. All of `walks` are at one step, in one scope and locale. */
async function ownersOf(
  walks: readonly [Placed, ...Placed[]],
  at: number,
  store: Store,
): Promise<Map<string, Owner>> {
  const [{ segment, scope, options }] = walks
  const { model, name } = segment.step
  const { main } = model
  const keys = [...new Set(walks.map(({ segment }) => segment.key))]
  const named = keys.map((key) => main.idIn(key))
  const slugs = keys.map((key, index) => (named[index]?.only ? named[index].slug || key : key))
  const rows = main.name
    ? await lookUpKeys(store, model, model.columnFor(options.locale), scope, slugs, true)
    : []
  const holders = keys.map((_, index): KeyHolder | undefined =>
    rows[index]?.find(
      ({ kind, owner }) => beats(kind, 'path-alias') && (!named[index]?.only || owner === named[index].id),
    ),
  )
  const ids = keys.map((_, index) => holders[index]?.owner ?? named[index]?.id)
  const { fields } = finder(options, name).access.reader({})
  const stored = await store.findByKeys(
    model.model,
    fields,
    parseIds(
      model.model,
      ids.filter((id) => id !== undefined),
    ),
  )
  const records = new Map(stored.map((record) => [model.idOf(record), record]))
  const parentKeys = new Set(
    walks.filter(({ segments }) => at < segments.length - 1).map(({ segment }) => segment.key),
  )

  const owners = new Map<string, Owner>()
  for (const [index, key] of keys.entries()) {
    const [holder, id = ''] = [holders[index], ids[index]]
    const record = records.get(id)
    const history = holder?.place.finds && historyOf(holder.column)
    const isCurrent =
      record && main.scopeOf(record).text === scope.text && paramOf(model, record, options.locale) === key
    if (!(holder ? (record ?? history?.keepsSlugs) : isCurrent)) continue
    const mayBeMerged = holder && parentKeys.has(key) && history?.hasMergedParents(scope)
    owners.set(key, {
      id,
      record,
      mergedId: mayBeMerged ? await history?.mergedParentOf(holder, scope, store) : undefined,
    })
  }
  return owners
}
