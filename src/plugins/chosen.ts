// What becomes of a slug that someone gives in a write.
import type { SpellingOptions } from '../core/options'
import { shortHash } from '../text/hash'
import { foldCase } from '../text/letter-case'
import { unescaped } from '../text/percent-decode'
import { DEFAULT_MAX_LENGTH, toSlug } from '../text/to-slug'

/** What is stored for a slug that the caller gives. */
export function asStored(given: string, options: SpellingOptions): string {
  const text = unescaped(given)
  return isUrlSegment(text, options) ? text : toSlug(text, options)
}

/** Like `asStored`, but a slug that must be cut ends in a hash of the whole, so that only an equal one is its duplicate. */
export function asStoredApart(given: string, options: SpellingOptions): string {
  const { maxLength = DEFAULT_MAX_LENGTH, separator = '-' } = options
  const whole = asStored(given, { ...options, maxLength: Infinity })
  if (whole.length <= maxLength) return whole
  const suffix = separator + shortHash(foldCase(whole)).slice(0, maxLength >> 1)
  return toSlug(whole, { ...options, maxLength: Math.max(1, maxLength - suffix.length) }) + suffix
}

/** Whether a slug can be used in a path as it is. */
function isUrlSegment(
  slug: string,
  { unicode, sequenceSeparator, maxLength = DEFAULT_MAX_LENGTH }: SpellingOptions,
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
