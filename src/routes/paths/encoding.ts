const encode = (text: string) => encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd'))

/** Percent-encodes the characters that a path may not have, and leaves what is already encoded alone. */
export function encodePath(path: string): string {
  return path.replace(/[^\w.~!$&'()*+,;=:@/%-]+|%(?![\da-f]{2})/gi, encode)
}

/** A location on the same site: a browser reads `//host` and `/\host` as other sites. */
export const sameSite = (path: string, search: string) =>
  encodePath(path).replace(/^\/*/, '/') + encodeQuery(search)

const encodeQuery = (search: string) => search.replace(/[^!$-;=?-~]+/g, encode)

/** A path and its query, as a browser sends them. */
export function encodeTarget(target: string): string {
  const { path, search } = splitTarget(target)
  return encodePath(path) + encodeQuery(search)
}

/** The path and the query, with its `?`, of a request's target. */
export function splitTarget(target: string): { path: string; search: string } {
  const [, path = '', search = ''] = /^([^?#]*)(\?[^#]*)?/.exec(target) ?? []
  return { path, search }
}
