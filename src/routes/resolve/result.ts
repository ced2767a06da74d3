// What to tell of a request, once its records are loaded.
import type { Row } from '../../core/schema'
import { percentDecode } from '../../text/percent-decode'
import { constraintAgainst, pathOf, rivalFor, withTail } from '../paths/build'
import type { Candidate } from '../paths/match'
import { sameSite } from '../paths/encoding'
import type { Found } from './records-of-path'
import type { Route } from '../table/compile'

export type Answer = NonNullable<ReturnType<typeof answer>> | { status: 'gone' }

const isDigits = (text: string) => /^\d+$/.test(text)

export function matchOf(route: Route, records: readonly Row[], locale: string | undefined) {
  const params = route.pattern?.steps.map(({ param }) => param) ?? [route.modelName]
  return {
    route: route.name,
    model: route.modelName,
    record: records.at(-1),
    records: Object.fromEntries(params.map((param, index) => [param, records[index]])),
    rest: '',
    locale,
  }
}

/** `undefined` if the record has no path under this route. */
export function answer(
  candidate: Candidate,
  { records, linked: whole, unused }: Found,
  locale: string | undefined,
  search: string,
) {
  const { route, pattern, params, format } = candidate
  const head = candidate.head.slice(0, candidate.head.length - unused.length)
  const rest = unused + candidate.rest
  // `/admin/users/hello` is no stale form of `/2024/05/hello`.
  const isOtherKind = ([name, compute]: [string, (record: Row) => unknown]) =>
    name in params && isDigits(String(compute(whole))) && !isDigits(params[name] ?? '')
  if (Object.entries(route.segments).some(isOtherKind) || constraintAgainst(route, whole, locale))
    return undefined

  const match = {
    ...matchOf(route, records, locale),
    rest: pattern.endsInSlash && rest === '/' ? '' : rest,
    ...(format !== undefined && { format }),
  }
  const tail = format === undefined ? rest : `${rest}.${format}`
  const location = withTail(pathOf(route, whole, locale), tail)
  const isCanonical = percentDecode(location.slice(0, location.length - tail.length)) === percentDecode(head)
  // A record that has no path of its own is served where it was asked for.
  if (isCanonical || rivalFor(route, whole, locale)) return { status: 'found' as const, ...match }
  return { status: 'moved' as const, location: sameSite(location, search), ...match }
}
