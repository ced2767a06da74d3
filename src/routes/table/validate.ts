// Checks what a user wrote for one route, and for the table as a whole.
import { isObject } from '../../core/collections'
import { checkOptions } from '../../core/config/read-options'
import { BOOLEAN, isFunction, isListOf, isText, TEXT, type OptionRules } from '../../core/options'
import type { Row } from '../../core/schema'
import { foldCase } from '../../text/letter-case'
import type { RouteSettings } from '../types'

export type Refuse = (problem: string) => Error

export interface Entry {
  readonly path: string | ((record: Row, context: { locale: string | undefined }) => string)
  readonly match?: string
  readonly model?: string
  readonly models?: readonly string[]
  readonly segments?: Readonly<Record<string, (record: Row) => unknown>>
  readonly include?: Row
  readonly constraints?: Readonly<Record<string, RegExp | readonly (string | number)[]>>
  readonly formats?: readonly string[]
}

const isObjectOf = (accepts: (value: unknown) => boolean) => (value: unknown) =>
  isObject(value) && !(value instanceof RegExp) && Object.values(value).every(accepts)
const isValues = isListOf((value) => typeof value === 'string' || typeof value === 'number')

const ENTRY_RULES: OptionRules<Entry> = {
  path: {
    accepts: (value) => typeof value === 'string' || isFunction(value),
    expected: 'a pattern or a function',
  },
  match: TEXT,
  model: TEXT,
  models: { accepts: isListOf(isText), expected: 'a list of models' },
  segments: { accepts: isObjectOf(isFunction), expected: 'an object of functions' },
  include: { accepts: isObject, expected: 'an object' },
  constraints: {
    accepts: isObjectOf((value) => value instanceof RegExp || isValues(value)),
    expected: 'an object with a list of values or a RegExp for each parameter',
  },
  formats: {
    accepts: isListOf((value) => typeof value === 'string' && /^[\w-]+(\.[\w-]+)*$/.test(value)),
    expected: "a list of suffixes without their dot, such as ['json']",
  },
}

const SETTING_RULES: OptionRules<RouteSettings> = {
  origin: { accepts: (value) => typeof value === 'string', expected: 'a string' },
  pathAliases: BOOLEAN,
}

export const checkSettings = (settings: RouteSettings) => checkOptions({ ...settings }, SETTING_RULES, '', '')

export function readEntry(name: string, input: unknown, refuse: Refuse): Entry {
  const entry = isObject(input) ? input : { path: input }
  if (isObject(input)) checkOptions(entry, ENTRY_RULES, '', `routes.${name}.`)
  if (!ENTRY_RULES.path.accepts(entry.path)) throw refuse('expected a pattern, a function or { path }.')
  return entry as unknown as Entry
}

/** By parameter, whether it may have a value. */
export function readConstraints({ constraints = {} }: Entry, params: readonly string[], refuse: Refuse) {
  const tests = new Map<string, (value: string, inAnyCase: boolean) => boolean>()
  for (const [param, allowed] of Object.entries(constraints)) {
    if (!params.includes(param))
      throw refuse(`\`constraints\` names :${param}, which the pattern does not have.`)
    if (allowed instanceof RegExp) {
      const whole = new RegExp(`^(?:${allowed.source})$`, allowed.flags.replace(/[gmy]/g, ''))
      const anyCase = new RegExp(whole, `${whole.flags.replace('i', '')}i`)
      tests.set(param, (value, inAnyCase) => (inAnyCase ? anyCase : whole).test(value))
    } else
      tests.set(param, (value, inAnyCase) =>
        allowed.some((item) =>
          inAnyCase ? foldCase(String(item)) === foldCase(value) : String(item) === value,
        ),
      )
  }
  return tests
}
