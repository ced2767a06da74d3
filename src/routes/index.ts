export { defineRoutes } from './define'
export { reservedPaths } from './reserved-paths'
export type {
  Explanation,
  FoundRoute,
  PathOptions,
  Redirect,
  RedirectRow,
  RedirectVerdict,
  Resolution,
  ResolveOptions,
  Routes,
  RouteTable,
} from './types'
