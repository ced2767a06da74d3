/** Equal for two texts that differ only in letter case or Unicode form. */
export function foldCase(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase()
  return text.normalize('NFKC').toLowerCase().replace(/ς/g, 'σ')
}

export type TextRange = readonly [low: string, high: string]

/** A text in each Unicode form, but for one that is far longer, as where NFKC spells a symbol as a whole phrase. */
export const unicodeForms = (text: string) =>
  [text, text.normalize('NFKC'), text.normalize('NFD')].filter((form) => form.length <= 3 * text.length)

/** The four texts have the same number of characters. */
export interface Spellings {
  readonly lower: string
  readonly upper: string
  /** With each letter in the case that comes first, or last, in binary order. */
  readonly lowest: string
  readonly highest: string
  /** Which ranges to search, as below. */
  readonly positions: readonly number[]
}

/** The database's work grows with the square of the length, and no slug column is expected to be wider. */
const LONGEST_SEARCHED = 255

/**
 * Where to look in an ordinary index for `text` in any letter case, so that no table is scanned. The database builds
 * the ranges from these texts, since the ranges themselves would be quadratic in size.
 *
 * Under a binary order, every spelling but the all-lower-case one has a first capital, and those with it at one
 * position, counted from 1, are neighbours: they have `lower` before it, and go on between `lowest` and `highest`. The
 * position after the last gives `lower` itself. Under a linguistic order all spellings are neighbours, from `lower` to
 * `upper`, which the position 0 stands for.
 */
export function spellingsOf(text: string): Spellings {
  const lower = Array.from(text.toLowerCase())
  const upper = lower.map((letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  )
  const pairs = lower.map((letter, index) => [letter, upper[index] ?? letter].sort())
  const capitals =
    lower.length <= LONGEST_SEARCHED ? [...lower.keys()].filter((at) => lower[at] !== upper[at]) : []
  return {
    lower: lower.join(''),
    upper: upper.join(''),
    lowest: pairs.map(([first]) => first).join(''),
    highest: pairs.map(([, last]) => last).join(''),
    positions: [0, ...capitals.map((at) => at + 1), lower.length + 1],
  }
}

/** `about-us`, `About-us`, `About-Us` and `ABOUT-US`. */
export function commonCases(slug: string): string[] {
  const capital = (letter: string) => letter.toUpperCase()
  return [
    ...new Set([slug, slug.replace(/^./u, capital), slug.replace(/(?<![^-_])./gu, capital), capital(slug)]),
  ]
}

/** The texts in lower case, and each of their letters with its capital. */
export function casePairs(texts: readonly string[]) {
  const lower = texts.map((text) => text.toLowerCase())
  const pairs = [...new Set(lower.join(''))].map((letter) => ({ letter, capital: letter.toUpperCase() }))
  return {
    lower,
    pairs: pairs.filter(({ letter, capital }) => capital !== letter && capital.length === letter.length),
  }
}

let collator: Intl.Collator | undefined

/** Whether two texts have the same letters, apart from case, accents and the like. */
export const isAlike = (a: string, b: string) =>
  (collator ??= new Intl.Collator('en', { sensitivity: 'base' })).compare(a, b) === 0
