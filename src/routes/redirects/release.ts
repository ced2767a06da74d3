// `routes.release`: ends the redirect at a path.
import { InvalidArgumentError } from '../../core/errors'
import { beats } from '../../core/finding/precedence'
import { scopeValuesIn } from '../../core/identity'
import { delegateName } from '../../core/schema'
import { needsFragment } from '../../text/path-alias'
import { finder, type LookupOptions } from '../records/options'
import type { Site } from '../resolve'
import { isOwnPath, matchRoutes } from '../resolve/best-route'
import type { Route } from '../table/compile'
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
  const own = aliases.filter(({ search, kind }) => kind === aliases[0]?.kind && search === aliases[0].search)

  let isReleased = false
  for (const alias of own) {
    const { source, path, scope } = alias
    const values = scopeValuesIn(source.column.scope, scope)
    if (!values || !(await followAlias(routes, alias, target, options))) continue
    const wasActive = alias.kind === 'query-alias' || !(await isOwnedByRecord(routes, target, options))
    if ((await finder(options, source.route.modelName).release(path, source.column, values)) && wasActive)
      isReleased = true
  }
  return isReleased
}

async function isOwnedByRecord(routes: readonly Route[], target: string, options: LookupOptions) {
  const match = await matchRoutes(routes, target, options)
  return match !== undefined && (await isOwnPath(match))
}

async function releaseOldSlug(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
  { isExactOnly }: { isExactOnly: boolean },
): Promise<boolean> {
  const { result, isWhole, oldSlug } = (await matchRoutes(routes, target, options)) ?? {}
  if (!oldSlug || !isWhole || !result || result.status === 'found') return false
  const { column, slug, match: kind } = oldSlug.holder
  if (isExactOnly && !beats(kind, 'path-alias')) return false
  return finder(options, delegateName(column.model.name)).release(slug, column, oldSlug.scope)
}
