// The last resort, for letters that no rule spells.
import { loadSlugify, loadTransliteration } from '#load-transliteration'

const spellings = new Map<string, string>()

export const asciiOf = (text: string) => text.toLowerCase().replace(/[^a-z0-9]/g, '')

/** The libraries are asked one letter at a time, so that neither applies its own ideas about punctuation. */
function spell(letter: string): string {
  // A Latin letter with marks needs no table, and the tables take long to load.
  const [, base] = /^([a-z])\p{M}+$/u.exec(letter.normalize('NFD')) ?? []
  if (base) return base
  const latin = asciiOf(loadTransliteration().transliterate(letter)) || asciiOf(loadSlugify()(letter))
  return /\p{Script=Han}/u.test(letter) ? ` ${latin} ` : latin
}

/** Spells lower-case words of any script in ASCII. A Han character becomes a word of its own. */
export function letterByLetter(words: string): string {
  return words.replace(/[^ -~]/gu, (letter) => {
    let spelling = spellings.get(letter)
    if (spelling === undefined) spellings.set(letter, (spelling = spell(letter)))
    return spelling
  })
}
