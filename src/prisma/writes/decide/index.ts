// The stage that chooses slugs ahead of the call, and decides for each record how it gets them.
import { chunks, entryOf, pick } from '../../../core/collections'
import { SlugTakenError } from '../../../core/errors'
import { hasUnknown } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { assignSlugs, type Assigned, type Subject } from '../../../core/slugs/assign'
import type { HandedOut } from '../../../core/slugs/availability'
import { isUnknown } from '../../../core/unknown'
import { BATCH_SIZE, batchSizeForNew, type Attempt } from '../attempt'
import type { Step } from '../plan/plan'
import { labelOf, NewParentKey } from '../read/references'
import type { Existing, Newcomer, Part, Snapshot } from '../read/snapshot'
import type { Decision, ExistingEntry, NewEntry } from './entries'
import { decideWithoutFrom } from './given'
import { everySlug, placeholderFor } from './placeholders'
import { canFollowKey, predict, type Prediction } from './predict'

export async function decide(attempt: Attempt, { parts }: Snapshot): Promise<Decision[]> {
  const handedOut: HandedOut = new Map()
  const decisions: Decision[] = []
  for (const part of parts) {
    const { model, matches, existing, coverage } = part
    const { changed, created } = model.generates
      ? await decideSlugs(attempt, part, handedOut)
      : decideWithoutFrom(attempt, part)
    decisions.push({ model, matches, existing, coverage, changed, created })
  }
  return decisions
}

async function decideSlugs(attempt: Attempt, part: Part, handedOut: HandedOut) {
  const { model, newcomers } = part
  const existing = [...part.existing.values()]
  const predictions = existing.map((record) => predict(attempt, part, record))
  const repeats = findRepeats(newcomers)
  const blank = everySlug(model, '')
  const subjects = newcomers.map((newcomer, index): Subject | undefined => {
    const { creation, values, isExpected } = newcomer
    if (!isExpected || repeats.has(index) || attempt.skipped.has(creation)) return undefined
    return {
      record: { ...values, ...blank },
      given: creation.given,
      verbatim: creation.verbatim,
      skippable: creation.isSkippable,
    }
  })
  const assigned = await choose(
    attempt,
    part,
    [...predictions.map((prediction) => prediction?.subject), ...subjects],
    handedOut,
  )

  const changed = existing.map((record, index) =>
    existingEntry(attempt, part, record, predictions[index], assigned[index]),
  )
  const created: NewEntry[] = []
  for (const [index, newcomer] of newcomers.entries()) {
    const first = created[repeats.get(index) ?? Infinity]
    created.push(
      first && 'predicted' in first
        ? {
            kind: 'untracked',
            creation: newcomer.creation,
            predicted: pick(first.predicted, model.slugFields),
          }
        : newEntry(attempt, part, newcomer, assigned[existing.length + index]),
    )
  }
  return { changed, created }
}

/** Several `connectOrCreate` steps can name one new record. By the index of each later one, that of the first. */
function findRepeats(newcomers: readonly Newcomer[]): Map<number, number> {
  const firsts = new Map<string, number>()
  const repeats = new Map<number, number>()
  for (const [index, { creation, isExpected }] of newcomers.entries()) {
    const { branch, data } = creation
    if (!isExpected || branch?.when !== 'missing' || branch.record.create !== data) continue
    const first = entryOf(firsts, labelOf(branch.record), () => index)
    if (first !== index) repeats.set(index, first)
  }
  return repeats
}

/** The result for each subject, in their order. */
async function choose(
  attempt: Attempt,
  part: Part,
  subjects: readonly (Subject | undefined)[],
  handedOut: HandedOut,
) {
  const { plan, session, retries } = attempt
  const { model, existing, matches, newcomers } = part
  const goesFirst = ({ kind, isFirst, isVague }: Step) => kind === 'delete' && isFirst && !isVague
  const deleted = new Set<string>()
  if (retries.attempt === 0)
    for (const [id, { steps }] of existing) if (steps.some(goesFirst)) deleted.add(id)
  // Other steps on the same model can free a slug, or change a record again.
  const hasOtherSteps = plan.isNested && matches.size + Math.min(newcomers.length, 1) > 1

  const indexes = [...subjects.keys()].filter((index) => subjects[index])
  const givesSlug = (index: number) => Number(Object.values(subjects[index]?.given ?? {}).some(Boolean))
  if (indexes.length > BATCH_SIZE) indexes.sort((a, b) => givesSlug(b) - givesSlug(a))
  const assigned = new Array<Assigned | undefined>(subjects.length)
  for (const batch of chunks(indexes, batchSizeForNew(newcomers.length))) {
    const own = batch.map((index) => subjects[index] as Subject)
    const results = await assignSlugs(model, own, {
      store: session,
      retries,
      ahead: true,
      handedOut,
      deleted,
    })
    results.forEach((result, place) => {
      const isGuess = hasOtherSteps || hasUnknown(model.main.scopeOf(result.record))
      assigned[batch[place] ?? 0] = isGuess ? asGuess(result) : result
    })
  }
  return assigned
}

function asGuess(result: Assigned): Assigned {
  if (result.kind === 'refused') return { ...result, isGuess: true }
  return result.kind === 'final' ? { ...result, kind: 'guessed' } : result
}

/** Whether the record goes to a scope that could not be looked into, and where its slug may thus be taken. */
function hasUnseenScope({ retries }: Attempt, { model }: Part, record: Row): boolean {
  const unknowns = model.main.scope.map(({ name }) => record[name]).filter(isUnknown)
  return (
    unknowns.length > 0 && (retries.attempt > 0 || !unknowns.some((value) => value instanceof NewParentKey))
  )
}

function withPlaceholder({ model }: Part, record: Row): Row {
  return { ...record, ...everySlug(model, placeholderFor(model, model.main.slugOf(record))) }
}

function existingEntry(
  attempt: Attempt,
  part: Part,
  existing: Existing,
  prediction: Prediction | undefined,
  assigned: Assigned | undefined,
): ExistingEntry {
  const { model } = part
  const { before, steps } = existing
  const predicted = assigned?.record
  const isCarrier = prediction?.role === 'carrier'
  if (isCarrier && assigned?.kind === 'refused' && !assigned.isGuess) throw assigned.error
  const park = (): ExistingEntry => ({
    kind: 'parked',
    before,
    steps,
    predicted,
    placeholder: placeholderFor(model, model.main.slugOf(before)),
  })
  if (!canFollowKey(model, existing)) return park()
  if (!assigned) return { kind: 'deferred', before, steps }

  const { record, fieldsRead } = assigned
  const mayBeTaken = assigned.kind === 'refused' || hasUnseenScope(attempt, part, record)
  if (isCarrier) {
    const kind = assigned.kind === 'final' ? 'final' : 'guessed'
    return { kind, before, steps, predicted: mayBeTaken ? withPlaceholder(part, record) : record, fieldsRead }
  }
  const getsOtherSlug = model.slugFields.some((name) => record[name] !== before[name])
  return mayBeTaken || getsOtherSlug ? park() : { kind: 'deferred', before, steps, predicted }
}

function newEntry(
  attempt: Attempt,
  part: Part,
  { creation, values }: Newcomer,
  assigned: Assigned | undefined,
): NewEntry {
  const { model } = part
  const { verbatim, given, trail, branch, isSkippable } = creation
  if (attempt.skipped.has(creation)) return { kind: 'skipped', creation }
  if (assigned?.kind === 'refused' && !assigned.isGuess && !branch) {
    if (isSkippable && assigned.error instanceof SlugTakenError) return { kind: 'skipped', creation }
    throw assigned.error
  }
  const record = assigned?.record ?? { ...values, ...everySlug(model, '') }
  const isGuess = assigned !== undefined && assigned.kind !== 'final'
  // After the call, records are found by their slugs. A null cannot be, and a row that lost its slug to
  // another writer is skipped without an error, which only the count of the call's own `createMany` shows.
  const isHardToFind =
    model.main.slugOf(record) === null
      ? !(trail.length === 0 && attempt.request.action === 'create') && (model.has('saved') || isGuess)
      : isSkippable && trail.length > 0
  const isDoubtful =
    !assigned ||
    attempt.mode === 'locked' ||
    assigned.kind === 'unlocked' ||
    hasUnseenScope(attempt, part, record)

  if (assigned?.kind === 'refused' || isHardToFind || (isDoubtful && !verbatim?.length))
    return { kind: assigned ? 'placeholder' : 'unlikely', creation, predicted: withPlaceholder(part, record) }
  if (assigned) return { kind: isGuess ? 'guessed' : 'final', creation, predicted: record }
  const slugs = model.slugFields.map(
    (name) => [name, verbatim?.includes(name) ? given[name] : placeholderFor(model)] as const,
  )
  return { kind: 'untracked', creation, predicted: { ...record, ...Object.fromEntries(slugs) } }
}
