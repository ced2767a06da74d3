// Finds the record that owns each of many paths, in a few statements for each scope. Only exact slugs count, as in
// `isOwnPath` for a single request. Hidden records are found too, so a caller must reveal nothing of an owner.
import type { Access } from '../../client/access/access'
import { groupBy } from '../../core/collections'
import { FriendlyIdError } from '../../core/errors'
import { isKey, readScope } from '../../core/finding/find'
import { lookUpKeys, type KeyHolder } from '../../core/finding/look-up'
import { paramOf } from '../../core/finding/param'
import { beats } from '../../core/finding/precedence'
import { parseIds } from '../../core/identity'
import type { Scope } from '../../core/plugin'
import type { Row } from '../../core/schema'
import { historyOf } from '../../plugins/history'
import type { Session } from '../../prisma/session'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../paths/match'
import { keyPairs } from '../records/ancestors'
import { finder, type LookupOptions } from '../records/options'
import { optionsFor } from '../resolve/best-route'
import { linkOf, scopeValuesOf, segmentsOf, type Segment } from '../walk/segments'
import type { Route, Step } from '../table/compile'
import { agrees } from '../table/scope-params'

/** What one route makes of a path. */
export type Ownership = { readonly candidate: Candidate; readonly locale: string | undefined } & Outcome

type Outcome =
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

interface Parent {
  readonly step: Step
  readonly record: Row
}

/** One path under one route, as far as its segments have been matched. */
interface Cursor {
  /** Where the outcomes for this path go. */
  readonly results: Ownership[]
  readonly candidate: Candidate
  readonly options: LookupOptions
  readonly segments: readonly Segment[]
  /** The record of the segment before. */
  readonly parent?: Parent
  /** That record is merged or deleted, so it can get no new children. */
  readonly isParentGone?: boolean
}

/** A cursor with its next segment, the scope to look that up in, and the foreign keys that the path gives. */
type ScopedCursor = Cursor & { readonly segment: Segment; readonly scope: Scope; readonly link: Row }

/** For each path, what each route that matches all of it makes of it, best route first. */
export async function pathOwners(routes: readonly Route[], paths: readonly string[], options: LookupOptions) {
  const entries = paths.map((path) => ({
    results: [] as Ownership[],
    candidates: [...candidatesFor(routes, path), ...formatCandidatesFor(routes, path)].filter(
      ({ rest, pattern, scope }) => /^\/?$/.test(rest) && agrees(pattern, scope, options.scope),
    ),
  }))
  let cursors = entries.flatMap(({ results, candidates }) =>
    candidates.map((candidate): Cursor => ({
      results,
      candidate,
      options: optionsFor(candidate, options),
      segments: segmentsOf(candidate),
    })),
  )
  // All paths advance one segment at a time, so that those in one scope share their statements.
  for (let at = 0; cursors.length > 0; at++) {
    const scoped = cursors.flatMap((cursor) => withScope(cursor, at) ?? [])
    cursors = []
    for (const [{ name }, ofStep] of groupBy(scoped, ({ segment }) => segment.step)) {
      const byScope = groupBy(ofStep, ({ scope, options }) => `${options.locale ?? ''}\n${scope.text}`)
      for (const group of byScope.values()) {
        const owners = await finder(options, name).access.lookUp((store) => ownersOf(group, at, store))
        for (const cursor of group) cursors.push(...advance(cursor, at, owners.get(cursor.segment.key)))
      }
    }
  }
  return entries.map(({ results, candidates }) =>
    results.sort((a, b) => candidates.indexOf(a.candidate) - candidates.indexOf(b.candidate)),
  )
}

const report = ({ results, candidate, options }: Cursor, outcome: Outcome) =>
  results.push({ candidate, locale: options.locale, ...outcome })

/** `undefined` if no record can have the segment at this index. */
function withScope(cursor: Cursor, at: number): ScopedCursor | undefined {
  const { segments, parent, options } = cursor
  const segment = segments[at] as Segment
  const { step } = segment
  const sharedKeys =
    parent?.step === step ? keyPairs(step.parent).map(([own]) => [own, parent.record[own]] as const) : []
  const link = linkOf(segment, parent?.record, Object.fromEntries(sharedKeys))
  if (!isKey(segment.key) || Object.values(link).includes(undefined)) return undefined
  try {
    const scope = readScope(step.model.main, scopeValuesOf(step, link, options))
    return scope && { ...cursor, segment, scope, link }
  } catch (error) {
    if (!(error instanceof FriendlyIdError)) throw error
    report(cursor, { state: 'failed', error })
    return undefined
  }
}

/** Reports what the segment's owner means for the path, and returns a cursor for each parent of the next segment. */
function advance(cursor: ScopedCursor, at: number, owner: Owner | undefined): Cursor[] {
  const { segments, segment, scope, parent, isParentGone } = cursor
  const { step } = segment
  const isLast = at === segments.length - 1
  const elsewhere = isLast && owner?.record && !isUnder(cursor, owner.record) ? owner.id : undefined
  if (!owner?.record || elsewhere !== undefined) {
    if (!isParentGone) report(cursor, { state: 'free', segments, at, scope, parent, elsewhere })
  } else if (isLast) report(cursor, { state: 'owned', id: owner.id })
  if (isLast || !owner) return []

  const under = (id: string, record?: Row): Cursor => ({
    ...cursor,
    parent: { step, record: record ?? parseIds(step.model.model, [id])[0] ?? {} },
    isParentGone: !record,
  })
  return [...(owner.mergedId ? [under(owner.mergedId)] : []), under(owner.id, owner.record)]
}

/** A slug that is unique without its parent is a record's path only under that parent, unless moves are followed. */
function isUnder({ segment: { step }, link }: ScopedCursor, record: Row): boolean {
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

/** By key, the record that has or had it in its URLs. All of `cursors` are at one step, in one scope and locale. */
async function ownersOf(
  cursors: readonly [ScopedCursor, ...ScopedCursor[]],
  at: number,
  store: Session,
): Promise<Map<string, Owner>> {
  const [{ segment, scope, options }] = cursors
  const { model, name } = segment.step
  const { main } = model
  if (options.readsPastSnapshot) store.readPastSnapshot()
  const keys = [...new Set(cursors.map(({ segment }) => segment.key))]
  const named = keys.map((key) => main.idIn(key))
  const slugs = keys.map((key, index) => (named[index]?.only ? named[index].slug || key : key))
  const rows = main.name
    ? await lookUpKeys(store, model, model.columnFor(options.locale), scope, slugs, 'exact')
    : []
  const holders = keys.map((_, index): KeyHolder | undefined =>
    rows[index]?.find(
      ({ match, owner }) => beats(match, 'path-alias') && (!named[index]?.only || owner === named[index].id),
    ),
  )
  const ids = keys.map((_, index) => holders[index]?.owner ?? named[index]?.id)
  const records = await recordsOf(finder(options, name).access, ids, holders, store)
  const parentKeys = new Set(
    cursors.filter(({ segments }) => at < segments.length - 1).map(({ segment }) => segment.key),
  )

  const owners = new Map<string, Owner>()
  for (const [index, key] of keys.entries()) {
    const [holder, id = ''] = [holders[index], ids[index]]
    const record = records.get(id)
    const history = holder?.place.finds && historyOf(holder.column)
    const isCurrent = () =>
      record && main.scopeOf(record).text === scope.text && paramOf(model, record, options.locale) === key
    if (!(holder ? (record ?? history?.keepsSlugs) : isCurrent())) continue
    const mayBeMerged = holder && parentKeys.has(key) && history?.hasMergedParents(scope)
    owners.set(key, {
      id,
      record,
      mergedId: mayBeMerged ? (await history?.mergedParentsOf([{ holder, scope }], store))?.[0] : undefined,
    })
  }
  return owners
}

/**
 * By id, the records that exist. Row-level security or an old snapshot can keep a slug's owner from being loaded, and
 * such a record has only its key.
 */
async function recordsOf(
  access: Access,
  ids: readonly (string | undefined)[],
  holders: readonly (KeyHolder | undefined)[],
  store: Session,
): Promise<Map<string, Row>> {
  const { model } = access
  const keys = parseIds(
    model.model,
    ids.filter((id) => id !== undefined),
  )
  const loaded = await store.findByKeys(model.model, access.reader({}).fields, keys)
  const loadedIds = new Set(loaded.map((record) => model.idOf(record)))
  const missing = holders.flatMap((holder) => holder?.owner ?? []).filter((id) => !loadedIds.has(id))
  const deleted = missing.length > 0 ? await access.deleted(store, missing) : undefined
  const hidden = parseIds(
    model.model,
    missing.filter((id) => !deleted?.has(id)),
  )
  return new Map([...loaded, ...hidden].map((record) => [model.idOf(record), record]))
}
