// What the command line needs of a route table.
import type { FriendlyModel } from '../core/friendly-model'
import type { Report } from '../core/problems'
import type { Row } from '../core/schema'
import type { Result } from './resolve/result'
import type { Routes } from './types'

export interface Answer {
  readonly status: Result['status'] | 'notFound'
  readonly location?: string
}

export interface RoutesInternals {
  readonly client: object
  /** Missing if the client is a mock, or stands for a transaction that has yet to begin. */
  readonly modelNames: readonly string[] | undefined
  /** The pattern of the first route that a path fits, such as `/posts/:post`. */
  patternOf(path: string): string | undefined
  /** What `resolve` says of each path, with a few statements for all. `undefined` where it would throw. */
  resolveMany(paths: readonly string[], options: object): Promise<(Answer | undefined)[]>
  /** The kinds of redirect that the routes have and `redirects` cannot list. */
  unlistedRedirects(): string[]
  checkAliases(model: FriendlyModel, scope: Row | undefined, report: Report): Promise<void>
}

// In the global registry, since the command line is another copy of the package than the application's.
export const ROUTES_INTERNALS = Symbol.for('prisma-extension-friendly-id.routes')

export type RouteTableExport = Routes<unknown> & { readonly [ROUTES_INTERNALS]: RoutesInternals }

/** A client's proxy has every property, so the mark must be the value's own. */
export const isRouteTable = (value: unknown): value is RouteTableExport =>
  typeof value === 'object' && value !== null && Object.hasOwn(value, ROUTES_INTERNALS)
