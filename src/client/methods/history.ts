// `friendly.history`: a record's current slug, and its old ones.
import { readScope } from '../../core/finding/find'
import type { Row } from '../../core/schema'
import type { Access } from '../access/access'
import type { SearchOptions } from './find'

export async function history(access: Access, record: Row, options: SearchOptions): Promise<string[]> {
  const { locale, where, drafts } = options
  const column = access.model.columnFor(locale)
  const id = access.model.idOf(record)
  if (!column.name) return []
  const isFiltered = where !== undefined || drafts === false
  const shown = isFiltered
    ? await access.reader({ where, drafts }).byKeys(column.model.key.fields, [record])
    : await access.readable([record])
  const isReadable = shown.length > 0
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
