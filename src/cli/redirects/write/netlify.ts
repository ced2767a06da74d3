import { partsOf, percentEncode, withoutEndSlash, withoutPatterns, type Format } from './format'

/** Netlify needs a page to show with a 410. */
const GONE_PAGE = '/404.html'

export const netlify = (): Format => ({
  limit: { count: 10_000, says: 'Netlify advises against more than' },
  entriesFor({ from, to, status, prefix }) {
    const { path, params } = partsOf(from)
    if (withoutPatterns(from) !== from) return { problem: 'Netlify would take its * or : for a pattern' }
    if (params.some((param) => !/^[^=/]+=./.test(param)))
      return { problem: 'Netlify matches only parameters that have a name and a value' }
    if (to !== undefined && params.length === 0 && withoutEndSlash(to) === withoutEndSlash(path))
      return { problem: 'Netlify ignores a slash at the end, and would redirect in a loop' }
    const target = to === undefined ? GONE_PAGE : percentEncode(to, /[*:]/g)
    // Without `!`, a page at the same path, such as the home page for `/?p=7`, would win.
    const own = [path, ...params, target, params.length > 0 ? `${status}!` : status].join(' ')
    const below = to === undefined ? target : `${withoutEndSlash(target)}/:splat`
    return prefix ? [own, `${withoutEndSlash(path)}/* ${below} ${status}`] : [own]
  },
})
