// What all adapters do with a request, apart from talking to their framework.
import { readCallOptions } from '../../core/call-options'
import { without } from '../../core/collections'
import type { Awaitable } from '../../core/options'
import { isRouteTable, ROUTES_INTERNALS } from '../introspect'
import { middlewareRules } from '../method-options'
import { sameSite, splitTarget } from '../paths/encoding'
import type { FoundRoute, FriendlyName, Includes, ResolveOptions, Routes } from '../types'

/** A value, or a function of the request that gives it. */
type PerRequest<T, Request> = T | ((request: Request) => Awaitable<T | undefined>)

/** TypeScript allows extra keys in what a function returns, so the keys `Given` are inferred and checked. */
type OnlyModels<C, Given extends PropertyKey> = {
  [Key in Given]?: Key extends FriendlyName<C> ? unknown : never
}

/** `I` is the type of `include`, and `Filtered` the keys of `where`. Both are inferred. */
export type RedirectOptions<C, Request, I = Includes<C>, Filtered extends PropertyKey = never> = {
  [Name in 'drafts' | 'scope' | 'locale']?: PerRequest<ResolveOptions<C>[Name], Request>
} & {
  where?: PerRequest<ResolveOptions<C>['where'] & OnlyModels<C, Filtered>, Request>
  include?: PerRequest<I, Request>
  /** The client for a request, such as one with its tenant's filter. */
  client?: (request: Request) => Awaitable<object>
  /** Default 301. Methods other than GET and HEAD get its counterpart that keeps the method: 308 or 307. */
  status?: 301 | 302 | 303 | 307 | 308
  /**
   * The redirect's Cache-Control header. Default `'no-store'`: a record can return to an old slug, and a browser that
   * had cached the redirect from that slug would then loop.
   */
  cacheControl?: string | false
  /** What a deleted record's kept slug gets. Default: 410. With `'next'`, it goes on to the application. */
  gone?: 410 | 'next'
}

/** What handlers can count on without knowing the route table. */
export interface RouteMatch {
  status: 'found'
  route: string
  model: string
  record: unknown
  records: Record<string, unknown>
  rest: string
  locale: string | undefined
  format?: string
}

export interface Incoming {
  readonly method: string
  /** The path and query below `mount`. */
  readonly target: string
  readonly mount: string
  /** The request is a call from the page at `target`, and would be lost in a redirect. */
  readonly isRemoteCall?: boolean
}

export type Decision<C, Names> =
  | { reply: { status: number; headers: Record<string, string> }; found?: undefined }
  | { reply?: undefined; found?: FoundRoute<C, Names> }

/** Refuses a wrong option when the middleware is made, so that it does not wait for the first request. */
export function checkOptions(routes: object, options: unknown, { hasBasePath = false } = {}): void {
  const models = isRouteTable(routes) ? routes[ROUTES_INTERNALS].modelNames : undefined
  readCallOptions('friendlyRedirect', options, middlewareRules(models, hasBasePath))
}

const KEEPING_METHOD: Record<number, number> = { 301: 308, 302: 307, 303: 307 }

export async function decide<C, Names extends string, Request, I, Filtered extends PropertyKey>(
  routes: Routes<C, Names>,
  options: RedirectOptions<C, Request, I, Filtered>,
  request: Request,
  { method, target, mount, isRemoteCall }: Incoming,
): Promise<Decision<C, Names>> {
  const { status = 301, cacheControl = 'no-store', gone = 410, ...lookup } = options
  // A browser fails a preflight that is redirected.
  if (method === 'OPTIONS' || !target.startsWith('/')) return {}
  const forRequest = async () => {
    const values: Record<string, unknown> = {}
    for (const [name, value] of Object.entries(lookup)) {
      values[name] =
        typeof value === 'function' ? await (value as (request: Request) => unknown)(request) : value
    }
    return values as ResolveOptions<C, never>
  }
  // Functions of the request can be costly, and most requests are for other paths.
  const result = routes.matches(target) ? await routes.resolve<object>(target, await forRequest()) : undefined

  const headers: Record<string, string> = cacheControl === false ? {} : { 'cache-control': cacheControl }
  if (result?.status === 'found') return { found: result }
  if (isRemoteCall && result?.status === 'moved')
    return { found: { ...without(result, ['location']), status: 'found' } as FoundRoute<C, Names> }
  if (isRemoteCall) return {}
  if (result?.status === 'gone' && gone !== 'next') return { reply: { status: gone, headers } }
  if (result?.status !== 'moved') return {}
  const { path, search } = splitTarget(result.location)
  const isSafe = method === 'GET' || method === 'HEAD'
  return {
    reply: {
      status: isSafe ? status : (KEEPING_METHOD[status] ?? status),
      headers: { ...headers, location: sameSite(mount + path, search) },
    },
  }
}

/** A request may name its host, as in `GET http://example.com/posts/old`. Proxies send that form. */
export const withoutHost = (target: string) => target.replace(/^https?:\/\/[^/?#]*\/?/i, '/')

/** Splits a request's target at a mount path; `undefined` if it is not below that. */
export function below(basePath: string, target: string): Omit<Incoming, 'method'> | undefined {
  const mount = basePath.replace(/\/+$/, '')
  const depth = mount.split('/').length
  const { path, search } = splitTarget(target)
  const segments = path.split('/')
  const fits = mount
    .split('/')
    .every((wanted, index) => (wanted.startsWith(':') ? segments[index] : wanted === segments[index]))
  const actual = segments.slice(0, depth).join('/')
  return fits ? { mount: actual, target: (path.slice(actual.length) || '/') + search } : undefined
}
