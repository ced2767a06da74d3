// Directives for a `server` block. A rule is a `location`, which nginx finds without trying the others. What a
// `location` cannot match, such as a query, is an `if` on the request as it was sent.
import { escapeRegExp, partsOf, percentEncode, withoutEndSlash, type Format } from './format'

/** Before version 1.23, nginx cuts a longer `location` short. */
const LOCATION_BYTES = 250
/** nginx refuses a whole file that has a longer parameter. */
const PARAMETER_BYTES = 4000

const quoted = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`

/** The path as nginx compares it with a `location`; `undefined` if a `location` cannot have it. */
function asLocation(path: string): string | undefined {
  try {
    const text = decodeURIComponent(path)
    return /\p{Cc}|\/\/|\/\.\.?(\/|$)/u.test(text) || Buffer.byteLength(text) > LOCATION_BYTES
      ? undefined
      : text
  } catch {
    return undefined
  }
}

const asRegExp = (text: string) => escapeRegExp(text).replace(/(%[\da-f]{2})+/gi, '(?i:$&)')

const hasParam = (param: string) =>
  `(?=(?:.*&)?${asRegExp(param).replace(/%20|\\\+/g, '(?:%20|\\+)')}(?:&|$))`

export function nginx(): Format {
  // nginx refuses a file that has a `location` twice.
  const written = new Set<string>()
  const location = (head: string, body: string) =>
    written.size < written.add(head).size ? [`location ${head} { ${body} }`] : []

  return {
    entriesFor({ from, to, prefix }) {
      const { path, params } = partsOf(from)
      const target = to && percentEncode(to, /\$/g)
      const answer = (end: string, start = target) =>
        start === undefined ? 'return 410;' : `return 301 ${quoted(start + end)};`
      const keepingEnd = answer('$1', target && withoutEndSlash(target))
      const ifRequest = (pattern: string, body: string) =>
        `if ($request_uri ~ ${quoted(`^${pattern}`)}) { ${body} }`
      const name = asLocation(path)

      let entries: string[]
      if (params.length > 0)
        entries = [ifRequest(`${asRegExp(path)}\\?${params.map(hasParam).join('')}`, answer(''))]
      else if (name === undefined && prefix)
        entries = [ifRequest(`${asRegExp(withoutEndSlash(path))}([/?].*|)$`, keepingEnd)]
      else if (name === undefined) entries = [ifRequest(`${asRegExp(path)}(\\?.*|)$`, answer('$1'))]
      else {
        const parent = withoutEndSlash(name)
        // `$uri` is decoded, so the end of the path is taken from the request: all that follows so many segments.
        const below = ifRequest(
          `(?:/+[^/?]+){${withoutEndSlash(path).split('/').length - 1}}(/.*)$`,
          keepingEnd,
        )
        entries = [
          ...location(`= ${quoted(name)}`, answer('$is_args$args')),
          ...(prefix ? location(`^~ ${quoted(`${parent}/`)}`, below) : []),
        ]
      }
      return entries.some((entry) => Buffer.byteLength(entry) > PARAMETER_BYTES)
        ? { problem: 'it is too long for nginx' }
        : entries
    },
  }
}
