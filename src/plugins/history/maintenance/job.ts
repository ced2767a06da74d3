// Walks a column's rows in `friendly_id_slugs`, for `check` and `backfill`.
import type { SlugColumn } from '../../../core/friendly-model'
import { idValue, parseId, parseScope } from '../../../core/identity'
import { historyRows } from '../plugin'
import { claimRows, hasClaims } from '../claims'
import { hasHistory } from '../options'
import type { HistoryRows } from '../rows'
import { pages } from '../../../prisma/pages'
import type { Session } from '../../../prisma/session'

export interface HistoryRow {
  readonly rowId: unknown
  readonly slug: string
  readonly owner: string
  readonly scope: string
}

const PAGE_SIZE = 2000

/** The column's own history, and then its claims at the urlSpaces whose locale it has. */
export function historiesOf({ target, urlSpaces }: SlugColumn): HistoryRows[] {
  if (!hasHistory(target)) return []
  const own = urlSpaces.filter((space) => space.own.column === target && hasClaims(space))
  return [historyRows(target), ...own.map((space) => claimRows(space, space.own))]
}

export async function* historyPages(session: Session, { table, type, prefix }: HistoryRows) {
  const model = session.connection.schema.model(table.model)
  const names = [table.id, table.slug, table.owner, table.scope]
  for await (const rows of pages(session, model, names, PAGE_SIZE, { [table.type]: type })) {
    yield rows.flatMap((row): HistoryRow | [] => {
      const owner = String(row[table.owner])
      if (!owner.startsWith(prefix)) return []
      const scope = (row[table.scope] as string | null) ?? ''
      return { rowId: row[table.id], slug: String(row[table.slug]), owner: owner.slice(prefix.length), scope }
    })
  }
}

/** Whether a row's scope has other columns than the model's scope has today. */
export function hasOutdatedScope({ scope }: SlugColumn, row: HistoryRow): boolean {
  if (scope.length === 0 || row.scope === '') return scope.length > 0 || row.scope !== ''
  const columns = parseScope(row.scope)
  return columns.size !== scope.length || scope.some(({ column }) => !columns.has(column))
}

/** The id of a row's record, as a caller would write it. */
export function ownerOf({ model }: SlugColumn, { owner }: HistoryRow): unknown {
  const key = parseId(model, owner)
  return key ? idValue(model, key) : owner
}
