// What routes must know of the row that holds a key, to follow a path through records that are no longer there.
import { groupBy } from '../../core/collections'
import { readScope } from '../../core/finding/find'
import type { KeyHolder } from '../../core/finding/look-up'
import type { Row } from '../../core/schema'
import { historyOf } from '../../plugins/history'
import type { Access } from '../access/access'

/** Whether a record is deleted, as opposed to hidden. */
export const isDeleted = async (access: Access, id: string) =>
  (await access.lookUp((session) => access.deleted(session, [id]))).has(id)

/** A row that holds a key, with the values of the scope in which it was looked up. */
export interface ScopedHolder {
  readonly holder: KeyHolder
  readonly scope: Row
}

/** For each row, the id of the parent that had the slug, if that was merged into the slug's owner. */
export async function mergedParentsOf(access: Access, rows: readonly ScopedHolder[]) {
  const oldSlugs = rows.flatMap(({ holder, scope: values }) => {
    const scope = holder.place.finds && readScope(holder.column, values)
    return scope && historyOf(holder.column)?.hasMergedParents(scope) ? { holder, scope } : []
  })
  const mergedIds = new Map<KeyHolder, string | undefined>(rows.map(({ holder }) => [holder, undefined]))
  for (const [column, group] of groupBy(oldSlugs, ({ holder }) => holder.column)) {
    const ids = await access.lookUp(async (session) => historyOf(column)?.mergedParentsOf(group, session))
    group.forEach(({ holder }, index) => mergedIds.set(holder, ids?.[index]))
  }
  return mergedIds
}
