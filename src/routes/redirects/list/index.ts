// `routes.redirects`: the rules by which a host would redirect as `resolve` does, if it follows the first that matches.
//
// Whole-path aliases come first. An old slug gives one rule for itself and all below it, under its parent's path of
// today, so a path with several old slugs takes a hop for each. Such rules never overlap, and are yielded as they are
// read. Only those around a merged or deleted parent do, and they come last, the longest first.

import { groupBy } from '../../../core/collections'
import type { Row } from '../../../core/schema'
import { routeFor } from '../../paths/build'
import { reveal } from '../../records/concealed'
import { withLookups, type CallOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { LOCALE, type Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { aliasSources, sourcesOf } from '../aliases'
import { aliasRules } from './aliases'
import { Listing } from './listing'
import { oldSlugsAmong, rulesFor, type LocalRoute, type OldSlug, type Rule } from './old-slugs'
import type { RouteWithPattern } from './overlaps'
import { parentsInScope, routesWithOldPaths } from './parent-routes'
import { Prefixes } from './prefixes'

export interface ListOptions extends CallOptions {
  readonly to?: readonly [name: string, record: object]
}

export async function* listRedirects(site: Site, call: ListOptions): AsyncGenerator<Redirect> {
  const [name, record] = call.to ?? []
  const only =
    call.to &&
    routeFor(
      site.routes.flatMap((route) => [route, ...route.parentRoutes]),
      name,
      (record ?? {}) as Row,
    ).model
  const ids = only && [only.idOf(reveal((record ?? {}) as Row))]
  const isWanted = ({ model }: Route) => !only || model === only

  const options = withLookups({
    ...call,
    drafts: call.drafts ?? false,
    include: undefined,
    skipsBrokenTrees: true,
  })
  const listing = new Listing(site, options, ids)
  const sources = site.pathAliases ? aliasSources(site.routes, options) : []
  for await (const rules of aliasRules(
    listing,
    sources.filter(({ route }) => isWanted(route)),
  ))
    yield* rules

  const routes = routesWithOldPaths(site.routes)
  const parents = new Set(
    routes.flatMap(({ pattern: { steps } }) =>
      steps.filter((step) => step.tree ?? step !== steps.at(-1)).map(({ model }) => model),
    ),
  )
  const prefixes = new Prefixes(routes, ids !== undefined)
  const deletedPages: [LocalRoute, OldSlug[]][] = []
  const nested: Rule[] = []
  for (const route of routes.filter(isWanted)) {
    const isParentOrBelow = route.pattern.steps.some(({ model }) => parents.has(model))
    const locales = localesOf(site.routes, route, options)
    const owners = parentsInScope(site.routes, route, options.scope)
    for (const locale of locales) {
      const source = sourcesOf(route, options).find(({ column }) => column === route.model.columnFor(locale))
      const local = { route, locale, otherLocales: locales.filter((other) => other !== locale) }
      for await (const rows of source ? listing.pagesOf(source, 'slug', owners) : []) {
        for (const [isDeleted, oldSlugs] of groupBy(
          await oldSlugsAmong(listing, local, rows),
          ({ kind }) => kind === 'deleted',
        )) {
          // What a deleted parent's rule may cover is known only once all the other records have been seen.
          if (isDeleted && isParentOrBelow) deletedPages.push([local, oldSlugs])
          else
            for (const rule of await rulesFor(listing, local, oldSlugs, prefixes))
              if (isParentOrBelow && (rule.goneRecord ?? rule.goneParents.length > 0)) nested.push(rule)
              else yield rule.redirect
        }
      }
    }
  }
  for (const [local, oldSlugs] of deletedPages)
    for (const rule of await rulesFor(listing, local, oldSlugs, prefixes)) nested.push(rule)
  for (const { redirect, goneRecord } of nested.sort(
    (a, b) => b.redirect.from.length - a.redirect.from.length,
  ))
    yield prefixes.narrowed(redirect, goneRecord)
}

/** For `:locale`, each locale that the models or the route's `constraints` name. */
function localesOf(routes: readonly Route[], { pattern, model }: RouteWithPattern, options: CallOptions) {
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
