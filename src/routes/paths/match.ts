// Matches a path against the patterns, without a database.
import { listOf } from '../../core/collections'
import type { Row } from '../../core/schema'
import { percentDecode } from '../../text/percent-decode'
import { scopeIn } from '../table/scope-params'
import { encodePath, splitTarget } from './encoding'
import { LOCALE, type Pattern, type Route } from '../table/compile'
import { MAX_DEPTH } from '../records/ancestors'

export interface Candidate {
  readonly route: Route
  readonly pattern: Pattern
  /** The part of the path that it matched, and what is left. */
  readonly head: string
  readonly rest: string
  readonly params: Readonly<Record<string, string>>
  /** For a wildcard, its segments as they came, from the root down. */
  readonly branch: readonly string[]
  /** The values of the parameters that are fields of a scope. */
  readonly scope: Row
  /** The suffix that was taken off the path before it was matched. */
  readonly format?: string
}

/** With `inAnyCase`, a parameter passes its constraint, or names an enum's value, in any letter case. */
interface Matching {
  readonly inAnyCase?: boolean
}

// Encodes what a caller left raw, but not a stray `%`, which must stay the error that it is.
const pathIn = (target: string) =>
  /^[\w/.-]*$/.test(target) ? target : splitTarget(target).path.replace(/[^%]+/g, encodePath)

/** The routes that could own a path, best first. */
export function candidatesFor(routes: readonly Route[], target: string, how: Matching = {}): Candidate[] {
  const path = pathIn(target)
  return inOrder(routes.flatMap((route) => matchOf(route, path, how) ?? []))
}

/** The routes that could own a path if it ends in one of their `formats`, best first. */
export function formatCandidatesFor(
  routes: readonly Route[],
  target: string,
  how: Matching = {},
): Candidate[] {
  if (routes.every(({ formats }) => formats.length === 0)) return []
  const path = pathIn(target)
  const matches = routes.flatMap((route) => {
    const [format] = route.formats
      .filter((name) => path.endsWith(`.${name}`))
      .sort((a, b) => b.length - a.length)
    const stem = format === undefined ? '/' : path.slice(0, -format.length - 1)
    const match = stem.endsWith('/') ? undefined : matchOf(route, stem, how)
    return match?.rest === '' ? { ...match, format } : []
  })
  return inOrder(matches)
}

export const fitsAnyRoute = (routes: readonly Route[], target: string) =>
  candidatesFor(routes, target).length > 0 || formatCandidatesFor(routes, target).length > 0

function matchOf(route: Route, path: string, { inAnyCase }: Matching): Candidate | undefined {
  const { pattern } = route
  const match = pattern?.match(path)
  if (!pattern || !match) return undefined
  const params: Record<string, string> = {}
  for (const [name, text = ''] of Object.entries(match.params)) {
    const value = percentDecode(text)
    if (value === undefined) return undefined
    params[name] = value
  }
  const scope = scopeIn(pattern, params, inAnyCase)
  if (!scope || (pattern.hasLocale && !(LOCALE in scope) && !isLocaleOf(route, params[LOCALE] ?? '')))
    return undefined
  const wildcard = pattern.steps.find(({ tree }) => tree)?.param
  const branch = wildcard ? (match.params[wildcard] ?? '').replace(/\/$/, '').split('/', MAX_DEPTH + 2) : []
  // One more than the limit leaves room for a trailing word, such as `edit`.
  if (branch.length > MAX_DEPTH + 1) return undefined
  const values = { ...params, ...(wildcard && { [wildcard]: branch.map((key) => percentDecode(key) ?? '') }) }
  if (violatedBy(pattern, values, inAnyCase) !== undefined) return undefined
  const head = wildcard ? match.path.replace(/\/$/, '') : match.path
  return { route, pattern, head, rest: path.slice(head.length), params, branch, scope }
}

/** The first parameter whose constraint refuses its value, or one of a wildcard's segments. */
export const violatedBy = (
  { constraints }: Pattern,
  params: Readonly<Record<string, string | string[]>>,
  inAnyCase = false,
) =>
  [...constraints].find(
    ([name, allows]) => !listOf(params[name]).every((value) => allows(value, inAnyCase)),
  )?.[0]

function inOrder(matches: Candidate[]): Candidate[] {
  if (matches.length < 2) return matches
  // A missing restaurant is not its city with a trailing part, but `restaurants/new` is.
  const isWord = ({ route, pattern, params }: Candidate) => {
    return isReservedWord(route, params[pattern.steps.at(-1)?.param ?? ''] ?? '')
  }
  const isParentOf = (outer: Candidate, inner: Candidate) =>
    inner.pattern.text.startsWith(`${outer.pattern.text}/`) &&
    inner.pattern.steps.length > outer.pattern.steps.length
  return matches
    .filter((outer) => !matches.some((inner) => isParentOf(outer, inner) && !isWord(inner)))
    .sort((a, b) => b.pattern.weight - a.pattern.weight || b.head.length - a.head.length)
}

export const isReservedWord = ({ model }: Route, key: string) =>
  model.main.hooks.some((hooks) => !hooks.toId && hooks.reserves?.(key))

/** One of the model's locales, or a tag such as `fr` or `de-AT`, which falls back. */
function isLocaleOf({ model }: Route, locale: string): boolean {
  const known = model.columns.flatMap(({ target }) => target.translation ?? target.options.locale ?? [])
  return known.includes(locale) || /^[a-z]{2}(-[A-Za-z0-9]{2,8})*$/.test(locale)
}
