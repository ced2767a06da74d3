import type { Change, Context, Hooks } from '../../core/plugin'
import { handOver, missingAliases } from './aliases'
import { withDrafts } from './drafts'
import { missingForms } from './letter-case'
import type { HistoryRows } from './rows'

/** The hooks that keep some rows of history in step with the records. `beforeHandOver` is a step of a merge. */
export function historyHooks(history: HistoryRows, beforeHandOver?: Hooks['merged']): Hooks {
  async function saved(changes: readonly Change[], context: Context): Promise<void> {
    const forms = await missingForms(history, changes, context)
    await history.saved(changes, context)
    if (forms.length > 0) await context.tables.insert(history.table.model, history.rows(forms))
  }
  return withDrafts(history, {
    reads: [],
    ignoresCase: true,
    saved,
    obstacleTo: (version) => history.obstacleTo(version),
    deleted: (records, context) => history.deleted(records, context),
    async aliased(aliases, context) {
      const missing = await missingAliases(history, aliases, context)
      await saved(
        missing.map((after) => ({ before: { ...after, slug: null }, after })),
        context,
      )
    },
    async merged(from, into, context) {
      await saved([{ before: from, after: from }], context)
      await beforeHandOver?.(from, into, context)
      await handOver(history, from, into, context)
    },
  })
}
