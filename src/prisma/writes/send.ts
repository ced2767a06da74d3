// The stage that sends the caller's call.
import { chunks, without } from '../../core/collections'
import { fieldOf, type Row } from '../../core/schema'
import { needsAnnouncing } from '../../core/slugs/announce'
import { faultOf } from '../faults'
import { selectOf } from '../filters'
import { writeSlugs } from '../records'
import { BATCH_SIZE, restartIfFast, type Attempt } from './attempt'
import type { Call } from './bind'
import type { Decision, NewEntry } from './decide/entries'
import { everySlug } from './decide/placeholders'
import { isArgument, isGiven } from './plan/arguments'
import type { Snapshot } from './read/snapshot'
import { countOf, type Outcome } from './result'
import { canShow, readsRelations, SHAPING, validateShape, withFields } from './shape'

/** Whether a new record must be found again after the call. */
export function needsLocating({ model }: Decision, entry: NewEntry): boolean {
  const { branch, isSkippable } = entry.creation
  return (
    entry.kind !== 'skipped' &&
    (model.has('saved') || entry.kind !== 'final' || branch !== undefined || isSkippable)
  )
}

/** Whether nothing is left to do after the call. */
export function needsNoFollowUp({ protection }: Snapshot, decisions: readonly Decision[]): boolean {
  if (protection === 'locks') return false
  return decisions.every(
    (decision) =>
      !decision.created.some((entry) => needsLocating(decision, entry)) &&
      decision.changed.every(
        (entry) =>
          entry.kind === 'final' &&
          !needsAnnouncing(decision.model, { before: entry.before, record: entry.predicted }),
      ),
  )
}

/** Returns what the caller gets. */
export async function sendAlone(attempt: Attempt, call: Call): Promise<unknown> {
  if (needsOwnTransaction(attempt)) await attempt.session.begin()
  return attempt.call(call.args).catch((error: unknown) => rethrow(attempt, call, error))
}

/** Whether a call that may lose its slug and run again needs a transaction or savepoint of ours to fail in. */
function needsOwnTransaction(attempt: Attempt): boolean {
  const { request, plan, session, retries } = attempt
  if (session.caller.transaction) return retries.tries.length > 0
  if (session.connection.driver.mayLoseBareWrites) return true
  if (!session.connection.transactions.replacesImplicitTransactions) return false
  return request.action.startsWith('createMany') || plan.isNested || readsRelations(attempt)
}

/** Whether the call may have failed on the slug of a record that it reached, and that the snapshot does not show. */
async function hasMetUnseenRecord({ plan, session, mode }: Attempt, error: unknown): Promise<boolean> {
  const fault = faultOf(error)
  if (!session.hasOldSnapshot || mode === 'locked' || fault?.kind !== 'unique-violation') return false
  for (const { model, isSingle } of plan.steps)
    for (const name of isSingle ? [] : model.slugFields)
      if (await session.dialect.violates(fault, model.model, fieldOf(model.model, name), session.run))
        return true
  return false
}

async function rethrow(attempt: Attempt, { narrowedBy }: Call, error: unknown): Promise<never> {
  if (await hasMetUnseenRecord(attempt, error)) restartIfFast(attempt)
  if (narrowedBy === 'guard' && (error as { code?: string }).code === 'P2025') restartIfFast(attempt)
  throw error
}

export async function send(attempt: Attempt, call: Call, decisions: readonly Decision[]): Promise<Outcome> {
  const { request, plan, session, root } = attempt
  await session.begin()
  for (const decision of decisions) await writePlaceholders(attempt, decision)
  const own = decisions.find(({ model }) => model.model === root)
  const outcome = await run(attempt, call.args, own?.model.reads ?? []).catch((error: unknown) =>
    rethrow(attempt, call, error),
  )
  if (call.narrowedBy === 'limit' && countOf(outcome) !== plan.args.limit) restartIfFast(attempt)

  // Prisma reaches no record with an empty `data`, which is what is left of one that only renews slugs.
  const { data, limit } = call.args
  if (
    !own ||
    !request.action.startsWith('updateMany') ||
    !isArgument(data) ||
    Object.values(data).some(isGiven)
  )
    return outcome
  const records = own.changed.slice(0, isGiven(limit) ? Number(limit) : undefined).map(({ before }) => before)
  return {
    ...outcome,
    value: Array.isArray(outcome.value) ? records : { count: records.length },
    mustReadAgain: true,
  }
}

/** A `connect`, or an `updateMany` of several records, has no place for a slug of each. */
async function writePlaceholders({ session }: Attempt, { model, changed }: Decision): Promise<void> {
  for (const batch of chunks(
    changed.filter((entry) => entry.kind === 'parked'),
    BATCH_SIZE,
  )) {
    const pairs = batch.map(({ before, placeholder }) => ({
      stored: before,
      record: { ...before, ...everySlug(model, placeholder) },
    }))
    await writeSlugs(session, model, pairs)
  }
}

/** A call that returns records is made to return their keys, and `wanted` if that is free. */
async function run(attempt: Attempt, args: Row, wanted: readonly string[]): Promise<Outcome> {
  const { action } = attempt.request
  const key = attempt.root.key.fields
  const plain = { extras: [], mustReadAgain: false, newKeys: new Map<string, Row>() }
  if (action.endsWith('Many') || action === 'delete') return { ...plain, value: await attempt.call(args) }

  const names = [[...key, ...wanted], key].find((names) => canShow(attempt, names))
  if (names) {
    const widened = withFields(attempt, args, names)
    return { ...plain, extras: widened.extras, value: await attempt.call(widened.args) }
  }
  const value = await attempt
    .call({ ...without(args, SHAPING), select: selectOf([...key, ...wanted]) }, { dataPath: [] })
    .catch(async (error: unknown) => {
      if ((error as Error).name === 'PrismaClientKnownRequestError') await validateShape(attempt)
      throw error
    })
  return { ...plain, mustReadAgain: true, value }
}
