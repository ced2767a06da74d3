/** Equal for two texts that differ only in letter case or Unicode form. */
export function foldCase(text: string): string {
  if (/^[a-z0-9-]*$/.test(text)) return text
  return text.normalize('NFKC').toLowerCase().replace(/ς/g, 'σ')
}

export type TextRange = readonly [low: string, high: string]

export interface Spellings {
  /** Inclusive bounds that between them hold every spelling of the text. */
  ranges: TextRange[]
  /** For each character, the forms it can take. */
  letters: string[][]
}

/** Ranges grow with the square of the length, and no slug column is expected to be wider. */
const LONGEST_SEARCHED = 255

/**
 * Where to look in an ordinary index for `text` in any letter case, so that no table is scanned.
 *
 * Under a binary order, every spelling but the all-lower-case one has a first capital, and those with
 * it at one position are neighbours: that gives one narrow range for each letter. Under a linguistic
 * order all spellings are neighbours, between the lower-case and the upper-case one.
 */
export function spellingsOf(text: string): Spellings {
  const lower = Array.from(text.toLowerCase())
  const letters = lower.map((letter) => {
    const capital = letter.toUpperCase()
    return capital !== letter && capital.length === letter.length ? [letter, capital].sort() : [letter]
  })
  const lowest = letters.map((forms) => forms[0]).join('')
  const highest = letters.map((forms) => forms.at(-1)).join('')
  const all = lower.join('')
  const ranges: Spellings['ranges'] = [
    [all, all],
    [all, all.toUpperCase()],
  ]
  let at = 0
  for (const letter of all.length <= LONGEST_SEARCHED ? lower : []) {
    const head = all.slice(0, at) + letter.toUpperCase()
    at += letter.length
    if (!all.startsWith(head)) ranges.push([head + lowest.slice(at), head + highest.slice(at)])
  }
  return { ranges, letters }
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
