import { loadSlugify } from '#load-transliteration'
import { toSlug, type TextOptions } from './to-slug'

const WHOLE = { maxLength: Infinity }

/** A text's letters and digits, without separators, letter case, accents or apostrophes. */
const lettersOf = (text: string) => toSlug(text, { ...WHOLE, separator: '' })

/** Slug libraries differ in which symbols they put into words, and in whether `ü` is `u` or `ue`. */
function* spellingsOf(text: string, options: TextOptions): Generator<string> {
  yield text
  yield toSlug(text, { ...options, ...WHOLE })
  yield toSlug(text.replaceAll('&', ' and '), { ...WHOLE, locale: 'de' })
  yield loadSlugify()(text)
}

function withoutNumber(slug: string): string {
  let end = slug.length
  while (/\d/.test(slug.charAt(end - 1))) end--
  return slug.slice(0, end)
}

/**
 * Whether usual slug code could have made `slug` from `text`: both have the same letters and digits, and the slug may end
 * in a number or in `id`. For "Don't stop", that is `don-t-stop`, `Dont_Stop` and `dont-stop-2`.
 */
export function isLegacySlug(slug: string, text: string, id: string, options: TextOptions): boolean {
  const [whole, unnumbered, idLetters] = [lettersOf(slug), lettersOf(withoutNumber(slug)), lettersOf(id)]
  // A number is whole: `top-10` is not "Top 1" with the id 0.
  const ending = /^\d*$/.test(idLetters) ? undefined : idLetters
  for (const spelling of spellingsOf(text, options)) {
    const base = lettersOf(spelling)
    if (base && (whole === base || unnumbered === base || (ending && whole === base + ending))) return true
  }
  return false
}
