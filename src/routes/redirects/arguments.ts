// Checks the options of the methods that manage redirects. A misspelled `dryRun` would write, and a `where` for no model
// would list the records that it was meant to hide.
import { internalsOf } from '../../client/introspect'
import { isObject } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import { BOOLEAN, FUNCTION, TEXT, type OptionRule, type OptionRules } from '../../core/options'
import type { LookupOptions } from '../records/options'

const OBJECT: OptionRule = { accepts: isObject, expected: 'an object' }

const RESOLVE_RULES: OptionRules = {
  client: { accepts: (value) => typeof value === 'object', expected: 'a client' },
  where: OBJECT,
  include: OBJECT,
  scope: OBJECT,
  locale: TEXT,
}

const RULES = {
  importRedirects: { ...RESOLVE_RULES, dryRun: BOOLEAN, onProgress: FUNCTION },
  redirects: {
    ...RESOLVE_RULES,
    to: {
      accepts: (value) => Array.isArray(value) && typeof value[0] === 'string' && isObject(value[1]),
      expected: "the name of a route or model and a record, such as ['post', post]",
    },
  },
  release: RESOLVE_RULES,
} satisfies Record<string, OptionRules>

/** The options of a call, with the route table's client unless they name another. */
export function readOptions(method: keyof typeof RULES, db: object, given: unknown = {}): LookupOptions {
  const refuse = (problem: string) => new InvalidArgumentError({ model: '' }, `routes.${method}: ${problem}`)
  const rules: OptionRules = RULES[method]
  if (!isObject(given)) throw refuse('the options must be an object.')
  for (const [name, value] of Object.entries(given)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined
    if (!rule) throw refuse(`there is no option \`${name}\`. There are: ${Object.keys(rules).join(', ')}.`)
    if (value !== undefined && !rule.accepts(value)) throw refuse(`\`${name}\` must be ${rule.expected}.`)
  }
  const options: LookupOptions = { ...given, client: given.client ?? db }
  const unknown = Object.keys(options.where ?? {}).find((name) => !internalsOf(options.client, name))
  if (unknown === undefined) return options
  throw refuse(
    `\`where\` has a filter for each model, as in { post: { published: true } }, and \`${unknown}\` is no model given to friendlyId.`,
  )
}
