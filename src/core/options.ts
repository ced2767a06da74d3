// The options that the core itself reads, and the rules by which it and the plugins check theirs.
import type { TextOptions } from '../text/to-slug'
import { isObject, listOf } from './collections'
import type { Row } from './schema'

export type Awaitable<T> = T | PromiseLike<T>

/** What one option may be. A value that does not pass is refused at `$extends`. */
export interface OptionRule {
  accepts(value: unknown): boolean
  /** Completes the sentence 'The value must be ...'. */
  readonly expected: string
  /** The rules for the members of a value that is an object. */
  readonly members?: Readonly<Record<string, OptionRule>>
  /** An entry under `locales` may have the option too. If it has not, it inherits the model's value, or has none. */
  readonly perLocale?: 'inherited' | 'own'
  /** Combines the value in `defaults` with the model's. By default the model's wins. */
  merge?(fromDefaults: unknown, own: unknown): unknown
}

export type OptionRules<Options = Row> = { readonly [Name in keyof Options]-?: OptionRule }

export const isText = (value: unknown) => typeof value === 'string' && value !== ''
export const isFunction = (value: unknown) => typeof value === 'function'
export const isListOf = (accepts: OptionRule['accepts']) => (value: unknown) =>
  Array.isArray(value) && value.every(accepts)
export const isNames = (value: unknown) => listOf(value).every(isText)
export const hasMethods = (value: unknown, ...names: string[]) =>
  names.every((name) => isFunction((value as Row | null)?.[name]))

export const oneOf = (...values: unknown[]): OptionRule => ({
  accepts: (value) => values.includes(value),
  expected: `one of ${values.map((value) => `'${String(value)}'`).join(', ')}`,
})
export const either = (a: OptionRule, b: OptionRule): OptionRule => ({
  ...b,
  accepts: (value) => a.accepts(value) || b.accepts(value),
  expected: `${a.expected}, or ${b.expected}`,
})
export const inherited = (rule: OptionRule): OptionRule => ({ ...rule, perLocale: 'inherited' })

export const BOOLEAN: OptionRule = {
  accepts: (value) => typeof value === 'boolean',
  expected: 'true or false',
}
export const TEXT: OptionRule = { accepts: isText, expected: 'a string that is not empty' }
export const FUNCTION: OptionRule = { accepts: isFunction, expected: 'a function' }

export const OBJECT: OptionRule = { accepts: isObject, expected: 'an object' }
export const orNull = (rule: OptionRule): OptionRule => ({
  ...rule,
  accepts: (value) => value === null || rule.accepts(value),
})

/** An option that breaks the rules. `path` has its name, after the names of any options that it is a member of. */
export type OptionFault = { readonly path: readonly string[] } & (
  | { readonly kind: 'unknown'; readonly known: readonly string[] }
  | { readonly kind: 'wrong-value'; readonly expected: string }
)

/** The first fault among some options. An option that is `undefined` counts as not given. */
export function findFault(options: Row, rules: OptionRules, above: string[] = []): OptionFault | undefined {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue
    const path = [...above, name]
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined
    if (!rule) return { kind: 'unknown', path, known: Object.keys(rules) }
    if (!rule.accepts(value)) return { kind: 'wrong-value', path, expected: rule.expected }
    const fault = rule.members && isObject(value) && findFault(value, rule.members, path)
    if (fault) return fault
  }
  return undefined
}

/** How a slug is spelled and numbered. */
export interface SpellingOptions extends TextOptions {
  /** What goes before a duplicate's number, as in `hello--2`. Default `'--'`. */
  sequenceSeparator?: '--' | '-' | '_' | ':'
}

/** A language tag for each record. */
export type LocaleOf<R = Row> = (record: R) => string | null | undefined

export interface ColumnOptions<Column extends string = string> extends SpellingOptions {
  /** The slug column. Default `'slug'`; `false` if there is none. */
  field?: Column | false
  /** Create without first checking that the slug is free. Saves a query, but Prisma logs each conflict. Default `false`. */
  optimistic?: boolean
  /** Models with the same namespace share one set of slugs. */
  namespace?: string
}

export const COLUMN_RULES: OptionRules<ColumnOptions> = {
  field: {
    accepts: (value) => value === false || isText(value),
    expected: 'a field, or false',
    perLocale: 'own',
  },
  sequenceSeparator: inherited(oneOf('--', '-', '_', ':')),
  maxLength: inherited({
    accepts: (value) => Number.isInteger(value) && Number(value) >= 4,
    expected: 'a whole number of at least 4',
  }),
  locale: inherited(either(TEXT, FUNCTION)),
  unicode: inherited(BOOLEAN),
  replacements: inherited({
    accepts: (value) => isObject(value) && Object.values(value).every((text) => typeof text === 'string'),
    expected: 'an object of strings',
  }),
  separator: inherited({
    accepts: (value) => typeof value === 'string' && /^[-_.~]*$/.test(value),
    expected: "made of '-', '_', '.' or '~'",
  }),
  romanize: inherited(FUNCTION),
  normalize: inherited(FUNCTION),
  optimistic: BOOLEAN,
  namespace: TEXT,
}
