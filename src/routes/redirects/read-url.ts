// Reads a URL as people write it in a list of redirects: with or without a scheme, a host or the first slash.
import { pathIn } from '../../text/path-alias'

export interface WrittenUrl {
  /** With its query and fragment, and below the path of `origin` if that has one. */
  readonly path: string
  readonly host?: string
  /** The text starts like a host, but was read as a path, since `next.js/intro` can be either. */
  readonly isAmbiguous?: boolean
}

/** `Talk:Kettles` is a wiki's page, and has no scheme. */
const SCHEME = /^([a-z][a-z\d+.-]*:\/\/|(https?|mailto|tel|sms|javascript|data|file):)/i
/** `example.com/a` surely starts with a host. `index.pl/a` may not, since many country codes are file extensions too. */
const SURE_HOST =
  /^(www\.[^./]+\.|[a-z\d.-]+(:\d+|\.(com|net|org|edu|gov|info|io|dev|(co|com|org)\.[a-z]{2}))\/)/i
const POSSIBLE_HOST = /^[a-z\d.-]+\.(?!(php|aspx?|jsp|cgi|html?)\/)[a-z]{2,}\//i

export const parseOrigin = (origin: string | undefined) =>
  origin && URL.canParse(origin) ? new URL(origin) : undefined

const withoutWww = (host: string) => host.toLowerCase().replace(/^www\./, '')

/** `www.example.com` and `example.com` are one site. */
export const isSameSite = (host: string, origin: URL | undefined): origin is URL =>
  origin !== undefined && withoutWww(host) === withoutWww(origin.host)

/** `undefined` for a scheme other than the web's, or a host that is not valid. */
export function readUrl(text: string, origin: URL | undefined): WrittenUrl | undefined {
  const [start = ''] = text.split(/[/?#]/, 1)
  const hasBareHost = SURE_HOST.test(text) || isSameSite(start, origin)
  const url = text.startsWith('//') ? `https:${text}` : hasBareHost ? `https://${text}` : text
  if (!SCHEME.test(url))
    return { path: pathIn(url.replace(/^\/?/, '/')) ?? '/', isAmbiguous: POSSIBLE_HOST.test(text) }
  const path = pathIn(url)
  if (path === undefined || !URL.canParse(url)) return undefined
  const { host } = new URL(url)
  // An origin such as `https://example.com/blog` is where the routes are mounted.
  const mount = isSameSite(host, origin) ? origin.pathname.replace(/\/+$/, '') : ''
  const isBelow = mount && path.startsWith(mount) && /^([/?#]|$)/.test(path.slice(mount.length))
  return { host, path: isBelow ? path.slice(mount.length).replace(/^(?!\/)/, '/') : path }
}
