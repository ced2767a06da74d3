// `routes.release`: ends the redirect at a path.
import { InvalidArgumentError } from '../../core/errors'
import { beats } from '../../core/finding/precedence'
import { scopeValuesIn } from '../../core/identity'
import { needsFragment } from '../../text/path-alias'
import type { LookupOptions } from '../records/options'
import { beatsRoute, type Site } from '../resolve'
import { matchRoutes } from '../resolve/best-route'
import type { Route } from '../table/compile'
import { isWhole } from '../walk/trace'
import { findAliases, followAlias } from './aliases'
import { parseOrigin, readUrl } from './read-url'

export async function releasePath(site: Site, path: unknown, options: LookupOptions): Promise<boolean> {
  if (typeof path !== 'string' || path.trim() === '')
    throw new InvalidArgumentError({ model: '' }, "routes.release takes a path, such as '/posts/old'.")
  const target = readUrl(path.trim(), parseOrigin(site.origin))?.path
  if (target === undefined || needsFragment(target)) return false
  const { routes } = site
  if (site.pathAliases && (await releaseAliases(routes, target, options))) return true

  // One path can be an old slug in several columns, such as a record's main and German ones. But once its own redirect
  // has ended, a looser match is another path's redirect: `/en/kannen` must not take `/de/kannen` along.
  let isReleased = false
  const parentRoutes = routes.flatMap((route) => route.parentRoutes)
  for (const among of [routes, parentRoutes])
    while (await releaseOldSlug(among, target, options, { isExactOnly: isReleased })) isReleased = true
  return isReleased
}

/** Deletes the whole-path aliases for a path, and returns whether the path redirected by one of them. */
export async function releaseAliases(routes: readonly Route[], target: string, options: LookupOptions) {
  const aliases = await findAliases(routes, target, options)
  // An alias without the query is another redirect, which other requests need too.
  const own = aliases.filter(
    ({ search, match }) => match === aliases[0]?.match && search === aliases[0].search,
  )

  let isReleased = false
  for (const alias of own) {
    const { source, path, scope, match } = alias
    const values = scopeValuesIn(source.column.scope, scope)
    if (!values || !(await followAlias(routes, alias, target, options))) continue
    const wasActive = await beatsRoute(match, await matchRoutes(routes, target, options))
    if ((await options.of(source.route.modelName).release(path, source.column, values)) && wasActive)
      isReleased = true
  }
  return isReleased
}

async function releaseOldSlug(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
  { isExactOnly }: { isExactOnly: boolean },
): Promise<boolean> {
  const { trace, result } = (await matchRoutes(routes, target, options)) ?? {}
  const { holder, scope = {}, segment } = trace?.findings.at(-1) ?? {}
  if (!trace || !segment || !holder?.place.finds || !isWhole(trace) || !result || result.status === 'found')
    return false
  if (isExactOnly && !beats(holder.match, 'path-alias')) return false
  return options.of(segment.step.name).release(holder.slug, holder.column, scope)
}
