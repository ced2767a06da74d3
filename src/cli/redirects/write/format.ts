import type { Redirect } from '../../../routes/types'

/** How one host wants its redirects written. */
export interface Format {
  readonly start?: string
  readonly between?: string
  readonly end?: string
  readonly limit?: { readonly count: number; readonly says: string }
  /** The entries that stand for a rule, or why the format cannot express it, with those for the part that it can. */
  readonly entriesFor: (
    rule: Redirect,
  ) => readonly string[] | { problem: string; entries?: readonly string[] }
}

/** Percent-encodes the characters that a format would take for its own syntax. */
export const percentEncode = (text: string, special: RegExp) =>
  text.replace(special, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`)

/** `*`, and `:` at the start of a segment or value, make a pattern for Netlify and for our own import. */
export const withoutPatterns = (path: string) => percentEncode(path, /\*|(?<=[/=]):/g)

export const escapeRegExp = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')

export function partsOf(from: string): { path: string; params: string[] } {
  const [path = '', ...query] = from.split('?')
  return { path, params: query.join('?').split('&').filter(Boolean) }
}

export const withoutEndSlash = (path: string) => path.replace(/\/$/, '')
