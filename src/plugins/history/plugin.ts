// Keeps every slug that a record has had, so that old URLs redirect and no other record takes them.
//
//   post: { from: 'title', history: true }
import { configError } from '../../core/errors'
import type { Change, Hooks, Plugin, Scope, Target } from '../../core/plugin'
import { parseId } from '../../core/identity'
import type { Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { rivalPlaces, urlSpacesOf } from '../../core/url-spaces'
import { finderHooks } from '../finders'
import { claimHooks, hasClaims, rivalRows } from './claims'
import { mergeNoteSeries, refineKinds, slugSeries, tombstoneSeries } from './format'
import { hooksFor, recorderFor } from './hooks'
import { addMergeNotes, childrenOf, mergeNotePlace, mergeNoteRows, mergeNotesOn } from './merge-notes'
import { hasHistory, HISTORY_RULES, historyOptions, keepsSlugs, type HistoryOption } from './options'
import { release } from './release'
import { activateReservations } from './reservations'
import { HistoryRows } from './rows'
import { addTombstones } from './tombstones'

function checkType(target: Target, all: readonly Target[]): void {
  const { type } = historyOptions(target)
  const twin = all.find(
    (other) => other.model !== target.model && hasHistory(other) && historyOptions(other).type === type,
  )
  if (twin)
    throw configError(
      target,
      'history.type',
      `${twin.model.name} has the same type. Give each model a type of its own.`,
    )
}

/** A record with no slug has its id in its URL, and must leave a row in the scope that it moves out of. */
function withIdAsSlug({ before, after }: Change): Change {
  const hasLeft = before?.slug === null && before.scope.text !== after.scope.text
  return hasLeft ? { before: { ...before, slug: before.id }, after } : { before, after }
}

/** The hooks that keep a column's own slugs. */
function slugHooks(target: Target, all: readonly Target[]): Hooks {
  const { followMoves } = historyOptions(target)
  const isMain = !target.translation
  const children = childrenOf(target, all)
  const isParent = children.length > 0
  const history = new HistoryRows(target, slugSeries(target), {
    companions: [
      ...(isMain && keepsSlugs(target) ? [tombstoneSeries(target)] : []),
      ...(isParent ? [mergeNoteSeries(target)] : []),
    ],
  })
  history.table.warnIfNarrower(target)
  const recorder = recorderFor(
    history,
    isParent ? (from, store) => addMergeNotes(history, from, store) : undefined,
  )
  const notes = isParent ? all.filter(({ model }) => model === target.model).map(mergeNoteRows) : []
  const finder = finderHooks(target)
  const writesIdRows = followMoves && isMain && finder !== undefined

  /** Whether a row with the record's id as its slug can only be an id row, as opposed to a slug that it really had. */
  async function hasIdRows(id: string, store: Store): Promise<boolean> {
    const key = parseId(target.model, id)
    if (!followMoves || !isMain || !key) return false
    const [record] = await store.findByKeys(target.model, [target.field?.name ?? ''], [key])
    const current = history.currentSlugOf(record ?? {})
    return current === null || (current !== id && finder?.toId?.(id)?.id === id)
  }

  const hooks = hooksFor(history, {
    ...recorder,
    saved: (changes, store) => recorder.saved(writesIdRows ? changes.map(withIdAsSlug) : changes, store),
    async deleted(records, store) {
      await recorder.deleted(records, store)
      if (isMain)
        await addTombstones(
          target,
          records.map(({ id }) => id),
          store,
        )
    },
  })
  return {
    ...hooks,
    places: (scope) => [
      { ...history.place(scope), finds: followMoves ? 'anywhere' : 'inScope' },
      ...notes.map((rows) => mergeNotePlace(rows, children, scope)),
    ],
    async release(slug, scope, store: Store) {
      const released = await release(history, { slug, scope }, store)
      await activateReservations(history, released, store)
      const onSlug = isParent
        ? await mergeNotesOn(
            target,
            released.map(({ stored }) => stored),
            store,
          )
        : []
      await history.delete(
        onSlug.filter((note) => note.scope === scope.text),
        store,
      )
      return released.length > 0
    },
    async slugsOf(id, store: Store, scope?: Scope) {
      const rows = (await history.read([history.ownedBy([id])], store)).filter(
        (row) => !scope || row.scope === scope.text,
      )
      return refineKinds(rows, rows.some(({ slug }) => slug === id) && (await hasIdRows(id, store)))
        .filter(({ kind }) => kind !== 'lower-case' && kind !== 'id')
        .map(({ slug }) => slug)
        .reverse()
    },
  }
}

export const history: Plugin<Row, unknown, HistoryOption> = {
  name: 'history',
  options: HISTORY_RULES,
  setup(target, all) {
    if (!hasHistory(target)) return undefined
    checkType(target, all)
    const spaces = urlSpacesOf(target, all)
    const rivals = rivalPlaces(target, spaces, (space, member) =>
      rivalRows(space, member, target).map((rows) => [
        `${rows.series.type} ${rows.series.prefix}`,
        (scope) => rows.place(scope),
      ]),
    )
    return [
      ...(rivals.length > 0
        ? [{ reads: [], places: (scope: Scope) => rivals.map((place) => place(scope)) }]
        : []),
      // A claim is written before its slug's own row, which is how `check` tells it from a claim that was added later.
      ...spaces.filter(hasClaims).map((space) => claimHooks(space, target)),
      slugHooks(target, all),
    ]
  },
}
