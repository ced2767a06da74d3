// One request, from its path to its result. docs/architecture.md follows an old URL through these stages.
import { splitTarget } from '../paths/encoding'
import type { LookupOptions } from '../records/options'
import { findAliases, followAlias, type MatchedAlias, type FollowedAlias } from '../redirects/aliases'
import type { Route } from '../table/compile'
import { isOwnPath, isSurelyOwnPath } from '../walk/ownership'
import { isWhole } from '../walk/trace'
import { matchRoutes, type RouteMatch } from './best-route'
import type { Result } from './result'

/** A route table with its settings. */
export interface Site {
  readonly routes: readonly Route[]
  readonly pathAliases: boolean
  readonly origin: string | undefined
}

/** What a request leads to, and by what. */
export interface Decision {
  readonly result: Result | { status: 'notFound' }
  /** The best of the routes' matches. It gave the result, unless an alias did. */
  readonly byRoute: RouteMatch | undefined
  readonly byAlias?: FollowedAlias
}

/**
 * Says whether a path is a record's canonical one, has moved, is gone or is not ours. `MATCH_KINDS` has the order.
 * `onlyAlias` saves the search for aliases, if the caller knows that no other matches as well.
 */
export async function resolve(
  site: Site,
  target: string,
  options: LookupOptions,
  onlyAlias?: MatchedAlias,
): Promise<Decision> {
  // 1. Walk the path under each route that fits, and take the best match.
  const byRoute = await matchRoutes(site.routes, target, options)

  // 2. Look for whole-path aliases, unless none could beat that match.
  const hasQuery = splitTarget(target).search.length > 1
  const isSurelyOwn = byRoute && (isCurrentPath(byRoute) || isSurelyOwnPath(byRoute.trace))
  const aliases =
    site.pathAliases && (hasQuery || !isSurelyOwn)
      ? onlyAlias
        ? [onlyAlias]
        : await findAliases(site.routes, target, options)
      : []

  // 3. Follow the first alias that beats the match, and whose record can be shown.
  for (const alias of aliases) {
    if (!(await beatsRoute(alias.match, byRoute))) break
    const byAlias = await followAlias(site.routes, alias, target, options)
    if (byAlias) return { result: byAlias.result, byRoute, byAlias }
  }
  return { result: byRoute?.result ?? { status: 'notFound' }, byRoute }
}

const isCurrentPath = ({ isCurrent, trace }: RouteMatch) => isCurrent && isWhole(trace)

/** An alias with a query wins, then a record's own path, then any other alias, and then a looser match. */
export const beatsRoute = async (alias: MatchedAlias['match'], byRoute: RouteMatch | undefined) =>
  alias === 'query-alias' || !byRoute || !(isCurrentPath(byRoute) || (await isOwnPath(byRoute.trace)))
