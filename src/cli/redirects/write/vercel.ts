import { percentEncode } from '../../../routes/redirects/import/patterns'
import { number } from '../../output'
import { otherFormOf, withOtherForms, type HostRule } from './other-forms'
import { agrees, escapeRegExp, leaveOut, partsOf, withoutEndSlash, type Export, type Format } from './format'
import { withoutQueryLoops } from './passed-query'
import { pathSeenBy, readSettings, type VercelSettings } from './vercel-settings'

const PATTERN_SYNTAX = /[:*?+(){}\\]/g
const LIMIT = 2048

/** The rules for the paths that are left once Vercel has changed them: `/launch` for `/launch.html` under `cleanUrls`. */
async function* asSeen(rules: AsyncIterable<HostRule>, settings: VercelSettings, site: Export) {
  const targets = new Map<string, string | undefined>()
  for await (const rule of rules) {
    const { path } = partsOf(rule.from)
    const seen = pathSeenBy(settings, path)
    const isCovered =
      seen === path || (seen === otherFormOf(path) && (rule.prefix || rule.otherForm === 'same'))
    if (isCovered || rule.prefix) yield rule
    if (isCovered) continue
    const from = seen + rule.from.slice(path.length)
    const [answer] = await site.resolveMany([from])
    const isFree = (answer?.status === 'notFound' && seen !== '/') || agrees(rule, answer)
    if (!isFree || (targets.has(from) && targets.get(from) !== rule.to))
      leaveOut(site, rule.from, `Vercel first changes it to ${from}, which is another page`)
    else if (!targets.has(from)) yield { ...rule, from, prefix: false, otherForm: 'same' as const }
    if (isFree && !targets.has(from)) targets.set(from, rule.to)
  }
}

const conditionsOf = (from: string) =>
  [...new URLSearchParams(partsOf(from).params.join('&'))].map(([key, value]) => ({
    type: 'query',
    key,
    value: escapeRegExp(value),
  }))

function obstacleTo({ from, to }: HostRule, settings: VercelSettings): string | undefined {
  const has = conditionsOf(from)
  if (to === undefined) return 'a redirect in vercel.json cannot answer 410'
  if (pathSeenBy(settings, to).toLowerCase() === pathSeenBy(settings, partsOf(from).path).toLowerCase())
    return 'Vercel takes its target for the same path, and would redirect in a loop'
  if (has.some(({ key, value }) => !key || !value || /\ufffd/.test(key + value)))
    return 'Vercel matches only parameters that have a name and a value in UTF-8'
  if (new Set(has.map(({ key }) => key)).size < has.length) return 'Vercel cannot match one parameter twice'
  return undefined
}

function entryFor({ from, to = '', prefix, otherForm }: HostRule, site: Export): object {
  const [{ path }, has] = [partsOf(from), conditionsOf(from)]
  const [source, destination] = [path.replace(PATTERN_SYNTAX, '\\$&'), percentEncode(to, /[:*+(){}$]/g)]
  const rest = { statusCode: 301, ...(has.length > 0 && { has }) }
  if (prefix && !destination.includes('%24'))
    return {
      source: `${withoutEndSlash(source)}{:rest(/.*|)}`,
      destination: `${withoutEndSlash(destination)}:rest`,
      ...rest,
    }
  if (prefix) leaveOut(site, `what lies below ${from}`, 'Vercel would take the $ in its target for a group')
  const hasBothForms = path !== '/' && (prefix || otherForm === 'same')
  return { source: hasBothForms ? `${withoutEndSlash(source)}{/}?` : source, destination, ...rest }
}

export const vercel: Format = async function* (all, site) {
  const found = readSettings()
  const settings = found ?? {}
  let [count, unclean] = [0, 0]
  yield '{\n  "redirects": ['
  for await (const rule of withoutQueryLoops(
    asSeen(withOtherForms(all, site), settings, site),
    site,
    'Vercel',
  )) {
    const obstacle = obstacleTo(rule, settings)
    if (obstacle) {
      leaveOut(site, rule.from, obstacle)
      continue
    }
    yield `${count++ > 0 ? ',' : ''}\n    ${JSON.stringify(entryFor(rule, site))}`
    const { path } = partsOf(rule.from)
    if (!found && pathSeenBy({ cleanUrls: true }, path) !== path) unclean++
  }
  yield '\n  ]\n}\n'
  if (unclean > 0)
    site.warn(
      `no vercel.json was read here. If yours has \`cleanUrls\`, ${number(unclean)} of these rules will not fire, since their paths end in .html or /index. Export again from the folder with that file.`,
    )
  if (count > LIMIT)
    site.warn(`these are ${number(count)} rules, and a vercel.json can have only ${number(LIMIT)}.`)
}
