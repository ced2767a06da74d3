// The stage that finds out what the call did to each record. Most are as predicted, and only need their history.
import { UnsupportedWriteError } from '../../../core/errors'
import { isSlugReferenced } from '../../records'
import { ChangeOfApproach, type Attempt } from '../attempt'
import { isExpected, type Decision, type NewEntry } from '../decide/entries'
import type { Step } from '../plan/plan'
import type { Outcome } from '../result'
import { needsLocating } from '../send'
import { locateChanged } from './changed'
import { locateCreated } from './created'
import type { Located } from './located'

/** A second write changes the foreign keys that hold a slug, so the records that have those come after it. */
export function inSettlingOrder({ session }: Attempt, decisions: readonly Decision[]): readonly Decision[] {
  if (decisions.length === 1) return decisions
  const comesFirst = ({ model }: Decision) => Number(isSlugReferenced(session, model))
  return decisions.toSorted((a, b) => comesFirst(b) - comesFirst(a))
}

/** Yields a batch at a time. Each is to be settled before the next is asked for. */
export async function* locate(
  attempt: Attempt,
  decision: Decision,
  outcome: Outcome,
): AsyncGenerator<Located[]> {
  const { matches, existing, created } = decision
  const deleted = matches.size > 0 ? yield* locateChanged(attempt, decision, outcome) : undefined
  const isOld = (id: string) => existing.has(id) && !deleted?.has(id)
  const missing = created.some((entry) => needsLocating(decision, entry))
    ? yield* locateCreated(attempt, decision, outcome, isOld)
    : []
  for (const [step, count] of matches) if (count === 0) checkUnseen(attempt, decision, step, missing)
}

/** An update can succeed on a record that was not there to be read, and then nobody knows what that was before. */
function checkUnseen(
  { retries }: Attempt,
  { model, created }: Decision,
  step: Step,
  missing: readonly NewEntry[],
): void {
  const otherSide = created.find(({ creation }) => creation.branch?.record.where === step.where)
  const hasRun =
    step.isRequired === true ||
    (otherSide !== undefined && isExpected(otherSide) && missing.includes(otherSide))
  if (step.kind !== 'update' || !hasRun) return
  if (created.every((entry) => entry === otherSide) && retries.attempt < 3)
    throw new ChangeOfApproach({ mode: 'locked' })
  if (Object.keys(step.given).length === 0 || !model.generates) return
  const problem =
    'one step gives a slug to a record that only an earlier step of the same call makes match. Make two calls of it.'
  throw new UnsupportedWriteError({ model: model.model.name }, problem)
}
