// Checks what a user wrote against the rules of the core and of the plugins, and lays it over the defaults.
import { isObject, listOf, without } from '../collections'
import { ConfigError } from '../errors'
import { COLUMN_RULES, findFault, hasMethods, isListOf, type OptionRules } from '../options'
import type { CoreOptions, Plugin } from '../plugin'
import type { Row } from '../schema'

const isPlugin = (value: unknown): value is Plugin => hasMethods(value, 'setup')

const CORE_RULES: OptionRules<CoreOptions> = {
  ...COLUMN_RULES,
  locales: { accepts: isObject, expected: 'an object with an entry for each locale' },
  use: { accepts: isListOf(isPlugin), expected: 'a list of plugins, each { name, setup }' },
}

/** The plugins that some unchecked options list. */
export const pluginsIn = (input: unknown) => listOf(isObject(input) ? input.use : undefined).filter(isPlugin)

export function rulesOf(plugins: readonly Plugin[], model: string): OptionRules {
  const rules: Record<string, OptionRules[string]> = {}
  const owners = new Map<string, string>()
  for (const plugin of plugins) {
    for (const [option, rule] of Object.entries((plugin.options ?? {}) as OptionRules)) {
      if (Object.hasOwn(CORE_RULES, option) || (owners.get(option) ?? plugin.name) !== plugin.name)
        throw new ConfigError(`the plugin ${plugin.name} cannot have this option, which exists already.`, {
          model,
          option,
        })
      rules[option] = rule
      owners.set(option, plugin.name)
    }
  }
  return { ...rules, ...CORE_RULES }
}

/** Drops the options that are `undefined`. */
export function readOptions(input: unknown, rules: OptionRules, model: string): CoreOptions & Row {
  const options = checkOptions(input, rules, model, '')
  const perLocale = Object.fromEntries(Object.entries(rules).filter(([, rule]) => rule.perLocale))
  for (const [locale, entry] of Object.entries(options.locales ?? {}))
    checkOptions(entry, perLocale, model, `locales.${locale}.`)
  return options
}

export function overDefaults(defaults: Row, own: Row, rules: OptionRules): CoreOptions & Row {
  const options = { ...defaults, ...own }
  for (const [name, rule] of Object.entries(rules))
    if (rule.merge && name in defaults && name in own) options[name] = rule.merge(defaults[name], own[name])
  return options
}

/** What a translation inherits of its model's options. */
export const inheritedOf = (options: CoreOptions & Row, rules: OptionRules): CoreOptions =>
  without(
    options,
    Object.keys(rules).filter((name) => rules[name]?.perLocale === 'own'),
  )

/** Returns the options that are not `undefined`. An error names the option with `prefix` before it. */
export function checkOptions(input: unknown, rules: OptionRules, model: string, prefix: string): Row {
  if (!isObject(input))
    throw new ConfigError("expected an object, such as { from: 'title' }.", {
      model,
      option: prefix.slice(0, -1),
    })
  const fault = findFault(input, rules)
  if (!fault) return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== undefined))
  const problem =
    fault.kind === 'unknown'
      ? `no such option. There are: ${fault.known.join(', ')}.`
      : `the value must be ${fault.expected}.`
  throw new ConfigError(problem, { model, option: prefix + fault.path.join('.') })
}
