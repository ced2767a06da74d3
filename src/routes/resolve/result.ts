// What to tell of a request, once its records are loaded.
import { pick } from '../../core/collections'
import { percentDecode } from '../../text/percent-decode'
import { constraintAgainst, pathOf, rivalFor, withTail } from '../paths/build'
import { sameSite } from '../paths/encoding'
import { conceal } from '../records/concealed'
import type { LookupOptions } from '../records/options'
import type { Lineage } from '../records/parents'
import type { Route } from '../table/compile'
import type { Trace } from '../walk/trace'

export type Result = NonNullable<ReturnType<typeof resultOf>>

const isDigits = (text: string) => /^\d+$/.test(text)

/** What `found` and `moved` have in common. */
export function describe(route: Route, lineage: Lineage, options: LookupOptions, locale = options.locale) {
  const steps = route.pattern?.steps ?? [{ param: route.modelName, name: route.modelName }]
  const { parent, tree } = route.pattern?.steps.at(-1) ?? {}
  const above = pick(
    lineage.linked,
    [parent, tree].flatMap((relation) => relation?.name ?? []),
  )
  const records = steps.map(({ name }, index) =>
    conceal(lineage.records[index] ?? {}, options.of(name).omitted, index === steps.length - 1 ? above : {}),
  )
  return {
    route: route.name,
    model: route.modelName,
    record: records.at(-1),
    records: Object.fromEntries(steps.map(({ param }, index) => [param, records[index]])),
    rest: '',
    locale,
  }
}

/** `undefined` if there is no record to show, or if the record has no path under this route. */
export function resultOf(trace: Trace, search: string) {
  if (trace.kind !== 'found') return trace.kind === 'gone' ? { status: trace.kind } : undefined
  const { candidate, options, linked: whole, unused } = trace
  const { locale } = options
  const { route, pattern, params, format } = candidate
  const head = candidate.head.slice(0, candidate.head.length - unused.length)
  const rest = unused + candidate.rest
  // `/admin/users/hello` is no stale form of `/2024/05/hello`.
  const isOtherKind = Object.entries(route.segments).some(
    ([name, compute]) => name in params && isDigits(String(compute(whole))) && !isDigits(params[name] ?? ''),
  )
  if (isOtherKind || constraintAgainst(route, whole, locale)) return undefined

  const match = Object.assign(describe(route, trace, options), {
    rest: pattern.endsInSlash && rest === '/' ? '' : rest,
    ...(format !== undefined && { format }),
  })
  const tail = format === undefined ? rest : `${rest}.${format}`
  const location = withTail(pathOf(route, whole, locale), tail)
  const isCanonical = percentDecode(location.slice(0, location.length - tail.length)) === percentDecode(head)
  // A record that has no path of its own is served where it was asked for.
  if (isCanonical || rivalFor(route, whole, locale)) return { status: 'found' as const, ...match }
  return { status: 'moved' as const, location: sameSite(location, search), ...match }
}
