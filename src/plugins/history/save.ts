// Brings one series of history in line with records that were saved or deleted.
import { SlugLost } from '../../core/errors'
import type { Change, Filter, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { noRecord, storedOwner } from './format'
import { missingForms, NO_FORMS, type Forms } from './letter-case'
import { hasSlug, scopedSlugKey, leftBy, neededBy, withTags, type Need, type Slugged } from './needs'
import { keepsSlugs } from './options'
import type { HistoryRows } from './rows'

export async function saveChanges(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
): Promise<void> {
  const { table } = history
  const forms = await missingForms(history, changes, store)
  const created = changes.filter(({ before }) => !before).map(({ after }) => after)
  const updated = changes.filter(({ before }) => before)

  const [only] = changes
  const isSimple = only && changes.length === 1 && forms === NO_FORMS
  await store.updateAlongWith(history.retirementOf(changes.flatMap(leftBy), store), async () => {
    if (isSimple && (await addInOneStatement(history, only, store))) return
    await disownReusedIds(history, created, store)
    await followChangedIds(history, updated, store)
    const missing = await makeRoom(history, updated, store, forms)
    await store.tables.insert(
      table.model,
      history.values([...missing, ...created.filter(hasSlug), ...forms.added]),
    )
  })
  if (table.nullScope) await verifyNullScope(history, changes, store)
}

export const leavingItsSlug = (before: Version): Change => ({ before, after: { ...before, slug: null } })

export async function saveDeletions(
  history: HistoryRows,
  records: readonly Version[],
  store: Store,
): Promise<void> {
  const { model } = history.table
  if (!keepsSlugs(history.target)) {
    await store.tables.delete(model, history.allOf(records.map(({ id }) => id)))
    return
  }
  await saveChanges(history, records.map(leavingItsSlug), store)
}

/** Records the usual create or rename in one statement, which does nothing if there is more to do. */
async function addInOneStatement(
  history: HistoryRows,
  { before, after }: Change,
  { tables, contended }: Store,
) {
  if (!hasSlug(after)) return false
  const { model, slug, owner } = history.table
  const [row = {}] = history.values([after])
  if (!before) return tables.insertUnless(model, row, history.allOf([after.id]))
  if (!hasSlug(before) || before.id !== after.id || contended) return false
  const rowsOf = (version: Slugged, filter?: Filter) => ({
    ...history.inScope(version.scope.text),
    ...filter,
    [slug]: version.slug,
  })
  const outgoing = rowsOf(before, { [owner]: storedOwner(history.series, before.id) })
  return tables.insertUnless(model, row, rowsOf(after), outgoing)
}

/** An id can be reused, and the new record must not inherit the URLs of the deleted one. */
async function disownReusedIds(
  history: HistoryRows,
  created: readonly Version[],
  store: Store,
): Promise<void> {
  const { table, series, target } = history
  if (created.length === 0) return
  const rows = await history.read([history.allOf(created.map(({ id }) => id))], store, false)
  if (!keepsSlugs(target)) await history.delete(rows, store)
  else
    await store.tables.update(table.model, history.byRowId(rows), {
      [table.owner]: storedOwner(series, noRecord(table)),
    })
}

/** Rows are found first and changed by their own id, since one record's new id may be another's old one. */
async function followChangedIds(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
): Promise<void> {
  const { table, series } = history
  const newIds = new Map(
    changes.flatMap(({ before, after }) =>
      before && before.id !== after.id ? [[before.id, after.id] as const] : [],
    ),
  )
  if (newIds.size === 0) return
  const rows = await history.read([history.allOf([...newIds.keys()])], store, true)
  await store.tables.updateEach(
    table.model,
    rows.map(({ rowId, recordId = '' }) => ({
      key: { [table.id]: rowId },
      values: { [table.owner]: storedOwner(series, newIds.get(recordId) ?? '') },
    })),
  )
}

/** Deletes the rows that are in the way of those that the changes need, and returns the needed ones, oldest first. */
async function makeRoom(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
  forms: Forms = NO_FORMS,
) {
  const wanted = neededBy(changes, store)
  const entries = await history.entries(wanted, store)
  const rowsFor = (version: Slugged) => entries.get(store.fold(scopedSlugKey(version))) ?? []
  const needs = withTags(
    wanted,
    (need) => rowsFor(need).find(({ recordId }) => recordId === need.id)?.stored,
    store,
  )
  const strangers = needs
    .flatMap((need) => (need.isNew ? [] : rowsFor(need).filter(({ recordId }) => recordId !== need.id)))
    .flatMap(({ recordId }) => recordId ?? [])
  const gone = await store.tables.gone(history.target.model.name, strangers, { latest: store.contended })

  // A slug that comes back gets a new row, which makes it the newest. An outgoing slug replaces only orphans.
  const canReplace = (need: Need) =>
    rowsFor(need).every(({ recordId }) =>
      need.isNew
        ? recordId === need.id
        : recordId !== undefined && recordId !== need.id && gone.has(recordId),
    )
  if (needs.some((need) => need.isNew && !canReplace(need))) throw new SlugLost()
  const missing = needs.filter(canReplace)
  await history.delete([...missing.flatMap(rowsFor), ...forms.replaced], store)
  return missing
}

/**
 * A NULL scope escapes the table's index, so a rename that commits between our lookup and our write would
 * go unnoticed. The record's own index has made us wait for that commit, so a second look shows it.
 */
async function verifyNullScope(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
): Promise<void> {
  const unguarded = changes.flatMap(({ before, after }) =>
    hasSlug(after) && after.scope.text === '' && before?.slug !== after.slug ? [after] : [],
  )
  const entries = await history.entries(unguarded, store, true)
  const isShared = (version: Slugged) =>
    entries.get(store.fold(scopedSlugKey(version)))?.some(({ recordId }) => recordId !== version.id)
  if (unguarded.some(isShared)) throw new SlugLost()
}
