// A rule as a regular expression on the request as it was sent, which is `$request_uri`. Both nginx formats use it.
import { percentEncode } from '../../../routes/redirects/import/patterns'
import type { HostRule } from './other-forms'
import { escapeRegExp, partsOf, withoutEndSlash } from './format'

/** nginx refuses a whole file that has a longer parameter. */
const PARAMETER_BYTES = 4000

export const isTooLong = (...parameters: string[]) =>
  parameters.some((text) => Buffer.byteLength(quoted(text)) > PARAMETER_BYTES)

export const TOO_LONG = 'it is too long for nginx'

export const quoted = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`

/** nginx would take `$` for a variable. */
export const asTarget = (path: string) => percentEncode(path, /\$/g)

/**
 * By default nginx puts its own scheme and port in `Location`, which are wrong behind a proxy, and a browser keeps a 301
 * for ever. `expires` leaves the server's `add_header` lines in force, which another `add_header` would not.
 */
export const REPLY_SETTINGS = 'absolute_redirect off; expires epoch;'

/** Captures a target without the `?` or `&` that is left at its end when no parameter follows. */
export const LOOSE_END = '^(?|([^?]*)\\?|(.*\\?.*)&)$'

const asRegExp = (text: string) => escapeRegExp(text).replace(/(%[\da-f]{2})+/gi, '(?i:$&)')

/** A link has `tag[]=a/b` as it is, and a form sends `tag%5B%5D=a%2Fb`. */
export const paramRegExp = (param: string) =>
  param.replace(/%20|\+|(%[\da-f]{2})|[^\w=~-]/gi, (part, escape: string | undefined) => {
    if (part === '%20' || part === '+') return '(?:%20|\\+)'
    return `(?i:${escape ?? `${escapeRegExp(part)}|${percentEncode(part, /./g)}`})`
  }) + (param.includes('=') ? '' : '=?')

/** Captures have names, since `set` would percent-encode a numbered one again. */
const REST = 'fid_rest'

/** `answer` is `410`, or a target with the captures of `regExp` in it. */
export function patternOf({ from, to, prefix, otherForm }: HostRule): { regExp: string; answer: string } {
  const { path, params } = partsOf(from)
  const bare = asRegExp(withoutEndSlash(path))
  const answer = (end: string, start = to) => (start === undefined ? '410' : asTarget(start) + end)
  if (prefix)
    return { regExp: `^${bare}(?<${REST}>[/?].*|)$`, answer: answer(`$${REST}`, to && withoutEndSlash(to)) }
  const own = otherForm === 'same' ? `${bare}/?` : asRegExp(path)
  if (params.length === 0) return { regExp: `^${own}(?<${REST}>\\?.*|)$`, answer: answer(`$${REST}`) }

  // The rule's parameters come in any order, and the others, before and between them, are kept.
  const each = params.map(paramRegExp)
  const hasAll = each.length > 1 ? each.map((param) => `(?=(?:.*&)?${param}(?:&|$))`).join('') : ''
  const names = each.map((_, index) => `fid_gap_${index}`)
  const gaps = names.map((name) => `(?<${name}>(?:[^&]*&)*?)(?:${each.join('|')})(?:&|$)`)
  return {
    regExp: `^${own}\\?${hasAll}${gaps.join('')}(?<${REST}>.*)$`,
    answer: answer(`?${[...names, REST].map((name) => `$${name}`).join('')}`),
  }
}
