import { cut } from './cut'
import type { Edition } from './edition'
import { CURRENT } from './spellings'

export interface TextOptions {
  /** A language tag such as `'de'` or `'de-AT'`, for that language's own spelling. */
  locale?: string
  /** Keep the letters and marks of any script, instead of spelling them in `a-z`. */
  unicode?: boolean
  /** Literal, case-sensitive substitutions that run first: `{ 'C++': 'cpp' }`. */
  replacements?: Readonly<Record<string, string>>
  /** Runs after `replacements` and before the built-in spelling, such as `pinyin` for Chinese. */
  romanize?: (text: string) => string
  /** What goes between words. Default `'-'`. */
  separator?: string
  /** Default 100. The slug is cut at a word's end if that keeps more than half of this length. */
  maxLength?: number
  /** Replaces the whole step from text to slug. Only `maxLength` still applies. */
  normalize?: (text: string) => string
}

export const DEFAULT_MAX_LENGTH = 100

/** No more of a text is read than this many UTF-16 units, however few letters they hold. */
const LONGEST_READ = 500_000

const PRINTABLE_ASCII = /^[ -~]*$/
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cf}]|(?![\s\u0085])\p{Cc}/gu
const INNER_APOSTROPHE = /(?<=[\p{L}\p{M}\p{N}])['’‘ʼ`´＇](?=[\p{L}\p{N}])/gu
const NOT_A_WORD = /[^\p{L}\p{M}\p{N}][^\p{L}\p{N}]*|^\p{M}+/gu
/** Unicode normalization is quadratic in the length of a run of marks, and no language stacks this many. */
const EXCESS_MARKS = /(\p{M}{30})\p{M}+/gu
/** In these languages an apostrophe stands between two words: l'été. */
const ELIDING = new Set(['fr', 'it', 'ca'])
const DOTLESS_I = new Set(['tr', 'az'])
const LANGUAGE_ALIASES: Record<string, string> = { no: 'nb', nn: 'nb' }

/**
 * Turns text into a slug. Pure; the result is empty if the text has no letter or digit.
 *
 * @example
 * toSlug("Joe's Diner") // 'joes-diner'
 * toSlug('Jürgen', { locale: 'de' }) // 'juergen'
 */
export function toSlug(text: string, options: TextOptions = {}): string {
  return slugBy(CURRENT, text, options)
}

export function slugBy(edition: Edition, text: string, options: TextOptions): string {
  const { maxLength = DEFAULT_MAX_LENGTH, separator = '-', normalize, romanize } = options
  if (typeof text !== 'string') throw new TypeError(`toSlug takes a string, but got ${typeof text}.`)
  if (!(maxLength >= 1)) throw new RangeError(`maxLength must be at least 1, but is ${maxLength}.`)
  if (normalize) return cut(normalize(text), maxLength, separator, edition.shareKept)

  // Only as much text is read as the slug needs. Stopping early can garble the last letters, or split a
  // phrase that was to be replaced, so the slug must overshoot by a margin that is then cut off.
  const phrases = options.replacements ? Object.keys(options.replacements).filter(Boolean) : []
  const enough = maxLength + 32 + 8 * Math.max(0, ...phrases.map((phrase) => phrase.length))
  const readable = Math.min(text.length, LONGEST_READ)
  for (let size = enough * 2; ; size *= 8) {
    const part = replace(text.slice(0, Math.min(size, readable)), phrases, options)
    const slug = wordsOf(edition, romanize ? romanize(part) : part, options).join(separator)
    if (size >= readable || slug.length > enough) return cut(slug, maxLength, separator, edition.shareKept)
  }
}

function replace(text: string, phrases: string[], { replacements }: TextOptions): string {
  if (!replacements || phrases.length === 0) return text
  const spellings = new Map(phrases.map((phrase) => [phrase.normalize(), replacements[phrase] ?? '']))
  const longestFirst = [...spellings.keys()].sort((a, b) => b.length - a.length)
  const pattern = longestFirst.map((phrase) => phrase.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|')
  return text
    .replace(EXCESS_MARKS, '$1')
    .normalize()
    .replace(new RegExp(pattern, 'g'), (phrase) => spellings.get(phrase) ?? '')
}

function wordsOf(edition: Edition, text: string, { locale, unicode = false }: TextOptions): string[] {
  const tag = locale?.toLowerCase().split(/[-_]/)[0] ?? ''
  const language = LANGUAGE_ALIASES[tag] ?? tag
  const apostrophe = ELIDING.has(language) ? ' ' : ''
  const dotless = unicode && DOTLESS_I.has(language)

  if (!dotless && PRINTABLE_ASCII.test(text)) {
    const lower = text.toLowerCase().replace(/(?<=[a-z0-9])['`](?=[a-z0-9])/g, apostrophe)
    return lower.match(/[a-z0-9]+/g) ?? []
  }

  // Symbols go before NFKC, which would spell ™ as TM, and again after it, as ½ becomes 1⁄2.
  const visible = text.replace(INVISIBLE, '').replace(EXCESS_MARKS, '$1')
  const parted = edition
    .prepare(visible, language, unicode)
    .replace(INNER_APOSTROPHE, apostrophe)
    .replace(NOT_A_WORD, ' ')
    .replace(/[¼-¾⅐-⅞]/g, ' $&')
  const plain = edition.simplify(parted, unicode).replace(/ʼ/g, '')
  const lower = dotless ? plain.toLocaleLowerCase(language) : plain.replace(/İ/g, 'i').toLowerCase()
  const words = lower.normalize().replace(NOT_A_WORD, ' ')
  return (unicode ? words : edition.spell(words, language)).match(/[^ ]+/g) ?? []
}
