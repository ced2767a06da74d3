import type { Context, Query, Scope } from '../../core/plugin'
import { foldCase } from '../../text/letter-case'
import { ignoresAccents, storedForms, untagged } from './format'
import type { HistoryRows } from './rows'

/** Each query reads rows that keep these slugs from being freed, such as the records that have them now. */
export type Keepers = (slugs: readonly string[], scope: Scope) => Query[]

/**
 * Frees an old slug in every letter case that its record has had it in, and returns the texts of the rows that it
 * deleted. A current slug stays, and so does its lower-case form.
 */
export async function release(
  history: HistoryRows,
  { slug, scope }: { slug: string; scope: Scope },
  { tables, fold }: Context,
  keepers: Keepers = (slugs) => [history.withSlug(slugs, scope)],
): Promise<string[]> {
  const { table } = history
  const fields = [table.id, table.slug, table.owner]
  const isTwin = (stored: string | null | undefined) =>
    foldCase(untagged(stored ?? '', fold)) === foldCase(slug)
  async function twinsWith(name: string, value: unknown) {
    const where = { ...table.inScope(history.type, scope), [name]: value }
    const [rows = []] = await tables.read([{ model: table.model, fields, where }])
    return rows.filter(([, stored, owner]) => isTwin(stored) && owner?.startsWith(history.prefix))
  }
  const named = await twinsWith(table.slug, storedForms(slug, fold))
  const twins = await twinsWith(
    table.owner,
    named.map(([, , owner]) => owner),
  )
  const forms = [...new Set([slug, ...twins.map(([, stored]) => stored ?? '')])]
  const kept = (await tables.read(keepers(forms, scope)))
    .flat()
    .map(([text]) => text)
    .filter(isTwin)
  if (kept.includes(slug) || (kept.length > 0 && (slug === foldCase(slug) || ignoresAccents(fold)))) return []
  // Deleting by row id spares the new row of a record that returns to this slug meanwhile.
  const rows = kept.length > 0 ? named : twins
  const count = await tables.delete(table.model, { [table.id]: rows.map(([id]) => id) })
  return count > 0 ? rows.map(([, stored]) => stored ?? '') : []
}
