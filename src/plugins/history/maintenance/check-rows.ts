// Checks each row of a column's own history.
import { entryOf } from '../../../core/collections'
import type { SlugColumn } from '../../../core/friendly-model'
import { findHolders, isNotePlace, keyOf, type ScopedSlug } from '../../../core/slugs/holders'
import { lowerCaseFormOf } from '../letter-case'
import { historyOptions } from '../options'
import type { Session } from '../../../prisma/session'
import { foldCase } from '../../../text/letter-case'
import { hasOutdatedScope, historiesOf, historyPages, ownerOf, type HistoryRow } from './job'
import { todaysScope } from './rescope'
import type { ProblemKind, Report } from '../../../core/problems'

export async function checkHistory(session: Session, column: SlugColumn, report: Report): Promise<void> {
  const [history] = historiesOf(column)
  if (!history) return
  // With `onDelete: 'keep'`, rows without a record are there on purpose.
  const keeps = historyOptions(column.target).onDelete === 'keep'
  const withoutForm = new Map<string, string>()
  for await (const rows of historyPages(session, history)) {
    const note = (kind: ProblemKind, row: HistoryRow) => report(kind, column, ownerOf(column, row), row.slug)
    const gone = await session.gone(column.model.name, keeps ? [] : rows.map(({ owner }) => owner))
    const mixed: (ScopedSlug & { row: HistoryRow })[] = []
    for (const row of rows) {
      if (gone.has(row.owner)) note('orphaned-history', row)
      else if (hasOutdatedScope(column, row)) note('outdated-scope', row)
      else {
        const slug =
          session.fold(foldCase(row.slug)) === session.fold(row.slug) ? undefined : foldCase(row.slug)
        const scope = slug === undefined ? undefined : todaysScope(column, row, undefined, [])
        if (slug !== undefined && scope) mixed.push({ row, slug, scope })
      }
    }
    const holders = await findHolders(session, column, mixed)
    for (const scoped of mixed) {
      const key = keyOf(session, column, scoped)
      const forms = (holders.get(key) ?? []).filter(
        ({ row, vacant, place }) =>
          row[0] !== scoped.row.slug && !vacant && !place.appliesTo && !isNotePlace(place),
      )
      const owners =
        forms.length > 0
          ? forms.map(({ owner }) => owner)
          : [entryOf(withoutForm, key, () => scoped.row.owner)]
      const hasOtherModel = forms.some(({ place }) => place.owner?.model !== column.model.name)
      if (hasOtherModel || owners.some((owner) => owner !== scoped.row.owner)) note('case-twin', scoped.row)
      else if (
        lowerCaseFormOf(history, scoped.row.slug, session) &&
        !forms.some(({ row }) => row[0] === scoped.slug)
      )
        note('missing-history', scoped.row)
    }
  }
}
