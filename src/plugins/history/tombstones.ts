// Under row-level security, a deleted record and a hidden one look the same. So where a table has that, a record
// whose slugs are kept leaves a row that says that it was deleted.
import { NO_SCOPE } from '../../core/identity'
import type { Context, Target } from '../../core/plugin'
import { historyOptions } from './options'
import { HistoryTable } from './table'

export const keepsSlugs = (target: Target) => historyOptions(target).onDelete === 'keep'

export const tombstoneType = (target: Target) => `${historyOptions(target).type}!deleted`

const needsTombstones = async (target: Target, { tables }: Context) =>
  keepsSlugs(target) && (await tables.hasRowSecurity(target.model.name))

/** Those of `ids` that have a tombstone. */
export async function withTombstone(target: Target, ids: readonly string[], context: Context) {
  if (ids.length === 0 || !(await needsTombstones(target, context))) return new Set<string>()
  const { model, type, owner } = new HistoryTable(target)
  const [rows = []] = await context.tables.read([
    { model, fields: [owner], where: { [type]: tombstoneType(target), [owner]: ids } },
  ])
  return new Set(rows.map(([id]) => id ?? ''))
}

export async function addTombstones(target: Target, ids: readonly string[], context: Context): Promise<void> {
  if (ids.length === 0 || !(await needsTombstones(target, context))) return
  const table = new HistoryTable(target)
  const row = table.rowMaker(tombstoneType(target))
  await context.tables.insert(
    table.model,
    ids.map((id) => row(crypto.randomUUID(), id, NO_SCOPE)),
  )
}
