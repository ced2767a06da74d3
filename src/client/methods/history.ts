// `friendly.history`: a record's current slug, and its old ones.
import { readScope } from '../../core/finding/find'
import type { SlugColumn } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import type { Access } from '../access/access'

export async function history(access: Access, column: SlugColumn, record: Row): Promise<string[]> {
  const id = access.model.idOf(record)
  if (!column.name) return []
  const isReadable = (await access.readable([record])).length > 0
  // Nothing but its scope guards the slugs of a deleted record.
  const hasScope = column.scope.every(({ name }) => record[name] !== undefined)
  const scope = isReadable || !hasScope ? undefined : readScope(column, record)
  if (!isReadable && !scope) return []

  return access.lookUp(async (session) => {
    if (!isReadable && !(await access.deleted(session, [id])).has(id)) return []
    const [stored] = isReadable ? await session.findByKeys(column.model, [column.name], [record]) : []
    const slugs = [column.slugOf(stored)]
    for (const hooks of column.hooks) slugs.push(...((await hooks.slugsOf?.(id, session, scope)) ?? []))
    return [...new Set(slugs)].filter((slug) => slug !== null)
  })
}
