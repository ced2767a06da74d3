// Keeps every slug that a record has had, so that old URLs redirect and no other record takes them.
//
//   post: { from: 'title', history: true }
import { configError } from '../../core/errors'
import type { Change, Plugin, Target } from '../../core/plugin'
import type { Row } from '../../core/schema'
import { untagged } from './format'
import { historyHooks } from './hooks'
import { withoutLowerCaseForms } from './letter-case'
import { hasHistory, HISTORY_RULES, historyOptions, historyType, type HistoryOption } from './options'
import { childrenOf, addMergeNotes, originPlace, mergeNotesOf, originType } from './merge-notes'
import { release } from './release'
import { HistoryRows } from './rows'
import { addTombstones, keepsSlugs, tombstoneType } from './tombstones'

/** A column's own history. */
export const historyRows = (target: Target, noteTypes?: readonly string[]) =>
  new HistoryRows(target, historyType(target), { noteTypes })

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

/** A record with no slug stands under its id, and must leave a row in the scope that it moves out of. */
function withIdAsSlug({ before, after }: Change): Change {
  const hasLeft = before?.slug === null && before.scope.text !== after.scope.text
  return hasLeft ? { before: { ...before, slug: before.id }, after } : { before, after }
}

export const history: Plugin<Row, unknown, HistoryOption> = {
  name: 'history',
  options: HISTORY_RULES,
  setup(target, all) {
    if (!hasHistory(target)) return undefined
    checkType(target, all)
    const { followMoves } = historyOptions(target)
    const isMain = !target.translation
    const children = childrenOf(target, all)
    const isParent = children.length > 0
    const history = historyRows(target, [
      ...(isMain && keepsSlugs(target) ? [tombstoneType(target)] : []),
      ...(isParent ? [originType(target)] : []),
    ])
    const { table } = history
    table.warnIfNarrower(target)
    const hooks = historyHooks(history, (from, _into, context) =>
      isParent ? addMergeNotes(history, from, context) : undefined,
    )
    const columnsWithNotes = isParent ? all.filter(({ model }) => model === target.model) : []
    return {
      ...hooks,
      places: (scope) => [
        { ...history.place(scope), finds: followMoves ? 'anywhere' : 'inScope' },
        ...columnsWithNotes.map((column) => originPlace(column, children, table, scope)),
      ],
      saved: (changes, context) =>
        hooks.saved?.(followMoves && isMain ? changes.map(withIdAsSlug) : changes, context),
      async deleted(records, context) {
        await hooks.deleted?.(records, context)
        if (isMain)
          await addTombstones(
            target,
            records.map(({ id }) => id),
            context,
          )
      },
      async release(slug, scope, context) {
        const released = await release(history, { slug, scope }, context)
        const notes = isParent ? await mergeNotesOf(target, released, scope, context) : []
        await context.tables.delete(table.model, { [table.id]: notes.map(({ rowId }) => rowId) })
        return released.length > 0
      },
      async slugsOf(id, context, scope) {
        const rows = (await history.slugsOf([id], context)).filter(
          (row) => !scope || row.scope === scope.text,
        )
        return withoutLowerCaseForms(rows.map(({ slug }) => untagged(slug, context.fold)).reverse())
      },
    }
  },
}
