// To `resolve`, the alias `/it's` stands for `/it's/` and `/it%27s` too, and the list has one rule for all. A host must
// be told of each.
import { percentEncode } from '../../../routes/redirects/import/patterns'
import type { Redirect } from '../../../routes/types'
import { agrees, partsOf, withoutEndSlash, type Export } from './format'

export interface HostRule extends Redirect {
  /**
   * What `resolve` does with the path's other form, with or without the last slash: the same, something else, or nothing.
   * Missing for `/`, and for a prefix rule, which covers both forms.
   */
  readonly otherForm?: 'same' | 'different' | 'unknown'
}

const PAGE_SIZE = 5000

export const otherFormOf = (path: string) => (path.endsWith('/') ? withoutEndSlash(path) : `${path}/`)

function spellingsOf(rule: HostRule): HostRule[] {
  const from = rule.from.replace(/^[^?]*/, (path) => percentEncode(path, /[!$&'()*+,;=:@]/g))
  return from === rule.from ? [rule] : [rule, { ...rule, from }]
}

async function compared(page: readonly Redirect[], site: Export): Promise<HostRule[]> {
  const exact = page.filter(({ from, prefix }) => !prefix && partsOf(from).path !== '/')
  const answers = await site.resolveMany(exact.map(({ from }) => from.replace(/^[^?]*/, otherFormOf)))
  const byRule = new Map(exact.map((rule, index) => [rule, answers[index]]))
  const rules = page.map((rule): HostRule => {
    if (!byRule.has(rule)) return rule
    const answer = byRule.get(rule)
    const isUnknown = !answer || answer.status === 'notFound'
    return { ...rule, otherForm: agrees(rule, answer) ? 'same' : isUnknown ? 'unknown' : 'different' }
  })
  return rules.flatMap(spellingsOf)
}

export async function* withOtherForms(
  rules: AsyncIterable<Redirect>,
  site: Export,
): AsyncGenerator<HostRule> {
  const page: Redirect[] = []
  for await (const rule of rules)
    if (page.push(rule) === PAGE_SIZE) yield* await compared(page.splice(0), site)
  yield* await compared(page, site)
}
