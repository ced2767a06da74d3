// Resolves a request by an alias that stands for its whole path, as `/2019/04/launch.html` or `/?p=123` does.
import { entryOf, groupBy } from '../../core/collections'
import { readOtherKeys, scopeValue } from '../../core/finding/find'
import type { MatchKind } from '../../core/finding/precedence'
import { parseIds, scopeValuesIn } from '../../core/identity'
import type { Row } from '../../core/schema'
import { historyOf, knowsWholeScope, type PathRow, type PathSource } from '../../plugins/history'
import { foldCase } from '../../text/letter-case'
import { percentDecode } from '../../text/percent-decode'
import { constraintAgainst, pathOf, rivalFor, routesOf } from '../paths/build'
import { sameSite, splitTarget } from '../paths/encoding'
import { keyPairs, selfKeys } from '../records/ancestors'
import type { CallOptions, LookupOptions } from '../records/options'
import { isLineage, loadParents, type Hidden, type Lineage } from '../records/parents'
import { describe, type Result } from '../resolve/result'
import type { Route } from '../table/compile'
import type { Trace } from '../walk/trace'
import { AliasSearch } from './match-query'

export interface Source extends PathSource {
  /** The first of its model's routes. */
  readonly route: Route
}

export interface MatchedAlias extends PathRow<Source> {
  readonly match: Extract<MatchKind, 'query-alias' | 'path-alias'>
  /** The request's query without the alias's own parameters. */
  readonly search: string
}

export const matchOf = (alias: string): MatchedAlias['match'] =>
  alias.includes('?') ? 'query-alias' : 'path-alias'

const sourcesByCall = new WeakMap<CallOptions, Source[]>()

/** The columns whose aliases a call can see. */
export const aliasSources = (routes: readonly Route[], options: CallOptions) =>
  entryOf(sourcesByCall, options, () =>
    [...new Set(routes.map(({ model }) => model))].flatMap((model) =>
      sourcesOf(routesOf(routes, model)[0] as Route, options),
    ),
  )

/** The fields of a route's model that its path gives. */
export const fieldsInPath = ({ pattern, model }: Route) => [
  ...(pattern?.columns.map(({ field }) => field.name) ?? []),
  ...keyPairs(pattern?.steps.at(-1)?.parent).map(([own]) => own),
  ...selfKeys(model.model),
]

/** A model's columns, unless its scope has a field that neither its path nor the `scope` option gives. */
export function sourcesOf(route: Route, { scope = {} }: CallOptions): Source[] {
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
  if (column.scope.length === 0) return scope === ''
  const values = scopeValuesIn(column.scope, scope)
  return values !== undefined && column.scopeOf({ ...values, ...known }).text === column.scopeOf(values).text
}

/** The aliases that a request matches, best first. */
export async function findAliases(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
): Promise<MatchedAlias[]> {
  const sources = aliasSources(routes, options)
  const [first] = sources
  if (!first || !target.startsWith('/')) return []
  const search = new AliasSearch(target, groupBy(sources, knowsWholeScope).size)
  const rows: PathRow<Source>[] = []
  for (let next = search.first(); next;) {
    const found = await options.of(first.route.modelName).findPaths(sources, next)
    for (const row of found.rows) rows.push(row)
    next = found.overflow && search.next(found.overflow)
  }

  if (rows.length === 0) return []
  const byText = groupBy(rows, ({ path }) => foldCase(path))
  const aliases = search
    .matchesAmong([...new Set(rows.map(({ path }) => path))])
    .flatMap(({ text, search }) =>
      (byText.get(foldCase(text)) ?? [])
        .toSorted((a, b) => Number(b.path === text) - Number(a.path === text) || a.order - b.order)
        .map((row): MatchedAlias => ({ ...row, search, match: matchOf(text) })),
    )
  const label = ({ source, owner }: MatchedAlias) =>
    `${source.route.modelName} ${source.column.name} ${owner}`
  return [...groupBy(aliases, label).values()].map(([best]) => best)
}

/** A record on the first of its model's routes that has a path for it. */
export interface Destination extends Lineage {
  readonly route: Route
  readonly locale: string | undefined
  readonly path: string
}

/**
 * Where the aliases of a record lead. `undefined` if the record cannot be seen, or has no path. `walked` is a trace that
 * has found this record, and saves loading it again.
 */
export async function destinationOf(
  routes: readonly Route[],
  { column, known, route: first }: Source,
  id: string,
  options: LookupOptions,
  walked?: Trace,
): Promise<Destination | undefined> {
  const { model, modelName } = first
  const locale = column.target.translation ?? options.locale
  const otherKeys = readOtherKeys(model.main, options.scope)
  if (!otherKeys) return undefined
  for (const route of routesOf(routes, model)) {
    let lineage: Lineage | Hidden | undefined =
      walked?.kind === 'found' && walked.candidate.route === route ? walked : undefined
    if (!lineage) {
      const search = {
        values: Object.assign({}, historyOf(column)?.followsMoves ? {} : known, otherKeys),
        include: route.include,
      }
      const records = await options
        .of(modelName)
        .readByKeys(model.model.key.fields, parseIds(model.model, [id]), search)
      lineage = (await loadParents(route.pattern?.steps ?? [], records, options))[0]
    }
    if (!isLineage(lineage) || rivalFor(route, lineage.linked, locale)) return undefined
    const { records, linked } = lineage
    // Each language, or each kind of record, can have a route of its own.
    if (records.length >= (route.pattern?.steps.length ?? 0) && !constraintAgainst(route, linked, locale))
      return { records, linked, route, locale, path: pathOf(route, linked, locale) }
  }
  return undefined
}

export interface FollowedAlias {
  readonly alias: MatchedAlias
  readonly result: Result
  /** Missing if the record is deleted. */
  readonly destination?: Destination
}

/** `undefined` if the alias's record cannot be seen. */
export async function followAlias(
  routes: readonly Route[],
  alias: MatchedAlias,
  target: string,
  options: LookupOptions,
): Promise<FollowedAlias | undefined> {
  const { source, owner, search } = alias
  const destination = await destinationOf(routes, source, owner, options)
  if (!destination) {
    const isGone =
      historyOf(source.column)?.keepsSlugs && (await options.of(source.route.modelName).isDeleted(owner))
    return isGone ? { alias, result: { status: 'gone' } } : undefined
  }
  const { route, locale } = destination
  const location = sameSite(destination.path, search)
  const match = describe(route, destination, options, locale)
  // A function's path has no route that would have come first, and must not be sent to itself.
  const { path, search: asked } = splitTarget(target)
  const isHere =
    percentDecode(splitTarget(location).path) === percentDecode(path) &&
    search.length >= asked.replace(/^\?$/, '').length
  return {
    alias,
    destination,
    result: isHere ? { status: 'found', ...match } : { status: 'moved', location, ...match },
  }
}
