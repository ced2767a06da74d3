// Checks each row of a column's own history.
import { entryOf } from '../../../core/collections'
import type { SlugColumn } from '../../../core/friendly-model'
import { onlyBlocks } from '../../../core/history-support'
import type { ProblemKind, Report } from '../../../core/problems'
import { findHolders, uniquenessKey, type ScopedSlug } from '../../../core/slugs/holders'
import type { Store } from '../../../core/slugs/store'
import { foldCase } from '../../../text/letter-case'
import { lowerCaseFormOf } from '../letter-case'
import { keepsSlugs } from '../options'
import { slugRows } from '../rows'
import { hasOutdatedScope, ownedPages, ownerOf, type OwnedRow } from './job'
import { todaysScope } from './rescope'

export async function checkRows(store: Store, column: SlugColumn, report: Report): Promise<void> {
  const history = slugRows(column.target)
  /** By a lower-case form that has no row, the first record that was seen to need it. */
  const withoutForm = new Map<string, string>()
  const note = (kind: ProblemKind, row: OwnedRow) => report(kind, column, ownerOf(column, row), row.stored)
  for await (const rows of ownedPages(history, store)) {
    // With `onDelete: 'keep'`, rows without a record are there on purpose.
    const ids = keepsSlugs(column.target) ? [] : rows.map(({ recordId }) => recordId)
    const gone = await store.tables.gone(column.model.name, ids)
    const forms: (ScopedSlug & { row: OwnedRow })[] = []
    for (const row of rows) {
      const slug = foldCase(row.stored)
      if (gone.has(row.recordId)) note('orphaned-history', row)
      else if (hasOutdatedScope(column, row)) note('outdated-scope', row)
      else if (store.fold(slug) !== store.fold(row.stored)) {
        const scope = todaysScope(column, row, undefined, [])
        if (scope) forms.push({ row, slug, scope })
      }
    }
    const holders = await findHolders(store, column, forms)
    for (const { row, ...form } of forms) {
      const key = uniquenessKey(store, column, form)
      const twins = (holders.get(key) ?? []).filter(
        (holder) =>
          holder.row[0] !== row.stored && !holder.vacant && !holder.place.appliesTo && !onlyBlocks(holder),
      )
      const owners =
        twins.length > 0 ? twins.map(({ owner }) => owner) : [entryOf(withoutForm, key, () => row.recordId)]
      const hasOtherModel = twins.some(({ place }) => place.owner?.model !== column.model.name)
      if (hasOtherModel || owners.some((owner) => owner !== row.recordId)) note('case-twin', row)
      else if (
        lowerCaseFormOf(history, row.stored, store) &&
        !twins.some((twin) => twin.row[0] === form.slug)
      )
        note('missing-history', row)
    }
  }
}
