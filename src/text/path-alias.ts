// An alias that starts with `/` stands for a whole path, and any query. This is the one text under which it is stored.
import type { TextRange } from './letter-case'
import { unescaped } from './percent-decode'

export type Param = readonly [name: string, value: string]

export const isPathAlias = (alias: string) => alias.startsWith('/')

const escaping = (special: RegExp) => (text: string) => text.replace(special, encodeURIComponent)

/** Decoded, but for the characters that would end their part. The parameters are sorted. */
export function pathAliasText(path: string, params: readonly Param[]): string {
  const query = params
    .map((param) =>
      param
        .map(escaping(/[%&=+#]/g))
        .join('=')
        .replace(/=$/, ''),
    )
    .sort()
  return escaping(/[?#]/g)(unescaped(path)) + (query.length > 0 ? `?${query.join('&')}` : '')
}

/** The text for an alias as someone wrote it. A browser never sends the fragment. */
export function asPathAlias(alias: string): string {
  const [, path = '', query = ''] = /^([^?#]*)(\?[^#]*)?/.exec(alias) ?? []
  return pathAliasText(path, [...new URLSearchParams(query)])
}

/** The text under which `friendly.alias` stores any alias. */
export const storedAlias = (alias: string) => (isPathAlias(alias) ? asPathAlias(alias) : unescaped(alias))

/**
 * Bounds that hold an alias and all those that go on from it with more parameters. `+` comes after `&` in binary
 * and in linguistic orders, and before the letters and digits.
 */
export const rangeFrom = (alias: string): TextRange => [alias, `${alias}+`]
