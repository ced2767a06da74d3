const encode = (text: string) => encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd'))

/** Percent-encodes what may not stand in a path, and leaves what is already encoded alone. */
export function encodePath(path: string): string {
  return path.replace(/[^\w.~!$&'()*+,;=:@/%-]+|%(?![\da-f]{2})/gi, encode)
}

/** A location on the same site: a browser reads `//host` and `/\host` as other sites. */
export function sameSite(path: string, search: string): string {
  return encodePath(path).replace(/^\/*/, '/') + search.replace(/[^!$-;=?-~]+/g, encode)
}

/** The path and the query, with its `?`, of a request's target. */
export function splitTarget(target: string): { path: string; search: string } {
  const [, path = '', search = ''] = /^([^?#]*)(\?[^#]*)?/.exec(target) ?? []
  return { path, search }
}
