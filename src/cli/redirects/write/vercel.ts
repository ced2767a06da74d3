import { escapeRegExp, partsOf, percentEncode, withoutEndSlash, type Format } from './format'

const PATTERN_SYNTAX = /[:*?+(){}\\]/g

export const vercel = (): Format => ({
  start: '{\n  "redirects": [\n    ',
  between: ',\n    ',
  end: '\n  ]\n}\n',
  limit: { count: 2048, says: 'a vercel.json can have only' },
  entriesFor({ from, to, prefix }) {
    const { path, params } = partsOf(from)
    if (to === undefined) return { problem: 'a redirect in vercel.json cannot answer 410' }
    if (to.toLowerCase() === from.toLowerCase())
      return { problem: 'Vercel ignores letter case, and would redirect in a loop' }
    const has = [...new URLSearchParams(params.join('&'))].map(([key, value]) => ({
      type: 'query',
      key,
      value: escapeRegExp(value),
    }))
    if (has.some(({ key, value }) => !key || !value || /\ufffd/.test(key + value)))
      return { problem: 'Vercel matches only parameters that have a name and a value in UTF-8' }
    const [source, destination] = [path.replace(PATTERN_SYNTAX, '\\$&'), percentEncode(to, /[:*+(){}$]/g)]
    const entries = (rule: object) => [
      JSON.stringify({ ...rule, statusCode: 301, ...(has.length > 0 && { has }) }),
    ]
    if (!prefix) return entries({ source, destination })
    if (destination.includes('%24'))
      return {
        problem: 'Vercel would take the $ in its target for a group',
        entries: entries({ source, destination }),
      }
    return entries({
      source: `${withoutEndSlash(source)}{:rest(/.*|)}`,
      destination: `${withoutEndSlash(destination)}:rest`,
    })
  },
})
