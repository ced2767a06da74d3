import { hasWildcard, percentEncode } from '../../../routes/redirects/import/patterns'
import { number } from '../../output'
import { withOtherForms, type HostRule } from './other-forms'
import { escapeRegExp, leaveOut, partsOf, withoutEndSlash, type Format } from './format'
import { withoutQueryLoops } from './passed-query'

/** Netlify needs a page to show with a 410. */
const GONE_PAGE = '/404.html'
const ADVISED_LIMIT = 10_000

/** Netlify takes a name for a regular expression on the query as it is sent, and compares a value once it is decoded. */
function paramsOf(from: string): [name: string, value: string][] {
  return partsOf(from).params.map((param) => {
    const [[, value] = ['', '']] = new URLSearchParams(param)
    return [param.split('=')[0] ?? '', value]
  })
}

function obstacleTo({ from, to, otherForm }: HostRule): string | undefined {
  const [{ path }, params] = [partsOf(from), paramsOf(from)]
  if (hasWildcard(path) || params.some(([, value]) => /^:|\*/.test(value)))
    return 'Netlify would take its * or : for a pattern'
  if (params.some(([name, value]) => !/^[^/]+$/.test(name) || !/^[^\s\p{Cc}\ufffd]+$/u.test(value)))
    return 'Netlify matches only parameters that have a name, and a value in UTF-8 with no space'
  if (new Set(params.map(([name]) => name)).size < params.length)
    return 'Netlify cannot match one parameter twice'
  if (otherForm === 'different' || (to !== undefined && withoutEndSlash(to) === withoutEndSlash(from)))
    return "Netlify ignores a slash at the end, and the path's other form has another answer"
  return undefined
}

function linesFor({ from, to, status, prefix }: HostRule, path: string): string[] {
  const params = paramsOf(from)
  const target = to === undefined ? GONE_PAGE : percentEncode(to, /[*:]/g)
  // A link has `tag[]` as it is, and a form sends `tag%5B%5D`.
  const queries = [(name: string) => name, (name: string) => percentEncode(name, /[[\]]/g)].map((spell) =>
    params.map(([name, value]) => ` ${escapeRegExp(spell(name))}=${value}`).join(''),
  )
  // Without `!`, a page at the same path, such as the home page for `/?p=7`, would win.
  const own = [...new Set(queries)].map((query) => `${path}${query} ${target} ${status}${query && '!'}\n`)
  const below = to === undefined ? target : `${withoutEndSlash(target)}/:splat`
  return prefix ? [...own, `${withoutEndSlash(path)}/* ${below} ${status}\n`] : own
}

export const netlify: Format = async function* (rules, site) {
  let count = 0
  for await (const rule of withoutQueryLoops(withOtherForms(rules, site), site, 'Netlify')) {
    const obstacle = obstacleTo(rule)
    const { path } = partsOf(rule.from)
    // Netlify tells `%C3%A9`, which a browser sends, from `%c3%a9`, which WordPress has in its links.
    const paths = new Set([path, path.replace(/%[\dA-F]{2}/g, (escape) => escape.toLowerCase())])
    const lines = obstacle ? [] : [...paths].flatMap((path) => linesFor(rule, path))
    if (obstacle) leaveOut(site, rule.from, obstacle)
    count += lines.length
    yield* lines
  }
  if (count > ADVISED_LIMIT)
    site.warn(
      `these are ${number(count)} rules, and Netlify advises against more than ${number(ADVISED_LIMIT)}.`,
    )
}
