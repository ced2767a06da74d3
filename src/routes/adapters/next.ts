// What Next.js adds to the URL of a request, and a redirect must not repeat.
import { percentDecode } from '../../text/percent-decode'
import { isRouteTable, ROUTES_INTERNALS } from '../introspect'
import { below } from './decide'

/** The part of a path before that of Next.js's `nextUrl`: the application's `basePath` and the locale. */
export function nextPrefix({ nextUrl }: { nextUrl?: { pathname: string } }, { pathname }: URL): string {
  if (!nextUrl) return ''
  const own = nextUrl.pathname.replace(/\/$/, '')
  const whole = pathname.replace(/\/$/, '')
  return whole.endsWith(own) ? whole.slice(0, whole.length - own.length) : ''
}

const segmentsOf = (path: string) => path.split('/').map((segment) => percentDecode(segment) ?? segment)

/**
 * The link's own query. After a click on `/posts/old?from=posts`, the Pages Router appends the page's dynamic segments,
 * in their order: `?from=posts&post=old`. A catch-all page repeats one name: `?path=posts&path=old`.
 */
export function pageQuery(routes: object, mount: string, { pathname, search }: URL): string {
  const pattern =
    isRouteTable(routes) && routes[ROUTES_INTERNALS].patternOf(below(mount, pathname)?.target ?? '')
  const parts = segmentsOf(mount + (pattern || ''))
  const isFixed = (at: number) => /^[^:*]*$/.test(parts[at] ?? ':')
  const lastParameter = parts.findLastIndex((part) => /[:*]/.test(part))

  const params = search.slice(1).split('&').filter(Boolean)
  const segments = segmentsOf(pathname.replace(/\/$/, ''))
  let appendedName: string | undefined
  for (let at = segments.length - 1; at > 0; at--) {
    const [[name, value] = []] = new URLSearchParams(params.at(-1))
    const isAppended = value === segments[at] && (!isFixed(at) || name === appendedName)
    if (isAppended) {
      params.pop()
      appendedName = name
    }
    // A page is never static in the segment that names its record, so any further match would be by chance.
    else if (appendedName === undefined && (!pattern || at === lastParameter)) break
  }
  return params.length > 0 ? `?${params.join('&')}` : ''
}
