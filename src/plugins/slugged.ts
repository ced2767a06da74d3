// Makes slugs from `from` and `candidates`, and decides when an update makes a new one.
//
//   post: { from: 'title', candidates: [['title', 'subtitle']] }
import { earlierSlugs } from '../text/earlier-slugs'
import { shortHash } from '../text/hash'
import { foldCase } from '../text/letter-case'
import { unescaped } from '../text/percent-decode'
import { DEFAULT_MAX_LENGTH, toSlug } from '../text/to-slug'
import { configError } from '../core/errors'
import type { Context, Draft, Hooks, Options, Plugin, Proposal, Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { looksRandom, randomSlug, stemsFrom } from '../core/slugs/sequence'
import { checkFields, fieldsOf, readSource, slugText } from './source'

export function sluggedHooks(target: Target): Hooks | undefined {
  const { field, options } = target
  const { from, candidates = [], dependsOn } = options
  if (from === undefined) {
    if (candidates.length > 0)
      throw configError(
        target,
        'candidates',
        'candidates are fallbacks for `from`, so the model needs `from` too.',
      )
    return undefined
  }
  const main = from
  const sources = [main, ...candidates]
  sources.forEach((source, index) => checkFields(target, index ? 'candidates' : 'from', fieldsOf(source)))
  checkFields(
    target,
    'dependsOn',
    dependsOn?.filter((name) => !target.model.fields.has(name)),
  )
  if (!field) return undefined
  const { regenerate = options.history ? 'onChange' : 'never' } = options

  async function slugsOf(record: Row, context: Context): Promise<(string | null)[]> {
    const slugs = []
    for (const source of sources) {
      const text = await readSource(source, record, context)
      // A form sends a translation that is left empty as '' or as spaces.
      slugs.push(target.translation && text?.trim() === '' ? null : slugText(target, text))
    }
    return slugs
  }

  async function generate(record: Row, context: Context): Promise<Proposal> {
    const slugs = await slugsOf(record, context)
    if (field?.optional && slugs.every((slug) => slug === null)) return { slug: null }
    const usable = slugs.filter((slug): slug is string => Boolean(slug))
    return { candidates: usable.length > 0 ? usable : [randomSlug(options)] }
  }

  async function cameFrom(record: Row, slug: string, context: Context): Promise<boolean> {
    if (looksRandom(slug, options)) return true
    for (const source of sources) {
      const text = await readSource(source, record, context)
      for (const base of text ? earlierSlugs(text, options) : [])
        if (base && stemsFrom(slug, base, options)) return true
    }
    return false
  }

  async function isOutdated(
    slug: string,
    before: Row,
    { record, given }: Draft,
    context: Context,
  ): Promise<boolean> {
    // A slug that the write sends back unchanged counts as chosen.
    if (given !== undefined && regenerate !== 'always') return false
    if (typeof regenerate === 'function') return regenerate(before, record)
    if (regenerate === 'never') return false
    const [old, now] = [await readSource(main, before, context), await readSource(main, record, context)]
    const oldBase = old === now ? undefined : slugText(target, old)
    if (oldBase === undefined || oldBase === slugText(target, now)) return false
    if (regenerate === 'always' || (oldBase && stemsFrom(slug, oldBase, options))) return true
    return cameFrom(before, slug, context)
  }

  async function isUpToDate(slug: string, record: Row, context: Context): Promise<boolean> {
    const slugs = await slugsOf(record, context)
    const bases = slugs.filter((base): base is string => Boolean(base))
    // With no source there is nothing to put in its place, unless it only stands in for an empty translation.
    if (slugs.every((base) => base === null)) return !(target.translation && looksRandom(slug, options))
    if (bases.some((base) => stemsFrom(slug, base, options))) return true
    // Random slugs stand in for text that is blank or reserved; a new one would be no better.
    return looksRandom(slug, options) && (bases.length === 0 || slug.includes(bases[0]?.slice(0, 8) ?? ''))
  }

  const usesFunction = [...sources, regenerate].some((source) => typeof source === 'function')
  const watched = typeof regenerate === 'function' ? undefined : fieldsOf(from)
  const named = sources.flatMap((source) => fieldsOf(source) ?? [])
  return {
    reads: usesFunction ? 'all' : named,
    // Under 'never' a source still matters while the slug is empty, which only a nullable one stays.
    watches:
      regenerate === 'never' && !field.optional
        ? []
        : (watched ?? (dependsOn ? [...dependsOn, ...(fieldsOf(from) ?? [])] : 'all')),
    async propose(draft, _earlier, context) {
      const { record, before, given, verbatim, skippable, moved, refresh } = draft
      const current = before?.[field.name] as string | null | undefined
      if (given && given !== current) {
        const slug = verbatim ? given : skippable ? asStoredApart(given, options) : asStored(given, options)
        return slug ? { slug } : generate(record, context)
      }
      if (!before || !current || given === '') return generate(record, context)

      const outdated = refresh
        ? !(await isUpToDate(current, record, context))
        : await isOutdated(current, before, draft, context)
      if (!outdated && !moved) return undefined
      const proposal = await generate(record, context)
      if (outdated) return proposal
      return { keep: current, candidates: 'candidates' in proposal ? proposal.candidates : [current] }
    },
  }
}

export const slugged: Plugin = { name: 'slugged', setup: sluggedHooks }

/** What is stored for a slug that the caller gives. */
export function asStored(given: string, options: Options): string {
  const text = unescaped(given)
  return isUrlSegment(text, options) ? text : toSlug(text, options)
}

/** Like `asStored`, but a slug that must be cut ends in a hash of the whole, so that only an equal one is its duplicate. */
function asStoredApart(given: string, options: Options): string {
  const { maxLength = DEFAULT_MAX_LENGTH, separator = '-' } = options
  const whole = asStored(given, { ...options, maxLength: Infinity })
  if (whole.length <= maxLength) return whole
  const suffix = separator + shortHash(foldCase(whole)).slice(0, maxLength >> 1)
  return toSlug(whole, { ...options, maxLength: Math.max(1, maxLength - suffix.length) }) + suffix
}

/** Whether a slug can stand in a path as it is. */
function isUrlSegment(
  slug: string,
  { unicode, sequenceSeparator, maxLength = DEFAULT_MAX_LENGTH }: Options,
): boolean {
  if (slug.length > maxLength || slug === '.' || slug === '..') return false
  const rest = sequenceSeparator === ':' ? slug.replaceAll(':', '-') : slug
  if (!unicode) return /^[\w.~-]+$/.test(rest)
  return (
    /^[\p{L}\p{M}\p{N}_.~-]+$/u.test(rest) &&
    !/\p{Default_Ignorable_Code_Point}/u.test(rest) &&
    slug === slug.normalize()
  )
}
