// One request, from its path to its result. docs/architecture.md follows an old URL through these stages.
import { splitTarget } from '../paths/encoding'
import type { LookupOptions } from '../records/options'
import { findAliases, followAlias } from '../redirects/aliases'
import type { Route } from '../table/compile'
import { isOwnPath, matchRoutes } from './best-route'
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
  const byRoute = await matchRoutes(site.routes, target, options)

  const isSurelyOwn = byRoute !== undefined && (await isOwnPath(byRoute, false))
  const canAliasWin = site.pathAliases && (!isSurelyOwn || splitTarget(target).search.length > 1)
  const aliases = canAliasWin ? await findAliases(site.routes, target, options) : []

  for (const alias of aliases) {
    if (alias.kind === 'path-alias' && byRoute && (await isOwnPath(byRoute, true))) break
    const result = await followAlias(site.routes, alias, target, options)
    if (result) return result
  }
  return byRoute?.result ?? { status: 'notFound' }
}
