// What `routes.path` and `routes.url` are asked about: a record, with or without a name, or a result of `resolve`.
import { InvalidArgumentError } from '../../core/errors'
import type { Row } from '../../core/schema'
import { reveal } from '../records/concealed'
import type { Route } from '../table/compile'
import type { PathOptions } from '../types'
import { constraintAgainst, routeFor, routesOf } from './build'

export type UrlOptions = PathOptions & { origin?: string }

export interface Subject {
  readonly route: Route
  readonly record: Row
  readonly options: UrlOptions
}

interface Match {
  route: string
  model: string
  record: Row
  records: Record<string, Row | undefined>
  locale?: string
}

const isMatch = (value: Row): value is Row & Match =>
  (value.status === 'found' || value.status === 'moved') &&
  typeof value.route === 'string' &&
  'records' in value

export function subjectOf(
  routes: readonly Route[],
  args: readonly unknown[],
  readOptions: (given: unknown) => UrlOptions,
): Subject {
  const [name, given, unchecked] = (typeof args[0] === 'string' ? args : [undefined, ...args]) as [
    string?,
    unknown?,
    unknown?,
  ]
  const options = readOptions(unchecked)
  const refuse = (problem: string) => new InvalidArgumentError({ model: name ?? '' }, problem)
  if (typeof given !== 'object' || given === null)
    throw refuse('A path is built from a record, but none was given.')
  const value = given as Row
  if (Object.keys(value).join() === 'status' && (value.status === 'gone' || value.status === 'notFound'))
    throw refuse(`A result with the status '${value.status}' has no record, and so no path.`)
  if (name === undefined && isMatch(value)) return subjectOfMatch(routes, value, options)
  const record = reveal(value)
  return { route: routeFor(routes, name, record), record, options }
}

function subjectOfMatch(routes: readonly Route[], match: Match, given: UrlOptions): Subject {
  const options = { ...given, locale: given.locale ?? match.locale }
  const own =
    routes.find(({ name, modelName }) => name === match.route && modelName === match.model) ??
    routeFor(routes, match.model, match.record)
  // A result that was copied, as through JSON, has only `records` to tell its parents.
  const record =
    (own.pattern?.steps ?? []).reduce<Row | undefined>((above, { param, parent }) => {
      const step = reveal(match.records[param] ?? {})
      return parent ? { ...step, [parent.name]: above } : step
    }, undefined) ?? reveal(match.record)
  const whole = { ...record, ...pickLoaded(reveal(match.record), match.record) }
  // Each language can have a route of its own.
  const route = [own, ...routesOf(routes, own.model)].find(
    (route) => !constraintAgainst(route, whole, options.locale),
  )
  return { route: route ?? own, record: whole, options }
}

/** The fields and relations that `resolve` kept beside a record. */
const pickLoaded = (revealed: Row, record: Row): Row =>
  Object.fromEntries(Object.entries(revealed).filter(([name, value]) => value !== record[name]))
