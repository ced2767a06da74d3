import { listOf } from '../../core/collections'
import { InvalidArgumentError, quote } from '../../core/errors'
import { paramOf } from '../../core/finding/param'
import { parseId, requireFields } from '../../core/identity'
import { delegateName, fieldOf, scalarNames, type Row } from '../../core/schema'
import { violatedBy } from './match'
import { columnText } from '../table/scope-params'
import { encodePath } from './encoding'
import { LOCALE, type Pattern, type Route, type Step } from '../table/compile'
import { ancestry, FORMER_KEY } from '../records/ancestors'
import { reveal } from '../records/concealed'
import type { PathOptions } from '../types'

const refuse = ({ model }: Route, problem: string, field?: string) =>
  new InvalidArgumentError({ model: model.model.name, field }, problem)

/** The canonical path of a record. */
export function pathOf(route: Route, record: Row, locale: string | undefined): string {
  const { pattern, custom } = route
  if (custom || !pattern) {
    const path: unknown = custom?.(record, { locale })
    if (typeof path === 'string' && /^\/(?![/\\])/.test(path)) return encodePath(path)
    throw refuse(route, `The function of route ${route.name} must return a path that starts with one \`/\`.`)
  }

  return fillPattern(route, pattern, record, locale)
}

/** A copy of a record that has `key` in its paths, as it had when that was its slug. */
export const withKey = (record: Row, key: string): Row => ({ ...record, [FORMER_KEY]: key })

const segmentFor = ({ model }: Step, record: Row & { [FORMER_KEY]?: string }, locale: string | undefined) =>
  record[FORMER_KEY] ?? paramOf(model, record, locale)

/** The path by which requests find a record. That is its canonical one, unless the route has a function. */
export function fillPattern(route: Route, pattern: Pattern, record: Row, locale: string | undefined): string {
  const params = paramsOf(route, pattern, record, locale)
  for (const name in params)
    for (const value of listOf(params[name]))
      if (value === '.' || value === '..')
        throw refuse(route, `${quote(value)} cannot be a segment of a path.`)
  return pattern.fill(params) + (pattern.endsInSlash ? '/' : '')
}

/** The parameter, if any, whose value for this record is one that the route's `constraints` refuse. */
export function constraintAgainst(route: Route, record: Row, locale: string | undefined): string | undefined {
  const { pattern, custom } = route
  return !custom && pattern?.constraints.size
    ? violatedBy(pattern, paramsOf(route, pattern, record, locale))
    : undefined
}

function paramsOf(route: Route, pattern: Pattern, record: Row, locale: string | undefined) {
  const params: Record<string, string | string[]> = {}
  if (pattern.hasLocale && !pattern.columns.some(({ field }) => field.name === LOCALE)) {
    const { target } = route.model.main
    const name = locale ?? target.options.locale ?? target.localeOf?.(record) ?? undefined
    if (name === undefined)
      throw refuse(route, `Route ${route.name} needs a \`locale\`, or one on its model as the default.`)
    params[LOCALE] = name
  }
  for (const [name, compute] of Object.entries(route.segments)) {
    const value = compute(record)
    if ((typeof value !== 'string' && typeof value !== 'number') || value === '') {
      throw refuse(route, `The segment :${name} of route ${route.name} has no value for this record.`)
    }
    params[name] = String(value)
  }
  let current = record
  for (const step of pattern.steps.toReversed()) {
    const { param, model, parent, tree } = step
    params[param] = tree
      ? ancestry(step, tree, current).map((record) => segmentFor(step, record, locale))
      : segmentFor(step, current, locale)
    for (const { field } of pattern.columns.filter((column) => column.step === step)) {
      requireFields(model.model, current, [field.name])
      params[field.name] = current[field.name] === null ? '' : columnText(field, current[field.name])
      if (params[field.name] === '')
        throw refuse(
          route,
          `Route ${route.name} needs \`${field.name}\` of ${model.model.name}, which is empty.`,
          field.name,
        )
    }
    if (!parent) break
    const loaded = current[parent.name]
    if (typeof loaded !== 'object' || loaded === null) {
      const why = loaded === null ? 'is null.' : `is not loaded. Add \`include: { ${parent.name}: true }\`.`
      throw refuse(
        route,
        `Route ${route.name} needs \`${parent.name}\` of ${model.model.name}, which ${why}`,
        parent.name,
      )
    }
    current = reveal(loaded as Row)
  }
  return params
}

const RANDOM_ID = /uuid|cuid|ulid|nanoid/i

/** Another model on the same path, one of whose records could have the very parameter that this one has. */
export function rivalFor({ model, rivals }: Route, record: Row, locale: string | undefined) {
  if (rivals.length === 0) return undefined
  const hasSlug = [model.columnFor(locale), model.main].some((column) => column.slugOf(record) !== null)
  if (hasSlug && !model.main.has('hidesSlug')) return undefined
  const { key } = model.model
  if (key.fields.some((name) => RANDOM_ID.test(fieldOf(model.model, name).default ?? ''))) return undefined
  const param = paramOf(model, record, locale)
  return rivals.find((rival) => {
    const id = rival.main.idIn(param)?.id
    return (
      id === model.idOf(record) &&
      parseId(rival.model, id) &&
      (param === id || rival.main.idIn(param)?.slug === undefined)
    )
  })
}

/** Refuses a path that would not lead back to the record, or could be another record's too. */
export function checkOwnPath(route: Route, record: Row, { locale, format }: PathOptions): void {
  if (format !== undefined && !route.formats.includes(format))
    throw refuse(route, `Route ${route.name} has no format ${quote(format)}. List it under \`formats\`.`)
  const param = constraintAgainst(route, record, locale)
  if (param !== undefined)
    throw refuse(
      route,
      `The \`constraints\` of route ${route.name} refuse this record's value for :${param}.`,
    )
  const rival = rivalFor(route, record, locale)
  if (!rival) return
  const { model, main } = route.model
  const remedy = main.has('hidesSlug')
    ? 'Give each model a codec of its own.'
    : 'It has no slug yet. Run `friendly-id backfill`.'
  throw refuse(
    route,
    `This ${model.name} record would have the path of the ${rival.model.name} with the same id. ${remedy}`,
  )
}

/** A path's own last slash gives way to whatever follows it. */
export const withTail = (path: string, tail: string) => (tail ? path.replace(/\/$/, '') + tail : path)

export function decorate(path: string, { suffix = '', format, query, hash }: PathOptions): string {
  const tail = /^([/.]|$)/.test(suffix) ? suffix : `/${suffix}`
  const search = new URLSearchParams(
    typeof query === 'object' && !(query instanceof URLSearchParams)
      ? Object.entries(query).flatMap(([name, values]) =>
          listOf(values).flatMap((value): [string, string][] =>
            value === null || value === undefined ? [] : [[name, String(value)]],
          ),
        )
      : query,
  ).toString()
  return (
    withTail(path, encodePath(tail) + (format === undefined ? '' : `.${format}`)) +
    (search && `?${search}`) +
    (hash ? `#${encodeURIComponent(hash.replace(/^#/, ''))}` : '')
  )
}

/** A model's routes, with the one that bears its name first. */
export const routesOf = (routes: readonly Route[], model: Route['model']) =>
  routes
    .filter((route) => route.model === model)
    .sort((a, b) => Number(b.name === b.modelName) - Number(a.name === a.modelName))

/** The route for a name of a route or model, or else for the model that the record's fields point to. */
export function routeFor(routes: readonly Route[], name: string | undefined, record: Row): Route {
  const named = routes.filter((route) => route.name === name)
  const candidates =
    name === undefined
      ? routes
      : named.length > 0
        ? named
        : routes.filter((route) => route.modelName === delegateName(name))
  const models = [...new Set(candidates.map(({ model }) => model))]
  const keys = Object.keys(record)
  const hasAll = models.filter(({ model }) => scalarNames(model).every((field) => keys.includes(field)))
  const hasOnly = models.filter(({ model }) => keys.every((key) => model.fields.has(key)))
  const isExact = hasAll.filter((model) => hasOnly.includes(model))
  // Failing an exact fit: a record with computed fields added, and then one with fields left out.
  const fits =
    name !== undefined && models.length === 1
      ? models
      : [isExact, hasAll, hasOnly].find((list) => list.length > 0)
  const model = fits?.length === 1 ? fits[0] : undefined
  const [route] = model ? routesOf(candidates, model) : []
  if (route) return route

  const known = [...new Set(routes.map((route) => route.name))].join(', ')
  const problem =
    candidates.length === 0 && name !== undefined
      ? `There is no route for ${quote(name)}. There are: ${known}.`
      : `This record's fields do not tell its model. Name that: routes.path('${routes[0]?.modelName ?? 'post'}', record).`
  throw new InvalidArgumentError({ model: name ?? '' }, problem)
}
