// Brings one series of history in line with records that were saved or deleted.
import { SlugLost } from '../../core/errors'
import type { Change, Filter, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { noRecord, storedForms, storedOwner } from './format'
import { missingForms, NO_FORMS, type Forms } from './letter-case'
import { hasSlug, scopedSlugKey, leftBy, neededBy, withTags, type Need, type Slugged } from './needs'
import { keepsSlugs } from './options'
import type { HistoryRows } from './rows'

type Entries = Awaited<ReturnType<HistoryRows['entries']>>

/** `entries` has the stored rows for the changes' slugs, if the caller has just read them. */
export async function saveChanges(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
  entries?: Entries,
): Promise<void> {
  const forms = await missingForms(history, changes, store)
  const [only] = changes
  const isSimple = only && changes.length === 1 && forms === NO_FORMS
  if (!isSimple || !(await saveInOneStatement(history, only, store)))
    await saveAll(history, changes, forms, store, entries)
  if (history.table.nullScope) await verifyNullScope(history, changes, store)
}

async function saveAll(
  history: HistoryRows,
  changes: readonly Change[],
  forms: Forms,
  store: Store,
  entries?: Entries,
) {
  const created = changes.filter(({ before }) => !before).map(({ after }) => after)
  const updated = changes.filter(({ before }) => before)
  await disownReusedIds(history, created, store)
  await followChangedIds(history, updated, store)
  const { missing, left } = await makeRoom(history, updated, store, forms, entries)
  await store.updateAlongWith(history.retirementOf(history.byRowId(left)), async () => {
    await store.tables.insert(
      history.table.model,
      history.values([...missing, ...created.filter(hasSlug), ...forms.added]),
    )
    return true
  })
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

/** Records the usual create, rename or delete in one statement. Returns false if there is more to do. */
async function saveInOneStatement(history: HistoryRows, { before, after }: Change, store: Store) {
  const { tables, contended, fold } = store
  const { model, slug, owner } = history.table
  const rowFor = (version: Slugged) => history.values([version])[0] ?? {}
  if (!before) return hasSlug(after) && tables.insertUnless(model, rowFor(after), history.allOf([after.id]))
  if (!hasSlug(before) || before.id !== after.id || contended) return false
  // A slug that may be stored with a tag has no one filter for its row alone.
  if (history.hasDates && storedForms(before.slug, fold).length > 1) return false
  const rowsOf = (version: Slugged, filter?: Filter) => ({
    ...history.inScope(version.scope.text),
    ...filter,
    [slug]: version.slug,
  })
  const outgoing = rowsOf(before, { [owner]: storedOwner(history.series, before.id) })
  const dating = leftBy({ before, after }).length > 0 ? history.retirementOf(outgoing) : []
  if (hasSlug(after))
    return store.updateAlongWith(dating, () =>
      tables.insertUnless(model, rowFor(after), rowsOf(after), outgoing),
    )
  return dating[0] !== undefined && (await tables.update(model, outgoing, dating[0].data)) > 0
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

/**
 * Deletes the rows that are in the way of those that the changes need. Returns the `missing` rows, oldest first, and the
 * stored rows of the slugs that are being `left`.
 */
async function makeRoom(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
  forms: Forms,
  known?: Entries,
) {
  const wanted = neededBy(changes, store)
  const entries = known ?? (await history.entries(wanted, store))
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
  const replaced = new Set([...missing.flatMap(rowsFor), ...forms.replaced].map(({ rowId }) => rowId))
  await history.delete(
    [...replaced].map((rowId) => ({ rowId })),
    store,
  )
  const ownRowsOf = (need: Need) =>
    storedForms(need.slug, store.fold)
      .flatMap((slug) => rowsFor({ ...need, slug }))
      .filter((row) => row.recordId === need.id && foldCase(row.slug) === foldCase(need.slug))
  const outgoing = history.hasDates ? wanted.filter(({ isNew, isRetired }) => isRetired && !isNew) : []
  return { missing, left: outgoing.flatMap(ownRowsOf).filter(({ rowId }) => !replaced.has(rowId)) }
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
