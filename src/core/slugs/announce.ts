// Tells the plugins what a write has done, which is how history is kept.
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import { isSameValue } from '../identity'
import type { Change, CommittedChange, Context, Hooks } from '../plugin'
import { fieldOf, type Row } from '../schema'
import type { Store } from './store'

type Saved = { readonly record: Row; readonly before?: Row }

/** A slug column in `tracks` is news only to the plugin that lists it, as each column is announced by itself. */
function isNews(
  { model, tracked }: FriendlyModel,
  { tracks = [] }: Hooks,
  { before, after }: Change,
): boolean {
  if (before?.slug !== after.slug || before.id !== after.id || before.scope.text !== after.scope.text)
    return true
  const isChanged = (name: string) =>
    !isSameValue(fieldOf(model, name), before.record[name], after.record[name])
  return tracked.some(isChanged) || tracks.some(isChanged)
}

function changesOf(model: FriendlyModel, records: readonly Saved[]) {
  return model.columns
    .filter((column) => column.has('saved'))
    .map((column) => ({
      column,
      changes: records.map(({ before, record }) => ({
        before: before && column.versionOf(before),
        after: column.versionOf(record),
      })),
    }))
}

export function tell(column: SlugColumn, store: Store, call: (hooks: Hooks) => unknown): Promise<void> {
  const callAll = async () => {
    for (const hooks of column.hooks) await call(hooks)
  }
  return column.target.options.use ? store.callUser(callAll) : callAll()
}

export const needsAnnouncing = (model: FriendlyModel, saved: Saved) =>
  changesOf(model, [saved]).some(({ column, changes }) =>
    column.hooks.some((hooks) => hooks.saved && changes.some((change) => isNews(model, hooks, change))),
  )

/** Unless `all` is set, only the records that are new, or have another slug, scope or id, are announced. */
export async function announceSaved(
  model: FriendlyModel,
  records: readonly Saved[],
  store: Store,
  all = false,
) {
  for (const { column, changes } of changesOf(model, records)) {
    await tell(column, store, (hooks) => {
      const news = all || !hooks.saved ? changes : changes.filter((change) => isNews(model, hooks, change))
      return news.length > 0 && hooks.saved?.(news, store)
    })
  }
}

export async function announceDeleted(model: FriendlyModel, records: readonly Row[], store: Store) {
  if (records.length === 0) return
  for (const column of model.columns) {
    const versions = records.map((record) => column.versionOf(record))
    await tell(column, store, (hooks) => hooks.deleted?.(versions, store))
  }
}

/** A `committed` hook is a `saved` and a `deleted` that pass on what they are told, once it has been committed. */
export function withCommitted(hooks: Hooks): Hooks[] {
  if (!hooks.committed) return [hooks]
  const deliver = (changes: readonly CommittedChange[]) => hooks.committed?.(changes)
  const defer = (changes: readonly CommittedChange[], context: Context) =>
    (context as Store).afterCommit(deliver, changes)
  return [
    hooks,
    {
      reads: hooks.reads,
      tracks: hooks.tracks,
      saved: (changes, context) =>
        defer(
          changes.map(({ before, after }) => (before ? { before, after } : { after })),
          context,
        ),
      deleted: (records, context) =>
        defer(
          records.map((before) => ({ before })),
          context,
        ),
    },
  ]
}
