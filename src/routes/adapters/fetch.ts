import type { Awaitable } from '../../core/options'
import type { FoundRoute, Includes, Routes } from '../types'
import { below, checkOptions, decide, type RedirectOptions } from './decide'
import { nextPrefix, pageQuery } from './next'

export type FetchRedirectOptions<C, I = Includes<C>, Filtered extends PropertyKey = never> = RedirectOptions<
  C,
  Request,
  I,
  Filtered
> & {
  /** Where the routes are mounted, such as `'/blog'`. */
  basePath?: string
}

/**
 * A request, or an event of SvelteKit or React Router. After a click, those frameworks request a URL for the page's
 * data, and only the event's `url` is that of the page.
 */
export type RequestOrEvent =
  Request | { readonly request: Request; readonly url: URL; readonly isRemoteRequest?: boolean }

export interface FetchRedirect<Found> {
  /** The redirect or 410 to send, or `undefined` if the request is the application's. */
  (request: RequestOrEvent): Promise<Response | undefined>
  /** Answers with a redirect or 410, or else lets `next` answer, with the records of a canonical URL. */
  <T>(request: RequestOrEvent, next: (found: Found | undefined) => Awaitable<T>): Promise<Response | T>
}

/**
 * Redirects stale URLs wherever a `Request` becomes a `Response`.
 *
 * @example
 * const redirect = friendlyRedirect(routes)
 * app.use((c, next) => redirect(c.req.raw, (found) => (c.set('friendly', found), next())))
 */
export function friendlyRedirect<
  C,
  Names extends string,
  const I extends Includes<C> = Includes<C>,
  Filtered extends PropertyKey = never,
>(
  routes: Routes<C, Names>,
  settings: FetchRedirectOptions<C, I, Filtered> = {},
): FetchRedirect<FoundRoute<C, Names, I>> {
  checkOptions(routes, settings, { hasBasePath: true })
  const { basePath = '', ...options } = settings
  return (async (given: RequestOrEvent, next?: (found: FoundRoute<C, Names> | undefined) => unknown) => {
    // Next.js gives its requests a property `request`, which throws.
    const request = 'headers' in given ? given : given.request
    const url = new URL(given.url)
    // For a remote function, SvelteKit gives the URL of the page that calls it.
    const isRemoteCall = 'isRemoteRequest' in given && given.isRemoteRequest
    // The routes may include Next.js's prefix themselves, so they are also tried without it.
    for (const mount of new Set([nextPrefix(request as object, url) + basePath, basePath])) {
      const search = request.headers.has('x-nextjs-data') ? pageQuery(routes, mount, url) : url.search
      const mounted = below(mount, url.pathname + search)
      const { reply, found } = mounted
        ? await decide(routes, options, request, { method: request.method, isRemoteCall, ...mounted })
        : {}
      if (found) return next?.(found)
      if (!reply) continue
      const { location } = reply.headers
      // Next.js needs an absolute URL from a proxy, and sends the browser only its path.
      if (location && 'nextUrl' in request) reply.headers.location = new URL(location, url).href
      return new Response(null, reply)
    }
    return next?.(undefined)
  }) as FetchRedirect<FoundRoute<C, Names, I>>
}
