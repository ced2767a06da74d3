// Runs a job again until it wins its slugs.
import { SlugContentionError, SlugLost, UnsupportedWriteError } from '../../core/errors'
import { fieldOf } from '../../core/schema'
import { RetryState } from '../../core/slugs/retry-state'
import { faultOf, isContention, markAsConflict, type UniqueViolation } from '../faults'
import { Session, type Caller } from '../session'
import { backOff, whileBusy } from '../transactions/backoff'
import { TransactionQueue } from '../transactions/queue'

const MAX_ATTEMPTS = 50

/** Thrown by an attempt that has learned something which calls for starting again. */
export class Restart extends Error {}

export type Job<T> = (session: Session, retries: RetryState) => Promise<T>

/**
 * An attempt that fails is rolled back to where it called `session.begin()`. In the caller's transaction,
 * nothing else runs meanwhile.
 */
export function withRetries<T>(caller: Caller, model: string, job: Job<T>): Promise<T> {
  const { connection, transaction } = caller
  if (!transaction)
    return connection.transactions.runBare(() => whileBusy(() => attempts(caller, model, job)))
  const outer = connection.transactions.queueOf(transaction)
  const queue = new TransactionQueue(undefined, outer)
  return outer.alone(() => attempts({ ...caller, transaction: { ...transaction, queue } }, model, job))
}

async function attempts<T>(caller: Caller, model: string, job: Job<T>): Promise<T> {
  const retries = new RetryState()
  for (;;) {
    const session = new Session(caller, model)
    try {
      return await session.atomically(async () => {
        if (retries.attempt > 0) await prepareRetry(session, retries)
        else if (caller.transaction && caller.connection.driver.isRemoteSqlite) await session.begin()
        return job(session, retries)
      })
    } catch (error) {
      const cause = await causeOf(error, caller, retries)
      if (!cause && caller.connection.dialect.contentionEndsTransaction) markAsConflict(error)
      if (!cause) throw !caller.transaction && session.isInTransaction ? explainExpiry(error, model) : error
      if (retries.attempt + 1 === MAX_ATTEMPTS) {
        const [last] = retries.tries
        const details = last ? last.column.details(last.slug) : { model }
        throw new SlugContentionError(
          { ...details, cause: error instanceof SlugLost ? error.cause : error },
          MAX_ATTEMPTS,
        )
      }
      retries.retry(cause)
    }
    if (retries.attempt > 1) await backOff(retries.attempt)
  }
}

async function prepareRetry(session: Session, retries: RetryState): Promise<void> {
  const { caller, dialect, connection } = session
  // In a transaction, a write does not queue for a connection between looking and writing. And `pg` keeps the
  // connection if the write loses again, which outside of one it would close.
  const isCrowded = retries.losses > 0 && dialect.locksOnlyRows && connection.driver.hasTransactions
  if (caller.transaction ?? isCrowded) await session.begin()
  session.contended = session.isInTransaction || dialect.plainReadsCanBeStale
  await retries.review(session)
}

/** The caller did not ask for a transaction, and needs to be told that there was one. */
function explainExpiry(cause: unknown, model: string): unknown {
  if (faultOf(cause)?.kind !== 'expired' && (cause as { code?: string } | null)?.code !== 'P2028')
    return cause
  const problem =
    'the database ended its transaction, as a host does with one that takes too long. Nothing was written. Write fewer records at a time.'
  return new UnsupportedWriteError({ model, cause }, problem)
}

/** Why another attempt could succeed, or `undefined` if the error is the caller's to see. */
async function causeOf(error: unknown, caller: Caller, retries: RetryState) {
  if (error instanceof Restart) return 'other'
  if (error instanceof SlugLost) return 'conflict'
  const fault = faultOf(error)
  if (fault?.kind === 'unique-violation')
    return (await isLostRace(fault, new Session(caller), retries)) ? 'conflict' : undefined
  if (!isContention(fault)) return undefined
  if (!caller.transaction) return 'other'
  // Two transactions wait for each other's slugs. Ours can let go and take different ones.
  const survives = fault?.kind === 'deadlock' && !caller.connection.dialect.contentionEndsTransaction
  return survives && retries.tries.some((tried) => !tried.exact) ? 'blocked' : undefined
}

async function isLostRace(
  violation: UniqueViolation,
  session: Session,
  retries: RetryState,
): Promise<boolean> {
  if (await retries.hasLostSlug(session)) return true
  // A snapshot, row-level security or an index on an expression can hide the winner. The index then tells.
  const { schema, historyModel } = session.connection
  const columns = new Map(retries.tries.map(({ column, scope }) => [column, scope]))
  for (const place of [...columns].flatMap(([column, scope]) => column.places(scope))) {
    const model = schema.model(place.model)
    const isWritten = place.unique && place.model !== historyModel
    if (
      isWritten &&
      (await session.dialect.violates(violation, model, fieldOf(model, place.field), session.run))
    )
      return true
  }
  return false
}
