// Keeps slugs away from words that the application's routes need.
//
//   post: { from: 'title', reserved: ['drafts', /^api$/] }
import { foldCase } from '../text/letter-case'
import { isListOf, oneOf } from '../core/options'
import type { Plugin } from '../core/plugin'
import type { Row } from '../core/schema'

const BUILT_IN = ['new', 'edit', 'index']

export interface ReservedOptions {
  /** Words and patterns that no slug may be, beside `new`, `edit`, `index` and those in `defaults`. `false` reserves none. */
  reserved?: readonly (string | RegExp)[] | false
  /** Whether a reserved slug gets a number, or throws when no candidate is left. Default `'next'`. */
  onReserved?: 'next' | 'error'
}

export const reserved: Plugin<Row, unknown, ReservedOptions> = {
  name: 'reserved',
  options: {
    reserved: {
      accepts: (value) =>
        value === false || isListOf((word) => typeof word === 'string' || word instanceof RegExp)(value),
      expected: 'a list of words and regular expressions, or false',
      merge: (fromDefaults, own) => (fromDefaults && own ? [fromDefaults, own].flat() : own),
    },
    onReserved: oneOf('next', 'error'),
  },
  setup({ options: { reserved: list = [], onReserved } }) {
    if (list === false) return undefined
    const words = new Set(
      [...BUILT_IN, ...list].flatMap((word) => (typeof word === 'string' ? foldCase(word) : [])),
    )
    // With the g or y flag, a pattern would remember where its last match ended.
    const patterns = list.flatMap((word) =>
      typeof word === 'string' ? [] : new RegExp(word.source, word.flags.replace(/[gy]/g, '')),
    )
    const reservation = { reason: 'is reserved', fatal: onReserved === 'error' }
    return {
      reserves: (slug) =>
        words.has(foldCase(slug)) || patterns.some((pattern) => pattern.test(slug)) ? reservation : undefined,
    }
  },
}
