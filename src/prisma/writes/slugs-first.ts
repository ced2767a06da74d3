// Before the call: chooses slugs from the predicted records, and puts them into the call's data.
import { chunks, entryOf, pick } from '../../core/collections'
import { SlugTakenError, UnsupportedWriteError } from '../../core/errors'
import { hasUnknown } from '../../core/identity'
import { assignSlugs, type Subject } from '../../core/slugs/assign'
import { isUnknown } from '../../core/unknown'
import { BATCH_SIZE, type Attempt, type ExistingRecord, type ModelWrite, type NewRecord } from './attempt'
import { isGiven } from './plan/arguments'
import type { Change } from './plan/plan'
import { canFollowKey } from './predict'
import { everySlug, provisionalSlug, stepAside } from './provisional'
import { labelOf, NewParentKey } from './references'
import { Restart } from './retry'

export async function addSlugs(attempt: Attempt, write: ModelWrite): Promise<void> {
  if (!write.model.generates) {
    leaveSlugs(attempt, write)
    return
  }
  const repeats = takeRepeats(write)
  const existing = [...write.existing.values()]
  await choose(attempt, write, [
    ...existing.flatMap(({ predicted }) => predicted ?? []),
    ...write.created.filter(({ isExpected }) => isExpected),
  ])

  for (const record of write.created) addToCreation(attempt, write, record)
  for (const [repeat, first] of repeats)
    Object.assign(repeat.creation.data, pick(first.creation.data, write.model.slugFields))
  if (write.matches.size === 0) return
  const carriers = new Set(existing.flatMap((record) => addToUpdate(attempt, write, record) ?? []))
  for (const change of write.matches.keys()) if (!carriers.has(change)) holdBackSlugs(write, change)
  await stepAside(
    attempt,
    write,
    existing.filter((record) => isInTheWay(attempt, write, record)),
  )
}

async function choose(attempt: Attempt, write: ModelWrite, subjects: Subject[]): Promise<void> {
  const { plan, session, retries, skipped } = attempt
  const goesFirst = ({ kind, isFirst, isVague }: Change) => kind === 'delete' && isFirst && !isVague
  const deleted = [...write.existing].filter(
    ([, { changes }]) => retries.attempt === 0 && changes.some(goesFirst),
  )
  const how = {
    store: session,
    retries,
    ahead: true,
    tolerant: true,
    handedOut: attempt.handedOut,
    deleted: new Set(deleted.map(([id]) => id)),
  }
  const givesSlug = ({ given }: Subject) => Number(Object.values(given).some(Boolean))
  const ordered =
    subjects.length > BATCH_SIZE ? subjects.sort((a, b) => givesSlug(b) - givesSlug(a)) : subjects
  for (const batch of chunks(ordered, BATCH_SIZE)) await assignSlugs(write.model, batch, how)

  // Other steps on the same model can free a slug, or change a record again.
  const hasOtherSteps = plan.isNested && write.matches.size + Math.min(write.created.length, 1) > 1
  const skippedBefore = skipped.size
  for (const subject of subjects) {
    if (hasOtherSteps || hasUnknown(write.model.main.scopeOf(subject.record))) subject.isProvisional = true
    if (!('error' in subject)) continue
    const { creation } = subject as Partial<NewRecord>
    if (subject.isProvisional || creation?.branch) subject.isProvisional = true
    else if (creation?.isSkippable && subject.error instanceof SlugTakenError) skipped.add(creation.ordinal)
    else if (creation ?? subject.fieldsRead) throw subject.error
  }
  if (skipped.size > skippedBefore) throw new Restart()
}

/** Several `connectOrCreate` steps can name one new record. Whichever runs first creates it, so all get its slugs. */
function takeRepeats({ created }: ModelWrite): Map<NewRecord, NewRecord> {
  const firsts = new Map<string, NewRecord>()
  const repeats = new Map<NewRecord, NewRecord>()
  for (const record of created) {
    const { branch } = record.creation
    if (!record.isExpected || branch?.when !== 'missing' || branch.record.create !== record.creation.data)
      continue
    const first = entryOf(firsts, labelOf(branch.record), () => record)
    if (first !== record) repeats.set(record, first)
  }
  if (repeats.size > 0) created.splice(0, Infinity, ...created.filter((record) => !repeats.has(record)))
  return repeats
}

/** Whether the record goes to a scope that could not be looked into, and where its slug may thus be taken. */
function hasUnseenScope({ retries }: Attempt, { model }: ModelWrite, { record }: Subject): boolean {
  const unknowns = model.main.scope.map(({ name }) => record[name]).filter(isUnknown)
  return (
    unknowns.length > 0 && (retries.attempt > 0 || !unknowns.some((value) => value instanceof NewParentKey))
  )
}

function addToCreation(attempt: Attempt, write: ModelWrite, subject: NewRecord): void {
  const { model } = write
  const { creation, record, isExpected, verbatim } = subject
  const isRoot = creation.trail.length === 0
  const slug = model.main.slugOf(record)
  // After the call, records are found by their slugs. A null cannot be, and a row that lost its slug to
  // another writer is skipped without an error, which only the count of the call's own `createMany` shows.
  const isHardToFind =
    slug === null
      ? !(isRoot && attempt.request.action === 'create') && (model.has('saved') || subject.isProvisional)
      : creation.isSkippable && !isRoot
  const isDoubtful =
    !isExpected ||
    attempt.retries.isCautious ||
    subject.isUnguarded === true ||
    hasUnseenScope(attempt, write, subject)

  if ('error' in subject || isHardToFind || (isDoubtful && !verbatim?.length)) {
    Object.assign(record, everySlug(model, provisionalSlug(model, slug)))
    subject.isProvisional = subject.hasUniqueSlug = true
  } else if (!isExpected) {
    for (const name of model.slugFields)
      record[name] = verbatim?.includes(name) ? subject.given[name] : provisionalSlug(model)
  }
  for (const name of model.slugFields) creation.data[name] = record[name]
}

/** Returns the step whose data now holds the record's slugs, if there is one. */
function addToUpdate(attempt: Attempt, write: ModelWrite, existing: ExistingRecord): Change | undefined {
  const { model } = write
  const { before, predicted, changes } = existing
  const [change] = changes
  if (!existing.hasSlugsInCall || !predicted || !change?.data) return undefined
  if (!canFollowKey(model, existing)) return void (existing.hasSlugsInCall = false)
  const { record } = predicted
  if ('error' in predicted || hasUnseenScope(attempt, write, predicted))
    Object.assign(record, everySlug(model, provisionalSlug(model, model.main.slugOf(record))))
  for (const name of model.slugFields)
    if (record[name] !== before[name] || name in change.given) change.data[name] = record[name]
  return change
}

/** A slug that a step gives to several records, or asks to have renewed, is written to each after the call. */
function holdBackSlugs({ model, matches }: ModelWrite, change: Change): void {
  const { data, given, isSingle } = change
  const names = Object.keys(given).filter((name) => !(isSingle && given[name] && matches.get(change) === 0))
  if (!data || names.length === 0) return
  for (const name of names) Reflect.deleteProperty(data, name)
  if (Object.values(data).some(isGiven)) return
  // Prisma does not touch `@updatedAt` for an update with no data.
  for (const field of model.model.fields.values()) if (field.updatedAt) data[field.name] = new Date()
}

/** Whether the call would fail on the slug that the record has, or leave no way to find the record again. */
function isInTheWay(attempt: Attempt, write: ModelWrite, existing: ExistingRecord): boolean {
  const { before, predicted, hasSlugsInCall } = existing
  if (hasSlugsInCall) return false
  if (!canFollowKey(write.model, existing)) return true
  if (!predicted) return false
  const getsOtherSlug = write.model.slugFields.some((name) => predicted.record[name] !== before[name])
  return getsOtherSlug || 'error' in predicted || hasUnseenScope(attempt, write, predicted)
}

/** A column with no `from` is the application's to write. Its values are checked after the call. */
function leaveSlugs({ request }: Attempt, { model, existing, created }: ModelWrite): void {
  const { name } = model.main
  for (const { before, predicted } of existing.values()) {
    if (predicted)
      predicted.isProvisional = [name, ...model.position].some(
        (field) => predicted.record[field] !== before[field],
      )
  }
  for (const subject of created) {
    subject.isProvisional = true
    const isRoot = subject.creation.trail.length === 0 && !request.action.startsWith('createMany')
    if (isRoot || !isUnknown(subject.record[name])) continue
    const problem = `with no \`from\`, a bulk or nested create must give \`${name}\`, to find the record by.`
    throw new UnsupportedWriteError({ model: model.model.name, field: name }, problem)
  }
}
