import { pick } from '../core/collections'
import type { Row } from '../core/schema'
import { checkFilter, narrow } from '../prisma/filters'
import { internalsOf } from '../prisma/introspect'
import { pathOf } from './build'
import { decode, encodePath, sameSite, splitTarget } from './location'
import { LOCALE, type Pattern, type Route, type Step } from './table'

export interface Options {
  client: object
  where?: Record<string, Row | undefined>
  include?: Record<string, Row | undefined>
  scope?: Row
  locale?: string
}

interface Candidate {
  readonly route: Route
  readonly pattern: Pattern
  /** The part of the path that it matched, and what is left. */
  readonly head: string
  readonly rest: string
  readonly params: Readonly<Record<string, string>>
}

type Lookup = { records: Row[]; byId: boolean } | 'gone' | undefined

const isDigits = (text: string) => /^\d+$/.test(text)

export async function resolve(routes: readonly Route[], target: string, options: Options) {
  const { search } = splitTarget(target)
  let fallback: Awaited<ReturnType<typeof answer>> | { status: 'gone' } | undefined
  for (const candidate of candidatesFor(routes, target)) {
    const locale = candidate.pattern.hasLocale ? candidate.params[LOCALE] : options.locale
    const lookup = await lookUp(candidate, { ...options, locale })
    if (lookup === 'gone') fallback ??= { status: 'gone' }
    if (typeof lookup !== 'object') continue
    const result = answer(candidate, lookup.records, locale, search)
    // Where models share a path, one's slug comes before another's id.
    if (result && (!lookup.byId || result.status === 'found')) return result
    fallback ??= result
  }
  return fallback ?? { status: 'notFound' }
}

/** The routes that could own a path, best first. */
export function candidatesFor(routes: readonly Route[], target: string): Candidate[] {
  // Encodes what a caller left raw, but not a stray `%`, which must stay the error that it is.
  const path = splitTarget(target).path.replace(/[^%]+/g, encodePath)
  const matches = routes.flatMap((route): Candidate[] => {
    const { pattern } = route
    const match = pattern?.match(path)
    if (!pattern || !match) return []
    const params: Record<string, string> = {}
    for (const [name, text = ''] of Object.entries(match.params)) {
      const value = decode(text)
      if (value === undefined) return []
      params[name] = value
    }
    if (pattern.hasLocale && !isLocaleOf(route, params[LOCALE] ?? '')) return []
    return [{ route, pattern, head: match.path, rest: path.slice(match.path.length), params }]
  })
  // A missing restaurant is not its city with a trailing part, but `restaurants/new` is.
  const isWord = ({ route, pattern, params }: Candidate) => {
    const key = params[pattern.steps.at(-1)?.param ?? ''] ?? ''
    return route.model.main.hooks.some((hooks) => !hooks.toId && hooks.reserves?.(key))
  }
  const isParentOf = (outer: Candidate, inner: Candidate) =>
    inner.pattern.text.startsWith(`${outer.pattern.text}/`) &&
    inner.pattern.steps.length > outer.pattern.steps.length
  return matches
    .filter((outer) => !matches.some((inner) => isParentOf(outer, inner) && !isWord(inner)))
    .sort((a, b) => b.pattern.weight - a.pattern.weight || b.head.length - a.head.length)
}

/** One of the model's locales, or a tag such as `fr` or `de-AT`, which falls back. */
function isLocaleOf({ model }: Route, locale: string): boolean {
  const known = model.columns.flatMap(({ target }) => target.translation ?? target.options.locale ?? [])
  return known.includes(locale) || /^[a-z]{2}(-[A-Za-z0-9]{2,8})*$/.test(locale)
}

const isChildOf = (child: Row, { parent }: Step, record: Row | undefined) =>
  parent?.relation?.fields.every(
    (name, index) => String(child[name]) === String(record?.[parent.relation?.references[index] ?? '']),
  )

/** Finds each record within the one before it. */
async function lookUp({ route, pattern, params }: Candidate, options: Options): Promise<Lookup> {
  const records: Row[] = []
  let byId = false
  for (const step of pattern.steps) {
    const { name, model, parent, param } = step
    const above = records.at(-1)
    const link = Object.fromEntries(
      (parent?.relation?.fields ?? []).map((key, index) => [
        key,
        above?.[parent?.relation?.references[index] ?? ''],
      ]),
    )
    const scopeNames = model.main.scope.map((field) => field.name)
    const isScope = Object.keys(link).every((key) => scopeNames.includes(key))
    checkFilter(model.model, options.where?.[name])
    const where = isScope ? options.where?.[name] : narrow(options.where?.[name], link)
    const include = { ...(step === pattern.steps.at(-1) && route.include), ...options.include?.[name] }
    const result = await finder(options, name).search(params[param], {
      scope: { ...rootScope(step), ...options.scope, ...link },
      locale: options.locale,
      where,
      ...(Object.keys(include).length > 0 && { include }),
    })
    if (!result.found) return (await result.isGone?.()) ? 'gone' : undefined
    byId = result.found.matchedBy === 'id'
    records.push(result.found.record)
  }
  return (await withTrueParents(pattern.steps, records, options)) ? { records, byId } : undefined
}

/** The first record of a path has no parent there, so a tree's scope by its own model is null. */
function rootScope({ model: { model }, parent }: Step): Row {
  const selfRelations = parent ? [] : [...model.fields.values()].filter(({ type }) => type === model.name)
  return Object.fromEntries(
    selfRelations.flatMap(({ relation }) => relation?.fields.map((name) => [name, null]) ?? []),
  )
}

/** With `followMoves` a record can be found under a parent that it has left. Loads the ones it has now. */
async function withTrueParents(steps: readonly Step[], records: Row[], options: Options): Promise<boolean> {
  for (let index = steps.length - 1; index > 0; index--) {
    const [step, child, name] = [steps[index], records[index], steps[index - 1]?.name]
    const relation = step?.parent?.relation
    if (!step || !child || !name || !relation || isChildOf(child, step, records[index - 1])) continue
    const keys = Object.values(pick(child, relation.fields))
    if (keys.includes(null)) return false
    const key = Object.fromEntries(
      relation.references.map((reference, position) => [reference, keys[position]]),
    )
    const include = options.include?.[name]
    const parent = await finder(options, name).delegate.findFirst({
      where: narrow(options.where?.[name], key),
      ...(include && { include }),
    })
    if (!parent) return false
    records[index - 1] = parent
  }
  return true
}

function finder({ client }: Options, name: string) {
  const internals = internalsOf(client, name)
  if (internals) return internals
  throw new TypeError(`The client for this request has no \`${name}.friendly\`. Extend it with friendlyId.`)
}

function answer(
  { route, pattern, head, rest, params }: Candidate,
  records: Row[],
  locale: string | undefined,
  search: string,
) {
  const whole = pattern.steps.reduce<Row>((above, { parent }, index) => {
    const record = records[index] ?? {}
    return parent
      ? { ...record, [parent.name]: { ...(record[parent.name] as Row | undefined), ...above } }
      : record
  }, {})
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
    rest,
    locale,
  }
  if (decode(canonical) === decode(head)) return { status: 'found' as const, ...match }
  return { status: 'moved' as const, location: sameSite(canonical + rest, search), ...match }
}
