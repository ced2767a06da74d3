// What `check`, `backfill` and `prune` share as they walk a column's history.
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import { idValue, parseId, parseIds, parseScope } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import type { Store } from '../../../core/slugs/store'
import { foldCase } from '../../../text/letter-case'
import type { HistoryRow } from '../format'
import type { HistoryRows } from '../rows'

export interface Job {
  readonly model: FriendlyModel
  /** For reading, outside any transaction of the job's. */
  readonly store: Store
  /**
   * Works through some items in one transaction or, to give way to other writers, in several. Returns the result of
   * each. A dry run gets no transaction.
   */
  readonly batch: <Item, T>(
    items: readonly Item[],
    work: (part: readonly Item[], store: Store) => Promise<T>,
  ) => Promise<T[]>
  /** The caller's filter on the records. */
  readonly where?: Row
  readonly dryRun?: boolean
  readonly signal?: AbortSignal
}

export type OwnedRow = HistoryRow & { readonly recordId: string }

export const isOwned = (row: HistoryRow): row is OwnedRow => row.recordId !== undefined

/** The pages of a series, without the rows that belong to no record of this model. */
export async function* ownedPages(
  history: HistoryRows,
  store: Store,
  known?: Row,
): AsyncGenerator<OwnedRow[]> {
  for await (const rows of history.pages(store, known)) yield rows.filter(isOwned)
}

/** The stored records that these rows belong to, by id. */
export async function recordsOf(rows: readonly OwnedRow[], model: FriendlyModel, store: Store, where?: Row) {
  const keys = parseIds(
    model.model,
    rows.map(({ recordId }) => recordId),
  )
  const records = await store.findByKeys(model.model, model.announced, keys, { where })
  return new Map(records.map((record) => [model.idOf(record), record]))
}

/** Whether a row's scope has other columns than the model's scope has today. */
export function hasOutdatedScope({ scope }: SlugColumn, row: HistoryRow): boolean {
  if (scope.length === 0 || row.scope === '') return scope.length > 0 || row.scope !== ''
  const columns = parseScope(row.scope)
  return columns.size !== scope.length || scope.some(({ column }) => !columns.has(column))
}

/** Whether a row is that of the record's current slug. */
export function isCurrentRow(
  column: SlugColumn,
  row: HistoryRow,
  record: Row | undefined,
  { fold }: Store,
): boolean {
  if (!record) return false
  const slug = column.slugOf(record)
  // Where the table's index ignores letter case, the row may have another than the record.
  const isSlug = slug !== null && fold(slug) === fold(row.slug) && foldCase(slug) === foldCase(row.slug)
  return isSlug && (hasOutdatedScope(column, row) || fold(column.scopeOf(record).text) === fold(row.scope))
}

/** The id of a row's record, as a caller would write it. */
export function ownerOf({ model }: SlugColumn, { recordId }: OwnedRow): unknown {
  const key = parseId(model, recordId)
  return key ? idValue(model, key) : recordId
}
