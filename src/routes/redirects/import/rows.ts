// Reads the rows of an import as people have them, without a database.
import { quote } from '../../../core/errors'
import { isKey } from '../../../core/finding/find'
import { asPathAlias, needsFragment } from '../../../text/path-alias'
import type { SkipReason } from '../../types'
import { isSameSite, readUrl } from '../read-url'
import { hasWildcard, isPattern, PATTERN_MESSAGE } from './patterns'

export interface Skip {
  readonly reason: SkipReason
  readonly message: string
}

export const skip = (reason: SkipReason, message: string): Skip => ({ reason, message })

export const isSkip = (value: object): value is Skip => 'reason' in value

export interface ImportRow {
  /** The path and query as a browser would request them. */
  readonly from: string
  /** The text under which it is stored. */
  readonly alias: string
  /** A path with its query, or why the target is not on this site. */
  readonly to: string | Skip
  /** What `to` has had to leave out. */
  readonly dropped: readonly string[]
  /** For the verdict's message. */
  readonly warnings: readonly string[]
}

const PERMANENT = new Set(['301', '308'])

/** Room for a path of 2,048 characters that are all percent-encoded. */
const LONGEST_URL = 25_000

/** A browser never sends the fragment. */
const asSent = (path: string) => path.replace(/#.*/s, '')

export function readRow(row: unknown, origin: URL | undefined): ImportRow | Skip {
  const { from, to, status } = (row ?? {}) as Record<string, unknown>
  const [source, target] = [from, to].map((text) => (typeof text === 'string' ? text.trim() : ''))
  if (!source) return skip('invalid', 'The row has no `from`.')
  const code =
    typeof status === 'string' || typeof status === 'number' ? String(status).trim() : status ? 'unknown' : ''
  if (code !== '' && !PERMANENT.has(code))
    return skip('status', `The status ${quote(code.slice(0, 100))} is not a permanent redirect.`)
  if (!target) return skip('invalid', 'The row has no `to`.')
  if (Math.max(source.length, target.length) > LONGEST_URL)
    return skip('invalid', '`from` or `to` is longer than 2,048 characters.')
  // A target such as /posts/$1 shows that the brackets in the source are a group.
  const isRegExp = source.startsWith('^') || (source.includes('(') && /\$\d/.test(target))

  const [own, other] = [readUrl(source, origin), readUrl(target, origin)]
  if (isRegExp || isPattern(own?.path ?? source)) return skip('pattern', PATTERN_MESSAGE)
  if (!own || /\p{Cc}/u.test(source + target)) return skip('invalid', '`from` or `to` is not a web address.')
  const isExternal = !other || (other.host !== undefined && !isSameSite(other.host, origin))
  if (!isExternal && hasWildcard(other.path)) return skip('pattern', PATTERN_MESSAGE)
  if (needsFragment(own.path))
    return skip('invalid', '`from` depends on what follows #, which a browser never sends.')
  const alias = asPathAlias(own.path)
  if (!isKey(alias)) return skip('invalid', '`from` is longer than 2,048 characters, or cannot be stored.')

  const hint = origin ? '' : ' If that is this site, give `defineRoutes` its `origin`.'
  return {
    from: asSent(own.path),
    alias,
    to: isExternal ? skip('external', `The target is on another site.${hint}`) : asSent(other.path),
    dropped: /#.+/.exec(target)?.map((fragment) => `the fragment ${quote(fragment)}`) ?? [],
    warnings: own.isAmbiguous
      ? [
          `\`from\` was read as the path ${quote(own.path)}. If it starts with a host, put https:// before it.`,
        ]
      : [],
  }
}
