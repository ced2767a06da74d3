// Turns what the user wrote into routes that know their models and relations.
import { compile, match, parse, pathToRegexp, type Token } from 'path-to-regexp'
import { isObject } from '../core/collections'
import { ConfigError, messageOf } from '../core/errors'
import type { FriendlyModel } from '../core/friendly-model'
import { delegateName, type Field, type Row } from '../core/schema'

/** A parameter that stands for a record. */
export interface Step {
  readonly param: string
  /** The model's name on the client. */
  readonly name: string
  readonly model: FriendlyModel
  /** The relation from this record to the one in the step before. */
  readonly parent?: Field
  /** For `*page`, the model's relation to itself. The parameter then stands for the record's ancestors too. */
  readonly tree?: Field
}

export interface Pattern {
  readonly text: string
  /** Equal for two patterns that match the same paths. */
  readonly shape: string
  /** Outermost parent first. */
  readonly steps: readonly Step[]
  readonly hasLocale: boolean
  readonly endsInSlash: boolean
  /** How much fixed text it has. More wins, so `/posts/:post` comes before `/:year/:post`. */
  readonly weight: number
  match(path: string): false | { path: string; params: Partial<Record<string, string>> }
  fill(params: Record<string, string | string[]>): string
}

export interface Route {
  readonly name: string
  readonly modelName: string
  readonly model: FriendlyModel
  /** Missing for a path that is only ever built. */
  readonly pattern?: Pattern
  readonly custom?: (record: Row, context: { locale: string | undefined }) => string
  readonly segments: Readonly<Record<string, (record: Row) => unknown>>
  readonly include?: Row
  /** The other models whose records have paths of the same form. */
  readonly rivals: readonly FriendlyModel[]
}

interface Entry extends Partial<Pick<Route, 'segments' | 'include'>> {
  path?: string | Route['custom']
  match?: string
  model?: string
  models?: readonly string[]
}

export const LOCALE = 'locale'

const NO_WILDCARD =
  'a record has one URL, so a pattern can have no optional part, and no wildcard but one for a model with a relation to itself.'

type Models = ReadonlyMap<string, FriendlyModel>

export function readTable(models: Models, table: Row): Route[] {
  const routes = Object.entries(table).flatMap(([name, input]) => {
    const entry = (isObject(input) ? input : { path: input }) as Entry
    return (entry.models ?? [entry.model]).map((model) => readRoute(models, name, entry, model))
  })
  const shapeOf = ({ pattern, custom }: Omit<Route, 'rivals'>) => (custom ? undefined : pattern?.shape)
  return routes.map((route) => ({
    ...route,
    rivals: routes
      .filter((other) => other.model !== route.model && shapeOf(route) && shapeOf(other) === shapeOf(route))
      .map(({ model }) => model),
  }))
}

function readRoute(
  models: Models,
  name: string,
  entry: Entry,
  givenModel: string | undefined,
): Omit<Route, 'rivals'> {
  const refuse = (problem: string) => new ConfigError(problem, { model: '', option: `routes.${name}` })
  const { path, segments = {}, include } = entry
  if (typeof path !== 'string' && typeof path !== 'function')
    throw refuse('expected a pattern, a function or { path }.')
  const custom = typeof path === 'function' ? path : undefined
  const text = typeof path === 'string' ? path : entry.match

  const tokens = text === undefined ? [] : tokensOf(text, refuse)
  const params = tokens.flatMap((token) => ('name' in token ? token.name : []))
  const repeated = params.find((param, index) => params.indexOf(param) !== index)
  if (repeated)
    throw refuse(`:${repeated} is repeated. For a record and all its ancestors, write /*${repeated}.`)
  const wildcard = tokens.find((token) => token.type === 'wildcard')?.name
  if (wildcard !== undefined && (wildcard === LOCALE || Object.hasOwn(segments, wildcard)))
    throw refuse(NO_WILDCARD)
  const stepFor = (param: string, name: string, model: FriendlyModel): Step => ({
    param,
    name,
    model,
    tree: param === wildcard ? selfRelation(model, refuse) : undefined,
  })
  const recordParams = params.filter((param) => param !== LOCALE && !Object.hasOwn(segments, param))
  const last = recordParams.at(-1)
  if (text !== undefined && last === undefined)
    throw refuse('the pattern needs a parameter named after a model, as in /posts/:post.')
  const modelName =
    givenModel ?? (last !== undefined && (models.has(last) || !models.has(name)) ? last : name)
  const model = models.get(modelName)
  if (!model) {
    throw refuse(
      `\`${modelName}\` is not a model given to friendlyId. Those are: ${[...models.keys()].join(', ')}.`,
    )
  }
  if (text === undefined) return { name, modelName, model, custom, segments, include }

  const steps: Step[] = []
  let step: Step = stepFor(last ?? '', modelName, model)
  for (const param of recordParams.slice(0, -1).reverse()) {
    const parent = parentRelation(step.model, param, refuse)
    const parentModel = models.get(delegateName(parent.type))
    if (!parentModel)
      throw refuse(`${parent.type} stands in the path, so it must be given to friendlyId too.`)
    steps.unshift({ ...step, parent })
    step = stepFor(param, delegateName(parent.type), parentModel)
  }
  const pattern: Pattern = {
    text: text.replace(/\/$/, ''),
    shape: tokens
      .map((token) => (token.type === 'text' ? token.value.toLowerCase() : `\0${token.type}`))
      .join('')
      .replace(/\/$/, ''),
    steps: [step, ...steps],
    hasLocale: params.includes(LOCALE),
    endsInSlash: text.endsWith('/'),
    weight: tokens.reduce(
      (sum, token) => sum + (token.type === 'text' ? token.value.replaceAll('/', '').length : 0),
      0,
    ),
    // Requests arrive encoded, so fixed text is compared and written in that form.
    match: match<Record<string, string>>(encodeFixedText(text), {
      end: false,
      trailing: false,
      decode: false,
    }),
    fill: compile(encodeFixedText(text), { encode: encodeSegment }),
  }
  return { name, modelName, model, pattern, custom, segments, include }
}

const encodeFixedText = (text: string) =>
  text.replace(/(?<=.)\/$/, '').replace(/[^!-~]+/g, encodeURIComponent)

/** `:` may stand in a segment, and does in a slug with that sequence separator. */
const encodeSegment = (value: string) => encodeURIComponent(value).replaceAll('%3A', ':')

function tokensOf(text: string, refuse: (problem: string) => Error): Token[] {
  if (!/^\/(?!\/)/.test(text)) throw refuse('a pattern starts with one `/`.')
  let tokens
  try {
    pathToRegexp(text)
    tokens = parse(text).tokens
  } catch (error) {
    throw refuse(`the pattern cannot be read: ${messageOf(error)}`)
  }
  const wildcards = tokens.filter(({ type }) => type === 'wildcard')
  if (wildcards.length > 1 || tokens.some(({ type }) => type === 'group')) throw refuse(NO_WILDCARD)
  return tokens
}

/** The relation that leads from a record to its parent of the same model: the only one, or the one in the scope. */
function selfRelation({ model, main }: FriendlyModel, refuse: (problem: string) => Error): Field {
  const all = [...model.fields.values()].filter(
    ({ type, relation }) => type === model.name && relation?.fields.length,
  )
  const scoping = all.filter(({ relation }) => main.scope.some(({ name }) => relation?.fields.includes(name)))
  const [found, other] = scoping.length > 0 ? scoping : all
  if (found && !other) return found
  throw refuse(`${NO_WILDCARD} ${model.name} has ${found ? 'several, so put one in its `scope`' : 'none'}.`)
}

/** The to-one relation that a parameter means: the one of that name, or else the one to that model. */
function parentRelation(
  { model, main }: FriendlyModel,
  param: string,
  refuse: (problem: string) => Error,
): Field {
  const relations = [...model.fields.values()].filter(({ relation }) => relation?.fields.length)
  const byType = relations.filter(({ type }) => delegateName(type) === param)
  const scoping = byType.filter(({ relation }) =>
    main.scope.some(({ name }) => relation?.fields.includes(name)),
  )
  const [found, other] =
    [relations.filter(({ name }) => name === param), scoping, byType].find((list) => list.length) ?? []
  if (found && !other) return found
  const names = relations.map(({ name }) => `:${name}`).join(', ') || 'it has none'
  throw refuse(`:${param} must be under \`segments\`, or name one relation of ${model.name} (${names}).`)
}
