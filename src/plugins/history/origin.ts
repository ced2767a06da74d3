// How a slug came into a record's history, for `routes.explain`. No row says so, but the order and dates of the rows do.
import type { SlugColumn } from '../../core/friendly-model'
import type { Store } from '../../core/slugs/store'
import { refineKinds, type HistoryRow } from './format'
import type { PublicSlug } from './listing'
import { slugRows } from './rows'

export interface SlugOrigin {
  /** `'unknown'` is an old slug whose date came from a backfill, or the slug of an older record that was merged. */
  readonly kind: 'rename' | 'alias' | 'merge' | 'lower-case' | 'unknown'
  readonly retiredAt: Date | null
}

export async function originOf(
  column: SlugColumn,
  { slug, scope, recordId }: Pick<PublicSlug, 'slug' | 'scope' | 'recordId'>,
  store: Store,
) {
  const history = slugRows(column.target)
  const { table } = history
  const rows = refineKinds(await history.read([history.ownedBy([recordId])], store), false)
  const at = rows.findIndex((row) => row.slug === slug && store.fold(row.scope) === store.fold(scope))
  const row = rows[at]
  if (!row) return undefined
  const retiredAt = table.retiredAtOf(row)
  const origin = (kind: SlugOrigin['kind']): SlugOrigin => ({ kind, retiredAt })
  if (row.kind === 'lower-case') return origin('lower-case')
  if (row.kind === 'path') return origin('alias')
  // A date from before the row was written is one that the application has set.
  if (!retiredAt || Number(retiredAt) < Number(table.timeOf(row.createdAt))) return origin('rename')

  // A rename dates this row, and then writes the next slug's. An alias is dated as it is written, and so is an outgoing
  // slug that had no row.
  const later = rows.slice(at + 1)
  const isNext = ({ createdAt }: HistoryRow) => {
    const delay = Number(table.timeOf(createdAt)) - Number(retiredAt)
    return delay >= 0 && delay < 60_000
  }
  if (row.createdAt === row.retiredAt)
    return origin(
      later.some((other) => other.createdAt === row.createdAt && other.retiredAt !== row.retiredAt)
        ? 'rename'
        : 'alias',
    )
  if (later.some((other) => isNext(other) && other.createdAt !== other.retiredAt)) return origin('rename')
  // The record had its present slug before this row was written, so the row was another record's.
  return origin(
    rows.slice(0, at).some((other) => other.kind === 'slug' && !other.retiredAt) ? 'merge' : 'unknown',
  )
}
