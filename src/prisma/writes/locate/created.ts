// Tells which records the call created.
import { chunks } from '../../../core/collections'
import type { Row } from '../../../core/schema'
import { batchSizeForNew, restartIfFast, type Attempt } from '../attempt'
import { hasPlaceholder, type Decision, type NewEntry } from '../decide/entries'
import { everySlug } from '../decide/placeholders'
import { countOf, rootKeyOf, type Outcome } from '../result'
import { findBySlugs, type Sought } from './by-slug'
import { isAsPredicted, readRoot, type Located } from './located'

/** Returns the entries that were looked for and not found. `isOld` tells the ids of records from before the call. */
export async function* locateCreated(
  attempt: Attempt,
  decision: Decision,
  outcome: Outcome,
  isOld: (id: string) => boolean,
): AsyncGenerator<Located[], NewEntry[]> {
  const { model, created } = decision
  const isBulk = attempt.request.action.startsWith('createMany')
  const isRoot = ({ creation }: NewEntry) => creation.trail.length === 0 && !isBulk
  const tracked = created.filter(
    (entry): entry is Sought => entry.kind !== 'skipped' && entry.kind !== 'untracked',
  )
  const missing: NewEntry[] = []
  let count = 0
  for (const batch of chunks(tracked, batchSizeForNew(tracked.length))) {
    const sought = batch.filter((entry) => !isRoot(entry))
    const found =
      sought.length > 0
        ? await findBySlugs({ attempt, decision, rootKey: rootKeyOf(attempt, outcome), isOld }, sought)
        : undefined
    const rows: Located[] = []
    for (const entry of batch) {
      const row = isRoot(entry) ? await createdRoot(attempt, decision, entry, outcome) : found?.get(entry)
      const stored = row && { ...entry.predicted, ...row }
      const isExact = stored !== undefined && isAsPredicted(model, entry.predicted, stored)
      // Without a slug that only it can have, a record that is missing or different may be somebody else's.
      if (model.generates && !hasPlaceholder(entry) && (entry.creation.branch ? !isExact : !stored))
        restartIfFast(attempt)
      if (!stored) missing.push(entry)
      else
        rows.push(
          isExact && entry.kind === 'final'
            ? { kind: 'final', record: stored }
            : asOpen(attempt, decision, entry, stored),
        )
    }
    count += rows.length
    if (isBulk && model.generates && count > countOf(outcome)) restartIfFast(attempt)
    yield rows
  }
  return missing
}

function asOpen({ request }: Attempt, { model }: Decision, entry: Sought, stored: Row): Located {
  const { creation, predicted } = entry
  const { given, verbatim, isSkippable: skippable, trail } = creation
  if (model.generates) {
    const chosenAhead = hasPlaceholder(entry) ? undefined : predicted
    return {
      kind: 'open',
      creation,
      stored,
      record: { ...stored, ...everySlug(model, '') },
      given,
      verbatim,
      skippable,
      chosenAhead,
    }
  }
  // With no slug of ours to know it by, it could be somebody else's record, whose history must stay.
  const isCertain = request.action === 'create' && trail.length === 0
  const before = isCertain ? undefined : { ...stored, [model.main.name]: null }
  return { kind: 'open', creation, stored, record: stored, given: {}, before }
}

/** The call's own record, if the call created it. */
async function createdRoot(attempt: Attempt, { model }: Decision, { predicted }: Sought, outcome: Outcome) {
  const { name } = model.main
  const root = await readRoot(attempt, model, outcome)
  return attempt.request.action === 'create' || !model.generates || root?.[name] === predicted[name]
    ? root
    : undefined
}
