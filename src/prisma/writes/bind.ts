// The stage that puts the slugs into the call's arguments. It asks no database, and the plan stays as it is.
import { entryOf, isObject, pick, without } from '../../core/collections'
import { UnsupportedWriteError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import { keyFilter, narrow, uniqueWhere } from '../filters'
import { spansOf } from '../pages'
import type { Attempt } from './attempt'
import { isInCall, type Decision } from './decide/entries'
import { everySlug } from './decide/placeholders'
import { isArgument, isGiven, isUniqueWhere, mentions } from './plan/arguments'
import type { Step } from './plan/plan'
import { guardOf } from './read/guard'
import type { Snapshot } from './read/snapshot'

export interface Call {
  readonly args: Row
  /** What was added to the caller's filter, so that the call may match less than it would have. */
  readonly narrowedBy?: 'guard' | 'limit'
}

/** By a part of the plan's arguments, what takes its place; `null` takes it out of its list. */
type Edits = Map<object, Row | null>

export function bind(attempt: Attempt, { protection }: Snapshot, decisions: readonly Decision[]): Call {
  const edits: Edits = new Map()
  for (const decision of decisions) {
    bindCreations(decision, edits)
    if (decision.model.generates && decision.matches.size > 0) bindSteps(attempt, decision, edits)
  }
  const args =
    edits.size > 0 ? (rewrite(attempt.plan.args, edits, attempt.plan.isNested) as Row) : attempt.plan.args
  const own = decisions.find(({ model }) => model.model === attempt.root)
  const [entry] = own?.changed ?? []
  if (!own || !entry) return { args }
  const narrowed = (condition: Row) => ({
    ...args,
    where: narrow(isArgument(args.where) ? args.where : undefined, condition),
  })
  if (protection === 'guard')
    return {
      args: narrowed(guardOf(own.model, entry.before, isInCall(entry) ? entry.fieldsRead : [])),
      narrowedBy: 'guard',
    }
  const lowest = lowestKeys(attempt, own)
  return lowest ? { args: narrowed(lowest), narrowedBy: 'limit' } : { args }
}

function bindCreations({ model, created }: Decision, edits: Edits): void {
  for (const entry of created) {
    const { data } = entry.creation
    if (entry.kind === 'skipped') edits.set(data, null)
    else if (model.generates)
      edits.set(data, Object.assign({}, data, pick(entry.predicted, model.slugFields)))
  }
}

function bindSteps(attempt: Attempt, { model, matches, changed }: Decision, edits: Edits): void {
  const carriers = new Set<Step>()
  const parked = new Map<Step, Row[]>()
  for (const entry of changed) {
    const { before, steps } = entry
    const [step] = steps
    if (isInCall(entry) && step?.data) {
      const names = model.slugFields.filter(
        (name) => entry.predicted[name] !== before[name] || name in step.given,
      )
      edits.set(step.data, { ...step.data, ...pick(entry.predicted, names) })
      carriers.add(step)
    } else if (entry.kind === 'parked') {
      const key = model.keyOf({ ...before, ...everySlug(model, entry.placeholder) })
      for (const step of steps)
        if (mentions(step.filter, model.slugFields)) entryOf(parked, step, () => []).push(key)
    }
  }
  for (const [step, count] of matches)
    if (step.data && !carriers.has(step)) edits.set(step.data, withoutSlugs(model, step, step.data, count))
  for (const [step, keys] of parked)
    if (step.filter) edits.set(step.filter, stillMatching(attempt, step, keys))
}

/** A slug that a step gives to several records, or asks to have renewed, is written to each after the call. */
function withoutSlugs({ model }: FriendlyModel, { given, isSingle }: Step, data: Row, matches: number): Row {
  const names = Object.keys(given).filter((name) => !(isSingle && given[name] && matches === 0))
  if (names.length === 0) return data
  const rest = without(data, names)
  if (Object.values(rest).some(isGiven)) return rest
  // Prisma does not touch `@updatedAt` for an update with no data.
  for (const field of model.fields.values()) if (field.updatedAt) rest[field.name] = new Date()
  return rest
}

/** A filter that names slugs, made to go on matching the records that have placeholders. Its other conditions stay. */
function stillMatching(
  { session }: Attempt,
  { model: { model, slugFields }, filter = {}, isSingle }: Step,
  keys: Row[],
): Row {
  const naming = Object.keys(filter).filter((name) => mentions({ [name]: filter[name] }, slugFields))
  const others = without(filter, naming)
  if (keys.length * model.key.fields.length > session.dialect.maxFilterValues) {
    const problem =
      'the call moves too many records to where their slugs are taken. Select them by something other than the slug.'
    throw new UnsupportedWriteError({ model: model.name }, problem)
  }
  return isSingle && isUniqueWhere(model, filter)
    ? { ...others, ...uniqueWhere(model, keys[0] ?? {}) }
    : narrow(others, { OR: [pick(filter, naming), keyFilter(model, keys)] })
}

/**
 * `deleteMany` with a `limit` may take any of the rows that match. PostgreSQL would take them in the order in which
 * they lie on disk, which a second write of ours changes. So there, it is held to the lowest keys.
 */
function lowestKeys(
  { request, plan, session, mode }: Attempt,
  { model, changed }: Decision,
): Row | undefined {
  const { limit } = plan.args
  if (request.action !== 'deleteMany' || !session.dialect.movesUpdatedRows || mode === 'locked')
    return undefined
  if (typeof limit !== 'number' || changed.length <= limit) return undefined
  const first = changed.slice(0, limit).map(({ before }) => before)
  const [span, other] = spansOf(model.model, first, session.dialect.maxFilterValues)
  return other ? undefined : span
}

/** A copy of the arguments with the edits made. Parts that have none are shared. */
function rewrite(value: unknown, edits: Edits, isNested: boolean): unknown {
  if (Array.isArray(value)) {
    const items = value
      .filter((item) => edits.get(item as object) !== null)
      .map((item) => rewrite(item, edits, isNested))
    return items.length === value.length && items.every((item, index) => item === value[index])
      ? value
      : items
  }
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return value
  const edited = edits.get(value)
  if (edited === null) return []
  if (edited && !isNested) return edited
  let result = edited ?? value
  for (const [name, part] of Object.entries(result)) {
    const rewritten = rewrite(part, edits, isNested)
    if (rewritten !== part) result = { ...result, [name]: rewritten }
  }
  return result
}
