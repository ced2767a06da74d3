import type { Awaitable } from '../../core/options'
import type { FoundRoute, Routes } from '../types'
import { below, checkOptions, decide, type RedirectOptions } from './decide'

export type FetchRedirectOptions<C> = RedirectOptions<C, Request> & {
  /** Where the routes are mounted, such as `'/blog'`. */
  basePath?: string
}

/**
 * A request, or an event of SvelteKit or React Router. After a click, those frameworks request a URL for the page's
 * data, and only the event's `url` is that of the page.
 */
export type RequestOrEvent = Request | { readonly request: Request; readonly url: URL }

export interface FetchRedirect<Found> {
  /** The redirect or 410 to send, or `undefined` if the request is the application's. */
  (request: RequestOrEvent): Promise<Response | undefined>
  /** Answers with a redirect or 410, or else lets `next` answer, with the records of a canonical URL. */
  <T>(request: RequestOrEvent, next: (found: Found | undefined) => Awaitable<T>): Promise<Response | T>
}

/** The part of a path before that of Next.js's `nextUrl`: the application's `basePath` and the locale. */
function nextPrefix({ nextUrl }: { nextUrl?: { pathname: string } }, { pathname }: URL): string {
  if (!nextUrl) return ''
  const own = nextUrl.pathname.replace(/\/$/, '')
  const whole = pathname.replace(/\/$/, '')
  return whole.endsWith(own) ? whole.slice(0, whole.length - own.length) : ''
}

/** After a click, the Pages Router repeats the path's parameters in the query: `/posts/old?post=old`. */
function pageQuery({ headers }: Request, { pathname, search }: URL): string {
  if (!headers.has('x-nextjs-data')) return search
  const segments = new Set(pathname.split('/'))
  const own = search
    .slice(1)
    .split('&')
    .filter((param) => !segments.has(param.slice(param.indexOf('=') + 1)))
  return own.length > 0 ? `?${own.join('&')}` : ''
}

/**
 * Redirects stale URLs wherever a `Request` becomes a `Response`.
 *
 * @example
 * const redirect = friendlyRedirect(routes)
 * app.use((c, next) => redirect(c.req.raw, (found) => (c.set('friendly', found), next())))
 */
export function friendlyRedirect<C, Names extends string>(
  routes: Routes<C, Names>,
  settings: FetchRedirectOptions<C> = {},
): FetchRedirect<FoundRoute<C, Names>> {
  checkOptions(routes, settings, { hasBasePath: true })
  const { basePath = '', ...options } = settings
  return (async (given: RequestOrEvent, next?: (found: FoundRoute<C, Names> | undefined) => unknown) => {
    // Next.js gives its requests a property `request`, which throws.
    const request = 'headers' in given ? given : given.request
    const url = new URL(given.url)
    // The routes may include Next.js's prefix themselves, so they are also tried without it.
    for (const mount of new Set([nextPrefix(request as object, url) + basePath, basePath])) {
      const mounted = below(mount, url.pathname + pageQuery(request, url))
      const { reply, found } = mounted
        ? await decide(routes, options, request, { method: request.method, ...mounted })
        : {}
      if (found) return next?.(found)
      if (!reply) continue
      const { location } = reply.headers
      // Next.js needs an absolute URL from a proxy, and sends the browser only its path.
      if (location && 'nextUrl' in request) reply.headers.location = new URL(location, url).href
      return new Response(null, reply)
    }
    return next?.(undefined)
  }) as FetchRedirect<FoundRoute<C, Names>>
}
