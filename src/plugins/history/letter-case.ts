// `find` accepts a slug in any letter case, so `about-us` leads to the record that has `About-Us`. To keep it so, such
// a slug is followed by a row for its lower-case form. That row makes the form taken for every later lookup, and
// the table's index settles a race for it.
import { groupBy } from '../../core/collections'
import { SlugLost } from '../../core/errors'
import type { Change, Context, Version } from '../../core/plugin'
import { foldCase } from '../../text/letter-case'
import { hasSlug, keyOf, neededBy, type Slugged } from './needs'
import type { HistoryRows } from './rows'

/**
 * The lower-case form of a slug, if that needs a row. No title can give one with a space, so that has a row only
 * where it must be kept from other columns and models.
 */
export function lowerCaseFormOf(
  { table, isClaims }: HistoryRows,
  slug: string,
  context: Context,
): string | undefined {
  const form = foldCase(slug)
  if (form === slug || (/\s/.test(slug) && !isClaims) || context.fold(form) === context.fold(slug))
    return undefined
  return table.isCitext && form === slug.toLowerCase() ? undefined : form
}

/** The forms that these changes need rows for. A form that another record had before this one stays that record's. */
export async function missingForms(history: HistoryRows, changes: readonly Change[], context: Context) {
  const hasForm = (version?: Version) =>
    hasSlug(version) && lowerCaseFormOf(history, version.slug, context) !== undefined
  if (!changes.some(({ before, after }) => hasForm(before) || hasForm(after))) return []
  const needs = neededBy(changes, context)
  const pairs = needs.filter(hasForm).map((need) => ({ need, form: { ...need, slug: foldCase(need.slug) } }))
  const forms = pairs.map(({ form }) => form)
  const entries = await history.entries([...needs.filter(hasForm), ...forms], context, context.contended)
  const ownersOf = (version: Slugged) =>
    entries.get(context.fold(keyOf(version)))?.map(({ owner }) => owner) ?? []
  const current = await currentAmong(history, forms, context)
  const formerIds = new Map(changes.map(({ before, after }) => [after.id, before?.id]))
  const covered = new Set(needs.map(keyOf))

  return pairs.flatMap(({ need, form }) => {
    const formerId = formerIds.get(need.id)
    const owners = ownersOf(form)
    const isOthers =
      current.has(keyOf(form)) || owners.some((owner) => owner !== need.id && owner !== formerId)
    if (covered.has(keyOf(form))) return []
    if (isOthers && need.isNew && ownersOf(need).length === 0 && !owners.includes(need.id))
      throw new SlugLost()
    covered.add(keyOf(form))
    // The rows that name a new record's id are its last bearer's, and are about to go.
    return isOthers || (owners.length > 0 && formerId !== undefined) ? [] : form
  })
}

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
      ([{ scope }], index) => results[index]?.map(([slug]) => keyOf({ scope, slug: slug ?? '' })) ?? [],
    ),
  )
}

/** Takes the rows for lower-case forms out of one record's slugs, which come newest first. */
export function withoutLowerCaseForms(slugs: readonly string[]): string[] {
  const forms = new Set<string>()
  const isForm = (slug: string) => {
    if (foldCase(slug) !== slug) forms.add(foldCase(slug))
    return forms.has(slug)
  }
  return slugs
    .toReversed()
    .filter((slug) => !isForm(slug))
    .reverse()
}
