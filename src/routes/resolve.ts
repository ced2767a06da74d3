import { percentDecode } from '../text/percent-decode'
import { groupBy } from '../core/collections'
import { RANK_OF_ID } from '../core/finding/look-up'
import type { Row } from '../core/schema'
import { pathOf, rivalFor, withTail } from './build'
import { candidatesFor, type Candidate } from './candidates'
import { sameSite, splitTarget } from './location'
import { lookUp, type Found } from './look-up'
import { LOCALE, type Route } from './table'
import type { LookupOptions } from './walk'

const isDigits = (text: string) => /^\d+$/.test(text)

/** Among equal ranks, which only data from before a namespace can have. */
const PRECEDENCE = { found: 0, gone: 0.1, hidden: 0.2 }

type Answer = NonNullable<ReturnType<typeof answer>> | { status: 'gone' }

/** Says whether a path is a record's canonical one, has moved, is gone or is not ours. */
export async function resolve(routes: readonly Route[], target: string, options: LookupOptions) {
  const { search } = splitTarget(target)
  let fallback: Answer | undefined
  for (const rivals of groupBy(candidatesFor(routes, target), ({ pattern }) => pattern.shape).values()) {
    const { result, rank } = await bestOf(rivals, search, options)
    // A slug under any route comes before an id.
    if (result?.status === 'found' || (result?.status === 'moved' && rank < RANK_OF_ID)) return result
    fallback ??= result
  }
  return fallback ?? { status: 'notFound' }
}

/** Where models share a path, the record that has stood there has it, even if that can no longer be shown. */
async function bestOf(rivals: readonly Candidate[], search: string, options: LookupOptions) {
  let best: { result?: Answer; rank: number; order: number } = { rank: Infinity, order: Infinity }
  for (const candidate of rivals) {
    const locale = candidate.pattern.hasLocale ? candidate.params[LOCALE] : options.locale
    const lookup = await lookUp(candidate, { ...options, locale }, rivals.length > 1)
    if (!lookup) continue
    const { kind, rank } = lookup
    const result =
      kind === 'found'
        ? answer(candidate, lookup, locale, search)
        : kind === 'gone'
          ? { status: kind }
          : undefined
    if (kind === 'found' && !result) continue
    const isOwnPath =
      kind === 'found' && result?.status === 'found' && !rivalFor(candidate.route, lookup.linked, locale)
    if (isOwnPath || (kind === 'found' && rank === 0)) return { result, rank }
    const order = rank + PRECEDENCE[kind]
    if (order < best.order) best = { result, rank, order }
  }
  return best
}

function answer(
  candidate: Candidate,
  { records, linked: whole, unused }: Found,
  locale: string | undefined,
  search: string,
) {
  const { route, pattern, params } = candidate
  const head = candidate.head.slice(0, candidate.head.length - unused.length)
  const tail = unused + candidate.rest
  // `/admin/users/hello` is no stale form of `/2024/05/hello`.
  const isOtherKind = ([name, compute]: [string, (record: Row) => unknown]) =>
    name in params && isDigits(String(compute(whole))) && !isDigits(params[name] ?? '')
  if (Object.entries(route.segments).some(isOtherKind)) return undefined

  const canonical = pathOf(route, whole, locale)
  const match = {
    route: route.name,
    model: route.modelName,
    record: records.at(-1),
    records: Object.fromEntries(pattern.steps.map(({ param }, index) => [param, records[index]])),
    rest: pattern.endsInSlash && tail === '/' ? '' : tail,
    locale,
  }
  const location = withTail(canonical, tail)
  const isCanonical = percentDecode(location.slice(0, location.length - tail.length)) === percentDecode(head)
  // A record that has no path of its own is served where it was asked for.
  if (isCanonical || rivalFor(route, whole, locale)) return { status: 'found' as const, ...match }
  return { status: 'moved' as const, location: sameSite(location, search), ...match }
}
