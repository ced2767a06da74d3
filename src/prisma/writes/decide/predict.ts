// Works out how each existing record will be once the call has run.
import { isObject } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import type { Subject } from '../../../core/slugs/assign'
import { isUnknown, UNKNOWN } from '../../../core/unknown'
import type { Attempt } from '../attempt'
import { conditionOn, isGiven, mentions } from '../plan/arguments'
import type { Step } from '../plan/plan'
import { Arithmetic } from '../plan/values'
import type { Existing, Part } from '../read/snapshot'

/** A `'carrier'` has a step whose data can hold its slugs. A `'mover'` only needs to know if its slug is free where it goes. */
export interface Prediction {
  readonly role: 'carrier' | 'mover'
  readonly subject: Subject
}

/** `undefined` if nothing can or need be chosen for the record ahead of the call. */
export function predict(attempt: Attempt, part: Part, existing: Existing): Prediction | undefined {
  const { model } = part
  const { before, steps } = existing
  const [step] = steps
  if (step && steps.length === 1 && canCarrySlugs(attempt, part, step))
    return {
      role: 'carrier',
      subject: { before, record: valuesAfter(model, existing, model.reads), given: step.given },
    }

  const { uniquenessFields } = model
  if (!model.generates || !steps.some(({ assigned }) => uniquenessFields.some((name) => name in assigned)))
    return undefined
  const unknowns = Object.fromEntries(model.reads.map((name) => [name, UNKNOWN]))
  const record = { ...unknowns, ...valuesAfter(model, existing, uniquenessFields) }
  if (!model.columns.some((column) => column.hasMoved(before, record) && column.index.canRefuse(record)))
    return undefined
  return { role: 'mover', subject: { before: { ...unknowns, ...before }, record, given: {} } }
}

/** The record as it was, with the fields `names` as the call leaves them. Generated slugs stay as they were. */
export function valuesAfter(
  model: FriendlyModel,
  { before, steps }: Existing,
  names: readonly string[],
): Row {
  const record = { ...before }
  for (const name of names) {
    if (model.generates && model.slugFields.includes(name)) continue
    const values = steps.filter(({ assigned }) => name in assigned).map(({ assigned }) => assigned[name])
    // A `set` first takes every record out of the relation, and then puts some in.
    const [value, ...others] = new Set(values.length > 1 && values[0] === null ? values.slice(1) : values)
    if (values.length === 0) record[name] = model.model.fields.get(name)?.updatedAt ? UNKNOWN : before[name]
    else if (others.length > 0) record[name] = UNKNOWN
    else record[name] = value instanceof Arithmetic ? value.apply(before[name]) : value
  }
  return record
}

/** Whether the record can be found again by its key after the call. */
export function canFollowKey(model: FriendlyModel, existing: Existing): boolean {
  const { fields } = model.model.key
  const moves = existing.steps.filter(({ assigned }) => fields.some((name) => name in assigned))
  if (moves.every(({ isRoot, isSingle }) => isRoot && isSingle)) return true
  // Among several records, one's new key can be another's old one.
  const isComputed = moves.some(
    ({ assigned, isSingle }) => !isSingle && fields.some((name) => isUnknown(assigned[name])),
  )
  return !isComputed && !fields.some((name) => isUnknown(valuesAfter(model, existing, fields)[name]))
}

/** Whether a step's data can hold the slugs of the one record that it reaches. */
function canCarrySlugs({ mode }: Attempt, { model, matches }: Part, step: Step): boolean {
  if (step.kind !== 'update' || step.isVague || matches.get(step) !== 1) return false
  // Of the call's own `updateMany`, the count will tell whether it reached other records after all.
  if (!step.isSingle && !namesOneRecord(step) && (!step.isRoot || mode === 'locked')) return false
  // A slug that the caller did not give must not change which records a later filter matches.
  const couldMatch = (other: Step) =>
    other !== step && mentions(other.filter, model.slugFields) && !(other.isSingle && matches.get(other))
  return Object.values(step.given).some(Boolean) || ![...matches.keys()].some(couldMatch)
}

function namesOneRecord({ model: { model }, filter }: Step): boolean {
  const isValue = (value: unknown) => isGiven(value) && value !== null && !isObject(value)
  return model.uniques.some(
    ({ fields, where }) => !where && fields.every((name) => isValue(conditionOn(model, filter, name))),
  )
}
