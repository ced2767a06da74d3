// Netlify and Vercel pass a request's whole query on to the target. `resolve` leaves out the parameters that a rule matched.
import { groupBy } from '../../../core/collections'
import type { Redirect } from '../../../routes/types'
import { leaveOut, partsOf, withoutEndSlash, type Export } from './format'

const pathKey = (path: string) => withoutEndSlash(partsOf(path).path).toLowerCase()

function* safeAmong<Rule extends Redirect>(rules: readonly Rule[], site: Export, host: string) {
  const leadsToItself = ({ from, to }: Redirect) => to !== undefined && pathKey(from) === pathKey(to)
  const byPath = groupBy(
    rules.filter((rule) => !leadsToItself(rule)),
    ({ from }) => pathKey(from),
  )
  for (const rule of rules) {
    const { params } = partsOf(rule.from)
    const matches = ({ from }: Redirect) => partsOf(from).params.every((param) => params.includes(param))
    if (leadsToItself(rule) || (rule.to !== undefined && byPath.get(pathKey(rule.to))?.some(matches)))
      leaveOut(site, rule.from, `${host} passes its query on, and would redirect the target too`)
    else yield rule
  }
}

/** Leaves out each rule whose target, with the rule's own query, matches a rule. The rules with a query come first. */
export async function* withoutQueryLoops<Rule extends Redirect>(
  rules: AsyncIterable<Rule>,
  site: Export,
  host: string,
): AsyncGenerator<Rule> {
  const held: Rule[] = []
  for await (const rule of rules) {
    if (partsOf(rule.from).params.length > 0) held.push(rule)
    else yield* [...safeAmong(held.splice(0), site, host), rule]
  }
  yield* safeAmong(held, site, host)
}
