// Before the call: works out how each record will be once the call has run.
import { isObject } from '../../core/collections'
import { UnsupportedWriteError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import { isUnknown, UNKNOWN } from '../../core/unknown'
import type { Attempt, ExistingRecord, ModelWrite } from './attempt'
import { findDuplicates } from './duplicates'
import { conditionOn, isGiven, mentions } from './plan/arguments'
import type { Change } from './plan/plan'
import { Arithmetic } from './plan/values'
import { everySlug } from './provisional'
import type { References } from './references'

/** Fills `write.created`. */
export async function predictCreations(
  { plan, session }: Attempt,
  write: ModelWrite,
  references: References,
) {
  const { model } = write
  const creations = plan.creations.filter((creation) => creation.model === model)
  const skippable = creations.filter(({ isSkippable }) => isSkippable)
  const duplicates = skippable.length > 0 ? await findDuplicates(session, model, skippable) : undefined
  const blank = model.generates ? everySlug(model, '') : {}
  for (const creation of creations) {
    const { values, given, verbatim, branch } = creation
    const isExpected = !duplicates?.has(creation) && (!branch || (await references.isTaken(branch)))
    if (isExpected && plan.isNested) await references.resolve(values, model.reads)
    write.created.push({
      creation,
      record: Object.assign(values, blank),
      given,
      verbatim,
      isExpected,
      skippable: creation.isSkippable,
    })
  }
}

/** Gives `predicted` to the existing records whose slugs can go into the call's data, and to those that move. */
export async function predictChanges(attempt: Attempt, write: ModelWrite, references: References) {
  const { model } = write
  for (const change of write.matches.keys())
    if (write.matches.get(change) && change.kind !== 'filter')
      await references.resolve(
        change.assigned,
        Object.keys(change.assigned).filter((name) => model.reads.includes(name)),
      )
  const unknowns = Object.fromEntries(model.reads.map((name) => [name, UNKNOWN]))
  const { placing } = model

  for (const existing of write.existing.values()) {
    const { before, changes } = existing
    const [change] = changes
    if (change && changes.length === 1 && canCarrySlugs(attempt, write, change)) {
      const record = valuesAfter(model, existing, model.reads)
      existing.predicted = { before, record, given: change.given, fieldsRead: new Set() }
      existing.hasSlugsInCall = true
    } else if (model.generates && changes.some(({ assigned }) => placing.some((name) => name in assigned))) {
      // All that matters ahead of the call is whether the slug that it has is free where it goes.
      const record = { ...unknowns, ...valuesAfter(model, existing, placing) }
      if (model.columns.some((column) => column.hasMoved(before, record) && column.index.canRefuse(record)))
        existing.predicted = { before: { ...unknowns, ...before }, record, given: {} }
    }
    if (!model.generates && !canFollowKey(model, existing)) {
      const problem =
        "with no `from`, a record's id can only be changed to a plain value, or its history would be lost."
      throw new UnsupportedWriteError({ model: model.model.name }, problem)
    }
  }
}

/** The record as it was, with the fields `names` as the call leaves them. Generated slugs stay as they were. */
export function valuesAfter(
  model: FriendlyModel,
  { before, changes }: ExistingRecord,
  names: readonly string[],
): Row {
  const record = { ...before }
  for (const name of names) {
    if (model.generates && model.slugFields.includes(name)) continue
    const values = changes.filter(({ assigned }) => name in assigned).map(({ assigned }) => assigned[name])
    // A `set` first takes every record out of the relation, and then puts some in.
    const [value, ...others] = new Set(values.length > 1 && values[0] === null ? values.slice(1) : values)
    if (values.length === 0) record[name] = model.model.fields.get(name)?.updatedAt ? UNKNOWN : before[name]
    else if (others.length > 0) record[name] = UNKNOWN
    else record[name] = value instanceof Arithmetic ? value.apply(before[name]) : value
  }
  return record
}

/** Whether the record can be found again by its key after the call. */
export function canFollowKey(model: FriendlyModel, existing: ExistingRecord): boolean {
  const { fields } = model.model.key
  const moves = existing.changes.filter(({ assigned }) => fields.some((name) => name in assigned))
  if (moves.every(({ isRoot, isSingle }) => isRoot && isSingle)) return true
  // Among several records, one's new key can be another's old one.
  const isComputed = moves.some(
    ({ assigned, isSingle }) => !isSingle && fields.some((name) => isUnknown(assigned[name])),
  )
  return !isComputed && !fields.some((name) => isUnknown(valuesAfter(model, existing, fields)[name]))
}

/** Whether a step's data can hold the slugs of the one record that it reaches. */
function canCarrySlugs({ retries }: Attempt, { model, matches }: ModelWrite, change: Change): boolean {
  if (change.kind !== 'update' || change.isVague || matches.get(change) !== 1) return false
  // Of the call's own `updateMany`, the count will tell whether it reached other records after all.
  if (!change.isSingle && !namesOneRecord(change) && (!change.isRoot || retries.isCautious)) return false
  // A slug that the caller did not give must not change which records a later filter matches.
  const couldMatch = (other: Change) =>
    other !== change && mentions(other.filter, model.slugFields) && !(other.isSingle && matches.get(other))
  return Object.values(change.given).some(Boolean) || ![...matches.keys()].some(couldMatch)
}

function namesOneRecord({ model: { model }, filter }: Change): boolean {
  const isValue = (value: unknown) => isGiven(value) && value !== null && !isObject(value)
  return model.uniques.some(
    ({ fields, where }) => !where && fields.every((name) => isValue(conditionOn(model, filter, name))),
  )
}
