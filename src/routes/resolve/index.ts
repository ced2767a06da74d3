// One request, from its path to its result. docs/architecture.md follows an old URL through these stages.
import { splitTarget } from '../paths/encoding'
import type { LookupOptions } from '../records/options'
import { findAliases, followAlias } from '../redirects/aliases'
import type { Route } from '../table/compile'
import { isOwnPath, isSurelyOwnPath, matchRoutes } from './best-route'
import type { Result } from './result'

/** A route table with its settings. */
export interface Site {
  readonly routes: readonly Route[]
  readonly pathAliases: boolean
  readonly origin: string | undefined
}

/** Says whether a path is a record's canonical one, has moved, is gone or is not ours. `MATCH_KINDS` has the order. */
export async function resolve(
  site: Site,
  target: string,
  options: LookupOptions,
): Promise<Result | { status: 'notFound' }> {
  // 1. For each route that fits: load the current path, or else follow the old one, and then load today's parents.
  const byRoute = await matchRoutes(site.routes, target, options)

  // 2. Look for whole-path aliases, unless none could beat that match.
  const hasQuery = splitTarget(target).search.length > 1
  const canAliasWin = site.pathAliases && (hasQuery || !byRoute || !isSurelyOwnPath(byRoute))
  const aliases = canAliasWin ? await findAliases(site.routes, target, options) : []

  // 3. An alias with a query wins, then a record's own path, then any other alias, and then a looser match.
  for (const alias of aliases) {
    if (alias.kind === 'path-alias' && byRoute && (await isOwnPath(byRoute))) break
    const result = await followAlias(site.routes, alias, target, options)
    if (result) return result
  }
  return byRoute?.result ?? { status: 'notFound' }
}
