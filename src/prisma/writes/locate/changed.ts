// Tells which of the records that were there before the call it deleted or changed.
import { chunks, pick } from '../../../core/collections'
import { idOf } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { BATCH_SIZE, restartIfFast, type Attempt } from '../attempt'
import { isExpected, isInCall, type Decision, type ExistingEntry } from '../decide/entries'
import { valuesAfter } from '../decide/predict'
import { countOf, type Outcome } from '../result'
import { findByKeys } from './by-key'
import { isAsPredicted, mayBeSame, type Located, type Open } from './located'

const mayDelete = ({ steps }: ExistingEntry) => steps.some(({ kind }) => kind === 'delete')

/** Returns the ids of the records that were deleted, if the call also creates any. */
export async function* locateChanged(
  attempt: Attempt,
  decision: Decision,
  outcome: Outcome,
): AsyncGenerator<Located[], Set<string>> {
  const { model, changed, created, matches, coverage } = decision
  const bulk = [...matches.keys()].find(({ isRoot, isSingle }) => isRoot && !isSingle)
  const count = bulk ? countOf(outcome) : Infinity
  const newIds = new Set(
    (changed.length > 0 ? created : []).map(
      (entry) => 'predicted' in entry && isExpected(entry) && idOf(model.model, entry.predicted),
    ),
  )
  const deleted = new Set<string>()
  const undecided: ExistingEntry[] = []
  let reached = 0

  // Deletions come first, since they free slugs.
  for (const batch of chunks(
    changed.toSorted((a, b) => Number(mayDelete(b)) - Number(mayDelete(a))),
    BATCH_SIZE,
  )) {
    const found = await findByKeys(attempt, decision, batch, outcome)
    const rows: Located[] = []
    for (const entry of batch) {
      const stored = found.get(entry)
      // The call may have deleted a record and created another with its id.
      if (!stored || (mayDelete(entry) && newIds.has(model.idOf(entry.before)))) {
        rows.push({ kind: 'deleted', before: entry.before })
        if (created.length > 0) deleted.add(model.idOf(entry.before))
        reached++
        continue
      }
      if (bulk?.kind === 'delete') continue
      const verdict = wasReached(decision, entry, stored)
      if (verdict === 'maybe' && count < changed.length) undecided.push(entry)
      else if (verdict || entry.kind === 'parked')
        rows.push(asLocated(decision, entry, stored, verdict !== false))
      if (verdict === true || (verdict === 'maybe' && count >= changed.length && coverage === 'all'))
        reached++
    }
    yield rows
  }

  // The count tells how many of the records that look the same either way were reached.
  const remaining = coverage === 'all' ? Math.max(0, count - reached) : 0
  for (const [index, batch] of chunks(undecided, BATCH_SIZE).entries()) {
    const found = await findByKeys(attempt, decision, batch, outcome)
    yield batch.flatMap((entry, place) => {
      const [stored, isReached] = [found.get(entry), index * BATCH_SIZE + place < remaining]
      return stored && (isReached || entry.kind === 'parked')
        ? asLocated(decision, entry, stored, isReached)
        : []
    })
  }
  // Records that came to match after they were read keep their slugs, but one more attempt can spare them that.
  if (bulk && count > reached + Math.min(remaining, undecided.length)) restartIfFast(attempt)
  return deleted
}

/** A record that a filter matched can be left out by a `limit`, or by another writer's change. */
function wasReached({ model }: Decision, entry: ExistingEntry, stored: Row): boolean | 'maybe' {
  const { before, steps } = entry
  const predicted = isInCall(entry) && entry.predicted
  const isOwnSlug = (name: string) => model.generates && model.slugFields.includes(name)
  const names = steps
    .flatMap(({ assigned }) => Object.keys(assigned))
    .filter((name) => predicted || !isOwnSlug(name))
  const all = predicted ? [...names, ...model.slugFields] : names
  if (all.some((name) => !mayBeSame(model, name, before[name], stored[name]))) return true
  if (steps.every(({ kind }) => kind !== 'update')) return false
  const expected = { ...valuesAfter(model, entry, names), ...predicted }
  return all.every((name) => mayBeSame(model, name, expected[name], stored[name])) && 'maybe'
}

function asLocated({ model }: Decision, entry: ExistingEntry, stored: Row, isReached: boolean): Located {
  const before = { ...stored, ...entry.before }
  if (!model.generates) return { kind: 'open', stored, before, record: stored, given: {} }
  if (entry.kind === 'final' && isAsPredicted(model, entry.predicted, stored, entry.fieldsRead))
    return { kind: 'final', before, record: stored }
  const given = Object.assign({}, ...entry.steps.map((step) => isReached && step.given)) as Open['given']
  const record = { ...stored, ...pick(before, model.slugFields) }
  return { kind: 'open', stored, before, record, given, chosenAhead: entry.predicted }
}
