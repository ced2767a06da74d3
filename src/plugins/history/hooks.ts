import type { InternalHooks } from '../../core/history-support'
import type { Change, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { handOver, missingAliases } from './aliases'
import { withDrafts } from './drafts'
import type { Recorder } from './needs'
import type { HistoryRows } from './rows'
import { leavingItsSlug, saveChanges, saveDeletions } from './save'

/** Keeps one series of history in step with the records. `beforeHandOver` is a step of a merge. */
export function recorderFor(
  history: HistoryRows,
  beforeHandOver?: (from: Version, store: Store) => Promise<void>,
) {
  const saved = (changes: readonly Change[], store: Store) => saveChanges(history, changes, store)
  return withDrafts(history, {
    tracks: [],
    saved,
    deleted: (records, store) => saveDeletions(history, records, store),
    async aliased(aliases, store) {
      const { missing, entries } = await missingAliases(history, aliases, store)
      await saveChanges(
        history,
        missing.map(({ id, scope, record, slug }) => ({
          before: { id, scope, record, slug: null },
          after: { id, scope, record, slug, isRetired: slug !== history.currentSlugOf(record) },
        })),
        store,
        entries,
      )
    },
    async merged(from, into, store) {
      await saved([leavingItsSlug(from)], store)
      await beforeHandOver?.(from, store)
      await handOver(history, from, into, store)
    },
  })
}

export const hooksFor = (history: HistoryRows, recorder: Recorder): InternalHooks => ({
  ...recorder,
  reads: recorder.reads ?? [],
  ignoresCase: true,
  indexesEverySlug: true,
  obstacleTo: (version) => history.obstacleTo(version),
})
