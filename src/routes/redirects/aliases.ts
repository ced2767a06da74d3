// Resolves a request by an alias that stands for its whole path, as `/2019/04/launch.html` or `/?p=123` does.
import { groupBy } from '../../core/collections'
import { readOtherKeys, scopeValue } from '../../core/finding/find'
import type { MatchKind } from '../../core/finding/precedence'
import { parseIds, scopeValuesIn } from '../../core/identity'
import type { Row } from '../../core/schema'
import { findPaths, historyOf, type PathRow, type PathSearch, type PathSource } from '../../plugins/history'
import { foldCase } from '../../text/letter-case'
import { percentDecode } from '../../text/percent-decode'
import { constraintAgainst, pathOf, rivalFor, routesOf } from '../paths/build'
import { sameSite, splitTarget } from '../paths/encoding'
import { keyPairs, selfKeys } from '../records/ancestors'
import { finder, readerFor, type LookupOptions } from '../records/options'
import { isLineage, loadParents, type Lineage } from '../records/parents'
import { describe, type Result } from '../resolve/result'
import type { Route } from '../table/compile'
import { AliasSearch } from './match-query'

export interface Source extends PathSource {
  /** The first of its model's routes. */
  readonly route: Route
}

export interface Alias extends PathRow<Source> {
  readonly kind: Extract<MatchKind, 'query-alias' | 'path-alias'>
  /** The request's query without the alias's own parameters. */
  readonly search: string
}

/** The columns whose aliases a call can see. */
export const aliasSources = (routes: readonly Route[], options: LookupOptions) =>
  [...new Set(routes.map(({ model }) => model))].flatMap((model) =>
    sourcesOf(routesOf(routes, model)[0] as Route, options),
  )

/** The fields of a route's model that its path gives. */
export const fieldsInPath = ({ pattern, model }: Route) => [
  ...(pattern?.columns.map(({ field }) => field.name) ?? []),
  ...keyPairs(pattern?.steps.at(-1)?.parent).map(([own]) => own),
  ...selfKeys(model.model),
]

/** A model's columns, unless its scope has a field that neither its path nor the `scope` option gives. */
export function sourcesOf(route: Route, { scope = {} }: LookupOptions): Source[] {
  const { model } = route
  const inPath = fieldsInPath(route)
  const known: Row = {}
  for (const field of model.main.scope) {
    if (scope[field.name] === undefined && inPath.includes(field.name)) continue
    known[field.name] = scope[field.name] === undefined ? undefined : scopeValue(field, scope[field.name])
    if (known[field.name] === undefined) return []
  }
  return model.columns.filter((column) => historyOf(column)).map((column) => ({ route, column, known }))
}

/** Whether a stored scope has the values that a source knows. */
export function isInSource({ column, known }: PathSource, scope: string): boolean {
  const values = scopeValuesIn(column.scope, scope)
  return values !== undefined && column.scopeOf({ ...values, ...known }).text === column.scopeOf(values).text
}

/** The aliases that a request matches, best first. */
export async function findAliases(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
): Promise<Alias[]> {
  const sources = aliasSources(routes, options)
  const [first] = sources
  if (!first || !target.startsWith('/')) return []
  const isWhole = ({ column, known }: Source) => column.scope.length === Object.keys(known).length
  const search = new AliasSearch(target, groupBy(sources, isWhole).size)
  const rows: PathRow<Source>[] = []
  for (let next: PathSearch | undefined = search.first(); next;) {
    const asked: PathSearch = next
    const found = await finder(options, first.route.modelName).access.lookUp((store) =>
      findPaths(sources, asked, store),
    )
    for (const row of found.rows) rows.push(row)
    next = found.overflow && search.next(found.overflow)
  }

  const byText = groupBy(rows, ({ path }) => foldCase(path))
  const aliases = search
    .matchesAmong([...new Set(rows.map(({ path }) => path))])
    .flatMap(({ text, search }) =>
      (byText.get(foldCase(text)) ?? [])
        .toSorted((a, b) => Number(b.path === text) - Number(a.path === text) || a.order - b.order)
        .map((row): Alias => ({ ...row, search, kind: text.includes('?') ? 'query-alias' : 'path-alias' })),
    )
  const label = ({ source, owner }: Alias) => `${source.route.modelName} ${source.column.name} ${owner}`
  return [...groupBy(aliases, label).values()].map(([best]) => best)
}

/** A record on the first of its model's routes that has a path for it. */
export interface Destination extends Lineage {
  readonly route: Route
  readonly locale: string | undefined
  readonly path: string
}

/** By id, where the aliases of these records lead. A record that cannot be seen, or has no path, is left out. */
export async function destinationsOf(
  routes: readonly Route[],
  source: Source,
  ids: readonly string[],
  options: LookupOptions,
) {
  const { column, known } = source
  const { model, modelName } = source.route
  const locale = column.target.translation ?? options.locale
  const otherKeys = readOtherKeys(model.main, options.scope)
  const destinations = new Map<string, Destination>()
  let keys = otherKeys ? parseIds(model.model, ids) : []
  const values = [historyOf(column)?.followsMoves ? {} : known, otherKeys ?? {}]
  for (const route of routesOf(routes, model)) {
    if (keys.length === 0) break
    const steps = route.pattern?.steps ?? []
    const reader = readerFor(options, modelName, route.include)
    const records =
      keys.length === 1
        ? [await reader.first({ values: [...keys, ...values] })].filter((record) => record !== undefined)
        : await reader.byKeys(model.model.key.fields, keys, { values })
    const lineages = await loadParents(steps, records, options)
    keys = records.flatMap((record, index): Row[] => {
      const lineage = lineages[index]
      if (!isLineage(lineage) || rivalFor(route, lineage.linked, locale)) return []
      // Each language, or each kind of record, can have a route of its own.
      if (lineage.records.length < steps.length || constraintAgainst(route, lineage.linked, locale))
        return [model.keyOf(record)]
      destinations.set(model.idOf(record), {
        ...lineage,
        route,
        locale,
        path: pathOf(route, lineage.linked, locale),
      })
      return []
    })
  }
  return destinations
}

/** `undefined` if the alias's record cannot be seen. */
export async function followAlias(
  routes: readonly Route[],
  { source, owner, search }: Alias,
  target: string,
  options: LookupOptions,
): Promise<Result | undefined> {
  const destination = (await destinationsOf(routes, source, [owner], options)).get(owner)
  if (!destination) {
    const isGone =
      historyOf(source.column)?.keepsSlugs && (await finder(options, source.route.modelName).isDeleted(owner))
    return isGone ? { status: 'gone' } : undefined
  }
  const { route, locale } = destination
  const location = sameSite(destination.path, search)
  const match = describe(route, destination, { ...options, locale })
  // A function's path has no route that would have come first, and must not be sent to itself.
  const { path, search: asked } = splitTarget(target)
  const isHere =
    percentDecode(splitTarget(location).path) === percentDecode(path) &&
    search.length >= asked.replace(/^\?$/, '').length
  return isHere ? { status: 'found', ...match } : { status: 'moved', location, ...match }
}
