// Under row-level security, a deleted record and a hidden one look the same. So where a table has that, a record
// whose slugs are kept leaves a row that says that it was deleted.
import type { Target } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { tombstoneSeries } from './format'
import { keepsSlugs } from './options'
import { HistoryRows } from './rows'

const needsTombstones = async (target: Target, ids: readonly string[], { tables }: Store) =>
  ids.length > 0 && keepsSlugs(target) && (await tables.hasRowSecurity(target.model.name))

export const tombstoneRows = (target: Target) => new HistoryRows(target, tombstoneSeries(target))

/** Those of `ids` that have a tombstone. */
export async function withTombstone(target: Target, ids: readonly string[], store: Store) {
  if (!(await needsTombstones(target, ids, store))) return new Set<string>()
  const tombstones = tombstoneRows(target)
  return new Set(
    (await tombstones.read([tombstones.ownedBy(ids)], store)).map(({ recordId }) => recordId ?? ''),
  )
}

export async function addTombstones(target: Target, ids: readonly string[], store: Store): Promise<void> {
  if (!(await needsTombstones(target, ids, store))) return
  const { table, series } = tombstoneRows(target)
  const rows = ids.map((recordId) => ({ kind: 'tombstone', recordId, slug: '', scope: '' }) as const)
  await store.tables.insert(table.model, table.values(series, rows))
}

/** Those of `ids` whose records are deleted, as opposed to hidden. */
export async function deletedAmong(
  target: Target,
  ids: readonly string[],
  store: Store,
): Promise<Set<string>> {
  const gone = await store.tables.gone(target.model.name, ids)
  const others = ids.filter((id) => !gone.has(id))
  return new Set([...gone, ...(await withTombstone(target, others, store))])
}
