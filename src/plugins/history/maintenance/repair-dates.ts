// Dates the old slugs that were left before the table had `retired_at`, or by a release that does not write it. The
// true date is not known, so each gets today's: a slug may be freed late, but never early.
import { groupBy } from '../../../core/collections'
import type { SlugColumn } from '../../../core/friendly-model'
import { formDetector } from '../format'
import { slugRows } from '../rows'
import { deletedAmong } from '../tombstones'
import { isCurrentRow, ownedPages, recordsOf, type Job, type OwnedRow } from './job'

export async function repairDates(
  { model, store, batch, where, signal }: Job,
  column: SlugColumn,
): Promise<void> {
  const history = slugRows(column.target)
  const { table } = history
  if (!table.retiredAt) return
  const isForm = formDetector()

  for await (const rows of ownedPages(history, store)) {
    if (signal?.aborted) return
    const slugs = rows.filter((row) => !isForm(row))
    // A record that returns to a slug gets a new row, so these ids cannot become current while they are dated.
    const records = await recordsOf(rows, model, store, where)
    const missing = rows.map(({ recordId }) => recordId).filter((id) => !records.has(id))
    const deleted = where ? new Set<string>() : await deletedAmong(model.main.target, missing, store)
    const known = slugs.filter(({ recordId }) => records.has(recordId) || deleted.has(recordId))
    const isCurrent = (row: OwnedRow) => isCurrentRow(column, row, records.get(row.recordId), store)
    // Raw SQL can give a record an old slug back, so a current slug can have a date to take off.
    const wrong = known.filter((row) => (row.retiredAt === null) !== isCurrent(row))
    if (wrong.length === 0) continue
    await batch(wrong, async (part, { tables }) => {
      for (const [isReturned, group] of groupBy(part, isCurrent))
        await tables.update(
          table.model,
          history.byRowId(group),
          table.retirement(isReturned ? null : new Date()),
        )
    })
  }
}
