import type { Context, Filter, Query, Scope } from '../../core/plugin'
import { foldCase } from '../../text/letter-case'
import { ignoresAccents, storedForms, UNNAMED_PATH, type HistoryRow } from './format'
import { neededAmong } from './reservation-needs'
import type { HistoryRows } from './rows'

/** Each query reads rows that keep these slugs from being freed, such as the records that have them now. */
export type Keepers = (slugs: readonly string[], scope: Scope) => Query[]

/**
 * Frees an old slug in every letter case that its record has had it in, and returns the rows that it deleted. A current
 * slug stays, and so does its lower-case form.
 */
export async function release(
  history: HistoryRows,
  { slug, scope }: { slug: string; scope: Scope },
  context: Context,
  keepers: Keepers = (slugs) => [history.withSlug(slugs, scope)],
): Promise<HistoryRow[]> {
  const { table, series } = history
  const { tables, fold } = context
  const isTwin = (text: string) => foldCase(text) === foldCase(slug)
  const twinsWith = async (filter: Filter) =>
    (await history.read([{ ...history.inScope(scope.text), ...filter }], context)).filter(
      (row) => isTwin(row.slug) && (row.kind !== 'claim' || row.recordId !== undefined),
    )
  const named = await twinsWith({ [table.slug]: storedForms(slug, fold) })
  const owned = await twinsWith(history.ownedBy(named.flatMap(({ recordId }) => recordId ?? [])))
  const reservations = named.filter((row) => row.kind === 'reservation')
  // A reservation stays while its imported redirect exists. `routes.release` ends that, and checks the caller's rights.
  const forOnePath = reservations.filter(({ path }) => path !== UNNAMED_PATH)
  if ((await neededAmong(history, forOnePath, context)).size > 0) return []
  const twins = [...owned, ...reservations]
  const forms = [...new Set([slug, ...twins.map(({ stored }) => stored)])]
  const kept = (await tables.read(keepers(forms, scope)))
    .flat()
    .map((row) => table.parse(series, row, fold).slug)
    .filter(isTwin)
  if (kept.includes(slug) || (kept.length > 0 && (slug === foldCase(slug) || ignoresAccents(fold)))) return []
  const rows = kept.length > 0 ? named : twins
  return (await history.delete(rows, context)) > 0 ? rows : []
}
