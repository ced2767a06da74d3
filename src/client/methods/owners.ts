// What routes must know of the row that holds a key, to follow a path through records that are no longer there.
import { readScope } from '../../core/finding/find'
import type { KeyHolder } from '../../core/finding/look-up'
import type { Row } from '../../core/schema'
import { historyOf } from '../../plugins/history'
import type { Access } from '../access/access'

/** Whether a record is deleted, as opposed to hidden. */
export const isDeleted = async (access: Access, id: string) =>
  (await access.lookUp((session) => access.deleted(session, [id]))).has(id)

/** The id of the parent that had the slug, if that was merged into the slug's owner. */
export async function mergedParentOf(access: Access, holder: KeyHolder, scopeValues: Row) {
  const history = historyOf(holder.column)
  const scope = readScope(holder.column, scopeValues)
  if (!scope || holder.place.finds === undefined || !history?.hasMergedParents(scope)) return undefined
  return access.lookUp((session) => history.mergedParentOf(holder, scope, session))
}
