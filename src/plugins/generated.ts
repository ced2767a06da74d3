// Tells a generated slug from a chosen one. Nothing is stored about that, so a slug counts as generated if the record's
// sources could have given it.
import type { Awaitable } from '../core/options'
import type { Context, Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { canBeNumbered, stemsFrom, stemsFromRandom } from '../core/slugs/sequence'
import { earlierSlugs } from '../text/earlier-slugs'
import { isLegacySlug } from '../text/legacy-slugs'
import { readFields, readSource, slugText, spellingFor, type Source } from './source'

export interface GeneratedOptions<R = Row, Client = unknown, Name extends string = string> {
  /** The field, fields or function that the slug is made from. Without `from`, your application writes the slug column. */
  from?: Source<R, Client, Name>
  /** Other sources, tried in order when the slug from `from` is taken, reserved or blank. */
  candidates?: readonly Source<R, Client, Name>[]
  /**
   * Which slugs that other code made count as generated, and so follow their source. `true` accepts the source's letters
   * and digits, with or without a number or the id at the end: `don-t-stop` and `Dont_Stop_2` for "Don't stop".
   */
  legacySlugs?: boolean | ((slug: string, record: R) => Awaitable<boolean>)
}

/** A record's slug in one column, with what is needed to judge the slug. */
export interface StoredSlug {
  readonly slug: string
  readonly record: Row
  readonly isReserved: (slug: string) => boolean
}

export const sourcesOf = ({ options: { from, candidates = [] } }: Target<GeneratedOptions>) =>
  from === undefined ? [] : [from, ...candidates]

/** The slug that each source gives today, without a number. */
export async function basesOf(target: Target<GeneratedOptions>, record: Row, context: Context) {
  const bases: (string | null)[] = []
  for (const source of sourcesOf(target)) {
    const text = await readSource(source, record, context)
    // A form sends a translation that is left empty as '' or as spaces.
    bases.push(target.translation && text?.trim() === '' ? null : slugText(target, text, record))
  }
  return bases
}

/** Whether a slug is the random one that stands in for sources which are blank, or reserved with any number. */
function standsIn({ options }: Target, { slug, isReserved }: StoredSlug, bases: readonly (string | null)[]) {
  const usable = bases.filter((base): base is string => Boolean(base))
  return (
    stemsFromRandom(slug, usable[0], options) &&
    !usable.some((base) => canBeNumbered(base, options, isReserved))
  )
}

/** Whether the library's rules, today's or earlier ones, or else `legacySlugs`, account for the slug. */
export async function isGenerated(
  target: Target<GeneratedOptions>,
  stored: StoredSlug,
  context: Context,
  legacySlugs = target.options.legacySlugs,
): Promise<boolean> {
  const { slug, record } = stored
  if (target.options.from === undefined) return false
  const spelling = spellingFor(target, record)
  for (const source of sourcesOf(target)) {
    const text = await readSource(source, record, context)
    if (!text) continue
    // A text that has a spelling today may have had none.
    for (const base of earlierSlugs(text, spelling))
      if (base ? stemsFrom(slug, base, target.options) : standsIn(target, stored, [])) return true
    if (legacySlugs !== true) continue
    if (isLegacySlug(slug, text, readFields(target.model.key.fields, record) ?? '', spelling)) return true
  }
  if (standsIn(target, stored, await basesOf(target, record, context))) return true
  // In JavaScript, the function may return what `match` gives.
  const answer: unknown = typeof legacySlugs === 'function' && (await legacySlugs(slug, record))
  return Boolean(answer)
}

/** Whether today's rules could give the slug, so that a backfill with `regenerate` leaves the slug alone. */
export async function isUpToDate(target: Target<GeneratedOptions>, stored: StoredSlug, context: Context) {
  const bases = await basesOf(target, stored.record, context)
  // With no source there is nothing to put in the slug's place, unless the slug only stands in for an empty translation.
  if (bases.every((base) => base === null)) return !(target.translation && standsIn(target, stored, []))
  return (
    bases.some((base) => base && stemsFrom(stored.slug, base, target.options)) ||
    standsIn(target, stored, bases)
  )
}
