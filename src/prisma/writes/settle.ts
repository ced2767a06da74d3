// The stage that gives its own slugs to each record that does not have them yet, and tells the plugins.
import { pick } from '../../core/collections'
import { SlugTakenError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import { announceDeleted, announceSaved } from '../../core/slugs/announce'
import { assignSlugs, type Assigned } from '../../core/slugs/assign'
import { writeSlugs } from '../records'
import { ChangeOfApproach, type Attempt } from './attempt'
import type { Located, Open } from './locate/located'
import type { Outcome } from './result'
import { Restart } from './retry'

export async function settle(
  attempt: Attempt,
  model: FriendlyModel,
  rows: readonly Located[],
  outcome: Outcome,
): Promise<Outcome> {
  const { session, retries, root } = attempt
  // Deletions come first, since they free slugs.
  const deleted = rows.filter((row) => row.kind === 'deleted')
  if (deleted.length > 0)
    await announceDeleted(
      model,
      deleted.map(({ before }) => before),
      session,
    )
  const final = rows.filter((row) => row.kind === 'final')
  if (final.length > 0) await announceSaved(model, final, session)

  const open = rows.filter((row) => row.kind === 'open')
  if (open.length === 0) return outcome
  retries.noteWon()
  const assigned = await assignSlugs(model, open, { store: session, retries })
  checkRefusals(attempt, open, assigned)
  const settled = open.map(({ stored, before }, index) => ({
    stored,
    before,
    record: assigned[index]?.record ?? stored,
  }))
  const hasWritten = model.generates && (await writeSlugs(session, model, settled))
  await announceSaved(model, settled, session)
  if (!hasWritten) return outcome

  const keyHasSlug = model.model === root && root.key.fields.some((name) => model.slugFields.includes(name))
  const moves = (keyHasSlug ? settled : []).map(({ stored, record }): [string, Row] => [
    model.idOf(stored),
    model.keyOf({ ...stored, ...pick(record, model.slugFields) }),
  ])
  return {
    ...outcome,
    mustReadAgain: true,
    newKeys: moves.length > 0 ? new Map([...outcome.newKeys, ...moves]) : outcome.newKeys,
  }
}

/** A refusal fails the write, unless `skipDuplicates` lets the next attempt leave the row out. */
function checkRefusals(
  { skipped, plan, retries }: Attempt,
  open: readonly Open[],
  assigned: readonly Assigned[],
): void {
  const taken = assigned.flatMap((result, index) => {
    if (result.kind !== 'refused') return []
    const creation = open[index]?.creation
    if (!(result.error instanceof SlugTakenError)) throw result.error
    if (creation?.isSkippable) return creation
    // The record that an upsert looked for may have been created, with this very slug, since it looked.
    throw retries.attempt === 0 && plan.creations.some(({ branch }) => branch) ? new Restart() : result.error
  })
  if (taken.length > 0) throw new ChangeOfApproach({ skipped: new Set([...skipped, ...taken]) })
}
