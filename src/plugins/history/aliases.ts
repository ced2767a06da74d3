// Old slugs that a record never had: the URLs of an earlier system, or those of a record that was merged into it.
import { groupBy } from '../../core/collections'
import type { Context, Version } from '../../core/plugin'
import type { Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { ignoresAccents, storedForms, storedOwner, type HistoryRow } from './format'
import { hasSlug, scopedSlugKey } from './needs'
import type { HistoryRows } from './rows'

/** The aliases that have no row yet, and the rows that were read to tell. */
export async function missingAliases(history: HistoryRows, aliases: readonly Version[], context: Store) {
  const { fold } = context
  const wanted = aliases.filter(hasSlug)
  const entries = await history.entries(wanted, context)
  const spelling = (slug: string) => (ignoresAccents(fold) ? foldCase(slug) : slug)
  const distinct = groupBy(wanted, ({ scope, slug }) => scopedSlugKey({ scope, slug: spelling(slug) }))
  // Only a date tells an alias from the lower-case form of another slug, so an undated row is written again.
  const needsDate = (row: HistoryRow, record: Row) =>
    history.hasDates &&
    row.retiredAt === null &&
    spelling(row.slug) !== spelling(history.currentSlugOf(record) ?? '')
  const missing = [...distinct.values()]
    .map(([first]) => first)
    .filter(({ id, scope, slug, record }) =>
      storedForms(slug, fold)
        .flatMap((form) => entries.get(fold(scopedSlugKey({ scope, slug: form }))) ?? [])
        .every(
          (entry) =>
            entry.recordId !== id || spelling(entry.slug) !== spelling(slug) || needsDate(entry, record),
        ),
    )
  return { missing, entries }
}

export async function handOver(history: HistoryRows, from: Version, into: Version, { tables }: Context) {
  await tables.update(history.table.model, history.allOf([from.id]), {
    [history.table.owner]: storedOwner(history.series, into.id),
  })
}
