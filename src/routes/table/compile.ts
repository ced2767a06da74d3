// Turns what the user wrote into routes that know their models and relations.
import { compile, match, parse, pathToRegexp, type Token } from 'path-to-regexp'
import { ConfigError, messageOf } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import { delegateName, type Field, type Row } from '../../core/schema'
import { readConstraints, readEntry, type Entry, type Refuse } from './validate'
import { NO_WILDCARD, parentRelation, relationsFor, selfRelation, unknownParameter } from './relations'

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

/** A parameter that stands for a field of a scope. Its value is that of the record of `step`. */
export interface Column {
  readonly field: Field
  readonly step: Step
}

export interface Pattern {
  readonly text: string
  /** Equal for two patterns that match the same paths. */
  readonly shape: string
  /** Outermost parent first. */
  readonly steps: readonly Step[]
  readonly columns: readonly Column[]
  /** By parameter, whether it may have a value. */
  readonly constraints: ReadonlyMap<string, (value: string, inAnyCase: boolean) => boolean>
  readonly hasLocale: boolean
  /** The values that a list under `constraints`, or a pattern such as `/en|de/`, allows for `:locale`. */
  readonly listedLocales: readonly string[]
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
  readonly formats: readonly string[]
  /** The other models whose records have paths of the same form. */
  readonly rivals: readonly FriendlyModel[]
  /** For each parent in its pattern, the pattern up to that parent, as a route of its own. No request resolves by those. */
  readonly parentRoutes: readonly Route[]
}

export const LOCALE = 'locale'

type Models = ReadonlyMap<string, FriendlyModel>

export function readTable(models: Models, table: Row): Route[] {
  const routes = Object.entries(table).flatMap(([name, input]) => {
    const refuse: Refuse = (problem) => new ConfigError(problem, { model: '', option: `routes.${name}` })
    const entry = readEntry(name, input, refuse)
    return (entry.models ?? [entry.model]).map((model) => {
      const route = readRoute(models, name, { ...entry, model }, refuse)
      return { ...route, parentRoutes: parentRoutesOf(models, route, entry, refuse) }
    })
  })
  const shapeOf = ({ pattern, custom }: Omit<Route, 'rivals'>) => (custom ? undefined : pattern?.shape)
  return routes.map((route) => ({
    ...route,
    rivals: routes
      .filter((other) => other.model !== route.model && shapeOf(route) && shapeOf(other) === shapeOf(route))
      .map(({ model }) => model),
  }))
}

type BareRoute = Omit<Route, 'rivals' | 'parentRoutes'>

/** A parent has none if a value of its child comes before it in the pattern, as in `/:year/:category/:post`. */
function parentRoutesOf(models: Models, { pattern }: BareRoute, entry: Entry, refuse: Refuse): Route[] {
  const segments = pattern?.text.split('/') ?? []
  const namesIn = (text: string) => parse(text).tokens.flatMap((token) => ('name' in token ? token.name : []))
  return (pattern?.steps ?? []).slice(0, -1).flatMap((step, index, parents) => {
    const path = segments
      .slice(0, 1 + segments.findIndex((text) => namesIn(text).includes(step.param)))
      .join('/')
    const above = parents.slice(0, index + 1)
    const isKnown = (param: string) =>
      above.some((other) => other.param === param || scopeField(other.model, param)) ||
      (param === LOCALE && !pattern?.columns.some(({ field }) => field.name === LOCALE))
    if (!namesIn(path).every(isKnown)) return []
    const constraints = Object.fromEntries(
      Object.entries(entry.constraints ?? {}).filter(([param]) => namesIn(path).includes(param)),
    )
    return {
      ...readRoute(models, step.name, { path, model: step.name, constraints }, refuse),
      rivals: [],
      parentRoutes: [],
    }
  })
}

function readRoute(models: Models, name: string, entry: Entry, refuse: Refuse): BareRoute {
  const { path, segments = {}, include, formats = [] } = entry
  const custom = typeof path === 'function' ? path : undefined
  const text = typeof path === 'string' ? path : entry.match

  const tokens = text === undefined ? [] : tokensOf(text, refuse)
  const params = tokens.flatMap((token) => ('name' in token ? token.name : []))
  const repeated = params.find((param, index) => params.indexOf(param) !== index)
  if (repeated)
    throw refuse(`:${repeated} is repeated. For a record and all its ancestors, write /*${repeated}.`)
  const wildcard = tokens.find((token) => token.type === 'wildcard')?.name
  const constraints = readConstraints(entry, params, refuse)

  const uncomputed = params.filter((param) => !Object.hasOwn(segments, param))
  const named = uncomputed.filter((param) => param !== LOCALE)
  if (text !== undefined && named.length === 0)
    throw refuse('the pattern needs a parameter named after a model, as in /posts/:post.')
  // The route's record is the last parameter, but for any fields of its scope that follow it.
  const likely = models.get(entry.model ?? named.findLast((param) => models.has(param)) ?? name)
  const last = named.findLast((param) => models.has(param) || !scopeField(likely, param)) ?? named.at(-1)
  const modelName =
    entry.model ?? (last !== undefined && (models.has(last) || !models.has(name)) ? last : name)
  const model = models.get(modelName)
  if (!model) {
    throw refuse(
      `\`${modelName}\` is not a model given to friendlyId. Those are: ${[...models.keys()].join(', ')}.`,
    )
  }
  const route = { name, modelName, model, custom, segments, include, formats }
  if (text === undefined || last === undefined) return route

  const above = named.slice(0, named.indexOf(last))
  const steps = stepsOf(models, { param: last, name: modelName, model }, above, refuse).map((step) =>
    step.param === wildcard ? { ...step, tree: selfRelation(step.model, refuse) } : step,
  )
  if (wildcard !== undefined && !steps.some(({ tree }) => tree)) throw refuse(NO_WILDCARD)
  const others = uncomputed.filter((param) => !steps.some((step) => step.param === param))
  const pattern: Pattern = {
    text: text.replace(/\/$/, ''),
    shape: tokens
      .map((token) => (token.type === 'text' ? token.value.toLowerCase() : `\0${token.type}`))
      .join('')
      .replace(/\/$/, ''),
    steps,
    columns: columnsOf(steps, others, refuse),
    constraints,
    hasLocale: params.includes(LOCALE),
    listedLocales: [entry.constraints?.[LOCALE] ?? []]
      .flat()
      .flatMap((tag) => (tag instanceof RegExp ? alternativesIn(tag) : String(tag))),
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
  return { ...route, pattern }
}

const scopeField = (model: FriendlyModel | undefined, param: string) =>
  model?.main.scope.find(({ name }) => name === param)

/** The step of the route's record, and before it one for each of the parameters `above` that names a parent. */
function stepsOf(models: Models, own: Step, above: readonly string[], refuse: Refuse): Step[] {
  const steps: Step[] = []
  let step = own
  for (const param of above.toReversed()) {
    if (scopeField(step.model, param) || relationsFor(step.model, param).length === 0) continue
    const parent = parentRelation(step.model, param, refuse)
    const name = delegateName(parent.type)
    const model = models.get(name)
    if (!model) throw refuse(`${parent.type} is in the path, so it must be given to friendlyId too.`)
    steps.unshift({ ...step, parent })
    step = { param, name, model }
  }
  return [step, ...steps]
}

function columnsOf(steps: readonly Step[], params: readonly string[], refuse: Refuse): Column[] {
  return params.flatMap((param) => {
    const step = steps.findLast(({ model }) => scopeField(model, param))
    const field = scopeField(step?.model, param)
    if (step && field) return { field, step }
    if (param === LOCALE) return []
    throw unknownParameter((steps[0] as Step).model, param, refuse)
  })
}

const encodeFixedText = (text: string) =>
  text.replace(/(?<=.)\/$/, '').replace(/[^!-~]+/g, encodeURIComponent)

/** `:` needs no encoding in a segment, and a slug has it if that is the sequence separator. */
const encodeSegment = (value: string) => encodeURIComponent(value).replaceAll('%3A', ':')

function tokensOf(text: string, refuse: Refuse): Token[] {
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

const alternativesIn = ({ source }: RegExp) =>
  /^\^?(?:\((?:\?:)?)?([\w|-]+)\)?\$?$/.exec(source)?.[1]?.split('|') ?? []
