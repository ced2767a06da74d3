// With only `/:team/:board` in the table, renaming a team still gives one rule, for `/old-team` and all below it.
import { idOf } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { parentKeyOf } from '../../records/ancestors'
import type { Route } from '../../table/compile'
import type { RouteWithPattern } from './overlaps'

const isSame = (a: Route, b: Route) =>
  a.model === b.model &&
  a.pattern?.shape === b.pattern?.shape &&
  String(a.pattern?.listedLocales) === String(b.pattern?.listedLocales)

/** The routes with a pattern, and the beginnings of those where a parent has no route of that form itself. */
export function routesWithOldPaths(routes: readonly Route[]): RouteWithPattern[] {
  const all = [...routes, ...routes.flatMap((route) => route.parentRoutes)]
  const own = all.filter((route): route is RouteWithPattern => route.pattern !== undefined)
  return own.filter(
    (route, index) => routes.includes(route) || !own.slice(0, index).some((other) => isSame(other, route)),
  )
}

/**
 * Under the scope `{ teamId: 1 }`, `/:team/:board` finds no other team's board, so only team 1's old slugs redirect.
 * Returns the ids of such parents, or `undefined` if any record of `route` can have a rule.
 */
export function parentsInScope(routes: readonly Route[], route: RouteWithPattern, scope: Row = {}) {
  if (routes.includes(route)) return undefined
  const ids = routes
    .filter(({ parentRoutes }) => parentRoutes.some((other) => isSame(other, route)))
    .map(({ pattern }) => {
      const child = pattern?.steps[route.pattern.steps.length]
      return idOf(route.model.model, parentKeyOf(child?.parent, scope))
    })
  return ids.every((id) => id !== undefined) ? ids : undefined
}
