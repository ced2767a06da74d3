import slugify from 'slugify'
import { loadTransliteration } from '#load-transliteration'

const spellings = new Map<string, string>()

const lettersOf = (text: string) => text.toLowerCase().replace(/[^a-z0-9]/g, '')

/**
 * `slugify` knows how a language spells its own letters, and `transliteration` knows every script. They
 * are asked one letter at a time, so that neither applies its own ideas about punctuation.
 */
function spell(letter: string, language: string): string {
  const neutral = slugify(letter)
  const local = slugify(letter, { locale: language })
  if (local !== neutral) return lettersOf(local)
  const latin = lettersOf(loadTransliteration().transliterate(letter)) || lettersOf(neutral)
  return /\p{Script=Han}/u.test(letter) ? ` ${latin} ` : latin
}

/** Spells lower-case words of any script in ASCII. A Han character becomes a word of its own. */
export function romanize(words: string, language: string): string {
  return words.replace(/[^ -~]/gu, (letter) => {
    const key = language + letter
    let spelling = spellings.get(key)
    if (spelling === undefined) spellings.set(key, (spelling = spell(letter, language)))
    return spelling
  })
}
