import { DEFAULT_MAX_LENGTH } from '../../text/to-slug'
import { isObject, without } from '../collections'
import { configError, ConfigError, schemaLines } from '../errors'
import { FriendlyModel, SlugColumn } from '../friendly-model'
import { isFunction, type LocaleOf, type OptionRules } from '../options'
import type { CoreOptions, Plugin, Target } from '../plugin'
import { urlSpacesOf } from '../url-spaces'
import { delegateName, uniqueOn, type Model, type Row, type Schema } from '../schema'
import { withCommitted } from '../slugs/announce'
import { inheritedOf, overDefaults, pluginsIn, readOptions, rulesOf } from './read-options'

const SHAPE = "expected { models: { post: { from: 'title' } } }, with `defaults` beside `models` if you like."

/** Checks a configuration against the schema and sets up every plugin. The result is keyed by model name. */
export function configure(
  config: unknown,
  schema: Schema,
  builtIn: readonly Plugin[],
): Map<string, FriendlyModel> {
  if (!isObject(config) || !isObject(config.models)) {
    throw new ConfigError(SHAPE, { model: '', option: 'models' })
  }
  const [stray] = Object.keys(without(config, ['models', 'defaults']))
  if (stray) throw new ConfigError(SHAPE, { model: '', option: stray })

  const used = [config.defaults, ...Object.values(config.models)].flatMap(pluginsIn)
  const defaults = readOptions(config.defaults ?? {}, rulesOf([...builtIn, ...used], 'defaults'), 'defaults')
  const groups = Object.entries(config.models)
    .filter(([, input]) => input !== undefined)
    .map(([key, input]) => {
      const model = findModel(schema, key)
      const rules = rulesOf(
        [...builtIn, ...pluginsIn(isObject(input) && input.use ? input : defaults)],
        model.name,
      )
      return targetsOf(
        schema,
        model,
        overDefaults(defaults, readOptions(input, rules, model.name), rules),
        rules,
      )
    })
  const all = groups.flat()
  const setUp = (target: Target) => {
    const plugins = [...builtIn, ...(target.options.use ?? [])]
    const column = new SlugColumn(
      target,
      plugins.flatMap((plugin) => plugin.setup(target, all) ?? []).flatMap(withCommitted),
      urlSpacesOf(target, all),
    )
    checkIndex(column)
    return column
  }
  return new Map(
    groups.map(([main, ...rest]) => [main.model.name, new FriendlyModel(setUp(main), rest.map(setUp))]),
  )
}

function findModel(schema: Schema, key: string): Model {
  const name = schema.modelNames.find((candidate) => delegateName(candidate) === key)
  if (name) return schema.model(name)
  const known = schema.modelNames.map(delegateName).join(', ')
  throw new ConfigError(`the client has no such model. It has: ${known}.`, { model: key, option: 'models' })
}

function targetsOf(
  schema: Schema,
  model: Model,
  options: CoreOptions & Row,
  rules: OptionRules,
): [Target, ...Target[]] {
  const main = targetOf(schema, model, options)
  const translations = Object.entries(options.locales ?? {}).map(([locale, own]) => {
    if (!main.field || !own.field)
      throw configError(
        main,
        `locales.${locale}`,
        'the model and each locale need their own `from` and `field`.',
      )
    return targetOf(schema, model, { ...inheritedOf(options, rules), locale, ...own }, locale)
  })
  const fields = [main, ...translations].map((target) => target.field)
  if (new Set(fields).size < fields.length)
    throw configError(main, 'locales', 'each locale needs its own `field`.')
  return [main, ...translations]
}

function targetOf(schema: Schema, model: Model, given: CoreOptions, translation?: string): Target {
  const localeOf = isFunction(given.locale) ? (given.locale as unknown as LocaleOf) : undefined
  const options = localeOf ? { ...given, locale: undefined } : given
  if (options.field === false) return { schema, model, field: undefined, translation, options, localeOf }
  const name = options.field ?? 'slug'
  const field = model.fields.get(name)
  if (field?.type !== 'String' || field.list) {
    const problem = field
      ? `\`${name}\` is not a String field. Declare it as:`
      : `there is no field \`${name}\`. Add it:`
    const line = `${name} String ${'scope' in options ? '' : '@unique '}@default("")`
    throw configError({ model }, 'field', problem + schemaLines(line), name)
  }
  const width = field.width ?? Infinity
  const { maxLength = Math.min(DEFAULT_MAX_LENGTH, width) } = options
  if (maxLength > width) {
    throw configError(
      { model },
      'maxLength',
      `\`${name}\` holds ${width} characters. Lower \`maxLength\`, or widen the column.`,
      name,
    )
  }
  return { schema, model, field, translation, options: { ...options, maxLength }, localeOf }
}

function checkIndex({ target, scope, index: { exists } }: SlugColumn): void {
  if (!target.field) return
  const slug = target.field.name
  const names = [...scope.map((field) => field.name), slug]
  const index = schemaLines(`@@unique([${names.join(', ')}])`)
  if (!exists) {
    const problem = `\`${slug}\` needs a unique index, which is what settles a race for a slug.`
    const fix = scope.length > 0 ? 'Add to the model:' : 'Add @unique to the field, or to the model:'
    throw configError(target, scope.length > 0 ? 'scope' : 'field', `${problem} ${fix}${index}`, slug)
  }
  const global = uniqueOn(target.model, [slug])
  if (scope.length > 0 && global && !global.where) {
    const problem = `\`${slug}\` is unique across all scopes. Remove its @unique, and keep only:${index}`
    throw configError(target, 'scope', problem, slug)
  }
}
