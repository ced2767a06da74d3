export { defineRoutes } from './define'
export { reservedPaths } from './reserved-paths'
export type { FoundRoute, PathOptions, Resolution, ResolveOptions, Routes, RouteTable } from './types'
