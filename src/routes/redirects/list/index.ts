// `routes.redirects`: the rules by which a host would redirect as `resolve` does, if it follows the first that matches.
//
// Whole-path aliases come first. An old slug gives one rule for itself and all below it, under its parent's path of
// today, so a path with several old slugs takes a hop for each. Such rules never overlap, and are yielded as they are
// read. Only those around a merged or deleted parent do, and they come last, the longest first.

import type { Row } from '../../../core/schema'
import { historyOf } from '../../../plugins/history'
import { isPathAlias } from '../../../text/path-alias'
import { routeFor } from '../../paths/build'
import { reveal } from '../../records/concealed'
import { finder, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { LOCALE, type Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { aliasSources, isInSource, sourcesOf } from '../aliases'
import { aliasRules } from './aliases'
import { Listing } from './listing'
import { rulesFor } from './old-slugs'
import type { RouteWithPattern } from './overlaps'

export interface ListOptions extends LookupOptions {
  readonly to?: readonly [name: string, record: object]
}

export async function* listRedirects(site: Site, options: ListOptions): AsyncGenerator<Redirect> {
  const [name, record] = options.to ?? []
  const only =
    options.to &&
    routeFor(
      site.routes.flatMap((route) => [route, ...route.parentRoutes]),
      name,
      (record ?? {}) as Row,
    ).model
  const ids = only && [only.idOf(reveal((record ?? {}) as Row))]
  const isWanted = ({ model }: Route) => !only || model === only

  const sources = site.pathAliases
    ? aliasSources(site.routes, options).filter(({ route }) => isWanted(route))
    : []
  const listing = new Listing(site, options, ids)
  for await (const rules of aliasRules(listing, sources)) yield* rules

  const routes = routesWithOldPaths(site.routes)
  const parents = new Set(
    routes.flatMap(({ pattern: { steps } }) =>
      steps.filter((step) => step.tree ?? step !== steps.at(-1)).map(({ model }) => model),
    ),
  )
  const isParentOrBelow = ({ pattern }: RouteWithPattern) =>
    pattern.steps.some(({ model }) => parents.has(model))
  const nested: Redirect[] = []
  for (const route of routes.filter(isWanted)) {
    const locales = localesOf(site.routes, route, options)
    for (const locale of locales) {
      const column = route.model.columnFor(locale)
      const source = sourcesOf(route, options).find((source) => source.column === column)
      if (!source) continue
      const local = { route, locale, otherLocales: locales.filter((other) => other !== locale) }
      const store = finder(options, route.modelName).historyStore()
      for await (const page of historyOf(column)?.publicSlugs(store, ids) ?? []) {
        const rows = page.filter(({ slug, scope }) => !isPathAlias(slug) && isInSource(source, scope))
        if (rows.length === 0) continue
        for (const { redirect, isNested } of await rulesFor(listing, local, rows)) {
          if (isNested && isParentOrBelow(route)) nested.push(redirect)
          else yield redirect
        }
      }
    }
  }
  yield* nested.sort((a, b) => b.from.length - a.from.length)
}

/** The routes with a pattern, and the beginnings of those where a parent has no route of that form itself. */
function routesWithOldPaths(routes: readonly Route[]): RouteWithPattern[] {
  const all = [...routes, ...routes.flatMap((route) => route.parentRoutes)]
  const own = all.filter((route): route is RouteWithPattern => route.pattern !== undefined)
  const isSame = (a: RouteWithPattern, b: RouteWithPattern) =>
    a.model === b.model &&
    a.pattern.shape === b.pattern.shape &&
    String(a.pattern.listedLocales) === String(b.pattern.listedLocales)
  return own.filter(
    (route, index) => routes.includes(route) || !own.slice(0, index).some((other) => isSame(other, route)),
  )
}

/** For `:locale`, each locale that the models or the route's `constraints` name. */
function localesOf(routes: readonly Route[], { pattern, model }: RouteWithPattern, options: LookupOptions) {
  if (!pattern.hasLocale || pattern.columns.some(({ field }) => field.name === LOCALE))
    return [options.locale]
  const models = routes.flatMap((route) => route.pattern?.steps.map(({ model }) => model) ?? [])
  const named = models.flatMap(({ columns }) =>
    columns.flatMap(({ target }) => target.translation ?? target.options.locale ?? []),
  )
  const locales = [
    ...new Set([...named, ...pattern.listedLocales, ...(options.locale ? [options.locale] : [])]),
  ]
  // With a function as `locale`, each record says its own.
  return model.main.target.localeOf ? [...locales, undefined] : locales
}
