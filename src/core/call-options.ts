// Checks the options of a public method. If one were ignored, a misspelled `dryRun` would write, and a `where` for no
// model would serve the records that it was meant to hide.
import { isObject, without } from './collections'
import { InvalidArgumentError } from './errors'
import { findFault, OBJECT, type OptionFault, type OptionRule, type OptionRules } from './options'

export interface CallRules {
  readonly own: OptionRules
  /** Options of sibling methods that are harmless to ignore, so that one object can serve both methods. */
  readonly ignores?: readonly string[]
  /** The options are the method's first argument, which is never the index that `Array.prototype.map` passes. */
  readonly comeFirst?: boolean
}

/** `false` is what `isScoped && { ... }` gives. A filter never accepts that, since it would then hide nothing. */
export const OBJECT_OR_NONE: OptionRule = {
  ...OBJECT,
  accepts: (value) => value === null || value === false || isObject(value),
}

/** For a read, the locale may come from a visitor. Whatever names no locale stands for the main slug. */
export const ANY_LOCALE: OptionRule = { accepts: () => true, expected: '' }

export const LOCALE_TAG: OptionRule = {
  accepts: (value) => value === null || typeof value === 'string',
  expected: "a language tag, such as 'de'",
}

/** Returns the options that the method reads. `call` names the method in an error, as in `friendly.find`. */
export function readCallOptions(call: string, given: unknown, rules: CallRules, model = ''): object {
  const { own, ignores = [], comeFirst } = rules
  if (given === undefined || given === null || (Number.isInteger(given) && !comeFirst)) return {}
  const refuse = (problem: string) => new InvalidArgumentError({ model }, `${call}: ${problem}`)
  if (!isObject(given))
    throw refuse(Object.keys(own).length > 0 ? 'the options must be an object.' : 'it takes no options.')
  const options = ignores.some((name) => name in given) ? without(given, ignores) : given
  const fault = findFault(options, own)
  if (fault) throw refuse(describe(fault))
  return options
}

/** The only options with members are those that have an entry for each model. */
function describe(fault: OptionFault): string {
  const [option = '', member] = fault.path
  if (fault.kind === 'wrong-value') return `\`${fault.path.join('.')}\` must be ${fault.expected}.`
  const known = fault.known.join(', ')
  if (member === undefined)
    return `there is no option \`${option}\`. ${known ? `There are: ${known}.` : 'It takes no options.'}`
  return `\`${option}\` has an entry for each model, as in { ${fault.known[0] ?? 'post'}: { ... } }, and \`${member}\` is no model given to friendlyId. Those are: ${known}.`
}
