// An alias that starts with `/` stands for a whole path, and any query. All spellings of one such URL have one text:
// it is decoded, but for the characters that would end their part, and its parameters are sorted.
import { unescaped } from './percent-decode'

export const isPathAlias = (alias: string) => alias.startsWith('/')

/** The percent-encoding of one well-formed character of UTF-8, or else of a single byte. */
const ENCODED =
  /%[c-d][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-4](?:%[89ab][\da-f]){3}|%[\da-f]{2}/gi

/** Decodes all but the `special` characters. Bytes that are not UTF-8 stay encoded, so that they stay apart. */
function normalized(text: string, special: RegExp): string {
  if (!text.includes('%')) return text.replace(special, encodeURIComponent)
  const escape = (plain: string) => plain.replace(special, encodeURIComponent)
  let [result, end] = ['', 0]
  for (const { 0: bytes, index } of text.matchAll(ENCODED)) {
    const character = unescaped(bytes)
    result += escape(text.slice(end, index)) + (character === bytes ? bytes.toUpperCase() : escape(character))
    end = index + bytes.length
  }
  return result + escape(text.slice(end))
}

/** A browser resolves the segments `.` and `..` before it sends a path. */
function withoutDotSegments(path: string): string {
  if (!/\/(\.|%2e){1,2}(\/|$)/i.test(path)) return path
  const kept: string[] = []
  const segments = path.split('/').slice(1)
  for (const [index, segment] of segments.entries()) {
    const dots = segment.replace(/%2e/gi, '.')
    if (dots === '..') kept.pop()
    if (dots !== '.' && dots !== '..') kept.push(segment)
    else if (index === segments.length - 1) kept.push('')
  }
  return `/${kept.join('/')}`
}

export const pathText = (path: string) => normalized(withoutDotSegments(path), /[?#]/g)

/**
 * The requests that a stored alias may stand for. `/a%20b` is how `/a%2520b` is stored, and how version 0.2.0 stored
 * `/a%20b` itself. Any other alias stands for one.
 */
export function requestPathsOf(alias: string): string[] {
  if (!alias.includes('%')) return [alias]
  const escapePercent = (bytes: string) => (pathText(bytes) === bytes ? bytes : bytes.replaceAll('%', '%25'))
  return [...new Set([alias.replace(/^[^?]*/, (path) => path.replace(ENCODED, escapePercent)), alias])]
}

/** One `name=value` of a query. */
export function paramText(param: string): string {
  const [name = '', ...value] = param.replaceAll('+', ' ').split('=')
  return [name, value.join('=')]
    .map((part) => normalized(part, /[%&=+#]/g))
    .join('=')
    .replace(/=$/, '')
}

export const joinAlias = (path: string, params: readonly string[]) =>
  params.length > 0 ? `${path}?${params.join('&')}` : path

/** The text for a path with its query. A browser never sends the fragment. */
export function asPathAlias(alias: string): string {
  const [, path = '', query = ''] = /^([^?#]*)(?:\?([^#]*))?/.exec(alias) ?? []
  return joinAlias(pathText(path), query.split('&').filter(Boolean).map(paramText).sort())
}

/** The path in a URL or in a cell of a spreadsheet; `undefined` if the text is neither a path nor a web address. */
export function pathIn(text: string): string | undefined {
  const [, origin, rest = ''] = /^(https?:\/\/[^/?#\s]+)?([^]*)$/i.exec(text.trim()) ?? []
  if (isPathAlias(rest)) return rest.replace(/^[^?#]*/, withoutDotSegments)
  return origin && /^([?#]|$)/.test(rest) ? `/${rest}` : undefined
}

/** Whether only the fragment tells this page from another, as in `/#!contact`. The server sees just the other page. */
export const needsFragment = (path: string) => /^\/\??#.|^[^#]*#[!/]/.test(path)

/** The text under which `friendly.alias` stores any alias. */
export function storedAlias(alias: string): string {
  const path = pathIn(alias)
  return path === undefined ? unescaped(alias) : asPathAlias(path)
}
