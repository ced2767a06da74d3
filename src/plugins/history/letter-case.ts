// `find` accepts a slug in any letter case, so `about-us` leads to the record that has `About-Us`. To keep it so, such
// a slug is followed by a row for its lower-case form. That row makes the form taken for every later lookup, and
// the table's index settles a race for it.
import { groupBy } from '../../core/collections'
import { SlugLost } from '../../core/errors'
import type { Change, Context, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { refineKinds, type HistoryRow } from './format'
import { hasSlug, scopedSlugKey, neededBy, type Slugged } from './needs'
import type { HistoryRows } from './rows'

/**
 * The lower-case form of a slug, if that needs a row. No title can give one with a space, so that has a row only
 * where it must be kept from other columns and models.
 */
export function lowerCaseFormOf(
  { table, series }: HistoryRows,
  slug: string,
  context: Context,
): string | undefined {
  const form = foldCase(slug)
  if (
    form === slug ||
    (/\s/.test(slug) && series.holds !== 'claims') ||
    context.fold(form) === context.fold(slug)
  )
    return undefined
  return table.isCitext && form === slug.toLowerCase() ? undefined : form
}

export interface Forms {
  readonly added: readonly Slugged[]
  /** A form's row must follow its slug's, so it is written again when a record returns to that slug. */
  readonly replaced: readonly HistoryRow[]
}

export const NO_FORMS: Forms = { added: [], replaced: [] }

/**
 * The lower-case forms that these changes need rows for. If stored data has one record with `About` and another with
 * `about`, the row for `about` stays the second record's.
 */
export async function missingForms(
  history: HistoryRows,
  changes: readonly Change[],
  store: Store,
): Promise<Forms> {
  const hasForm = (version?: Version) =>
    hasSlug(version) && lowerCaseFormOf(history, version.slug, store) !== undefined
  if (!changes.some(({ before, after }) => hasForm(before) || hasForm(after))) return NO_FORMS
  const needs = neededBy(changes, store)
  const pairs = needs
    .filter(hasForm)
    .map((need) => ({ need, form: { ...need, slug: foldCase(need.slug), isRetired: false } }))
  const forms = pairs.map(({ form }) => form)
  const entries = await history.entries([...needs.filter(hasForm), ...forms], store)
  const rowsFor = (version: Slugged) => entries.get(store.fold(scopedSlugKey(version))) ?? []
  const current = await currentAmong(history, forms, store)
  const formerIds = new Map(changes.map(({ before, after }) => [after.id, before?.id]))
  const covered = new Set(needs.map(scopedSlugKey))
  const [added, replaced]: [Slugged[], HistoryRow[]] = [[], []]

  for (const { need, form } of pairs) {
    const formerId = formerIds.get(need.id)
    const [[slugRow], formRows] = [rowsFor(need), rowsFor(form)]
    const owners = formRows.map(({ recordId }) => recordId)
    const isOthers =
      current.has(scopedSlugKey(form)) || owners.some((owner) => owner !== need.id && owner !== formerId)
    if (covered.has(scopedSlugKey(form))) continue
    if (isOthers && need.isNew && !slugRow && !owners.includes(need.id)) throw new SlugLost()
    covered.add(scopedSlugKey(form))
    if (isOthers) continue
    const [formRow] = formRows
    // For a new record, such a row is from a reused id, and `saveChanges` removes it.
    if (!formRow || formerId === undefined) added.push(form)
    else if (need.isNew && slugRow && isFormOf(slugRow, formRow)) {
      added.push(form)
      replaced.push(formRow)
    }
  }
  return added.length > 0 ? { added, replaced } : NO_FORMS
}

const isFormOf = (slugRow: HistoryRow, row: HistoryRow) =>
  refineKinds(
    [slugRow, row].sort((a, b) => Number(a.rowId) - Number(b.rowId)),
    false,
  ).some(({ kind }) => kind === 'lower-case')

/** The keys of those forms that a record has as its slug now, perhaps with no row in history. */
async function currentAmong(history: HistoryRows, forms: readonly Slugged[], { tables }: Context) {
  const groups = [...groupBy(forms, ({ scope }) => scope.text).values()]
  const results = await tables.read(
    groups.map((group) =>
      history.withSlug(
        group.map(({ slug }) => slug),
        group[0].scope,
      ),
    ),
  )
  return new Set(
    groups.flatMap(
      ([{ scope }], index) =>
        results[index]?.map(([slug]) => scopedSlugKey({ scope, slug: slug ?? '' })) ?? [],
    ),
  )
}
