// Runs a job again until it wins its slugs.
import { SlugContentionError, SlugLost } from '../../core/errors'
import { RetryState } from '../../core/slugs/retry-state'
import { faultOf } from '../faults'
import { Session, type Caller } from '../session'
import { backOff, whileBusy } from '../transactions/backoff'
import { TransactionQueue } from '../transactions/queue'

const MAX_ATTEMPTS = 50

/** Thrown by an attempt that has learned something which calls for starting again. */
export class Restart extends Error {}

/** Starts again without the shortcuts, because the records were not as the attempt had predicted. */
export function restartCautiously(retries: RetryState): never {
  retries.isCautious = true
  throw new Restart()
}

export type Job<T> = (session: Session, retries: RetryState) => Promise<T>

/**
 * An attempt that fails is rolled back to where it called `session.begin()`. In the caller's transaction,
 * nothing else runs meanwhile.
 */
export function withRetries<T>(caller: Caller, model: string, job: Job<T>): Promise<T> {
  const { connection, transaction } = caller
  if (!transaction)
    return connection.transactions.runBare(() =>
      whileBusy(connection.dialect, () => attempts(caller, model, job)),
    )
  const outer = connection.transactions.queueOf(transaction)
  const queue = new TransactionQueue(undefined, outer)
  return outer.alone(() => attempts({ ...caller, transaction: { ...transaction, queue } }, model, job))
}

async function attempts<T>(caller: Caller, model: string, job: Job<T>): Promise<T> {
  const retries = new RetryState()
  for (;;) {
    const session = new Session(caller, retries.attempt === 0)
    try {
      return await session.atomically(async () => {
        // In a transaction, a write does not queue for a connection between looking and writing. And `pg` keeps the
        // connection if the write loses again, which outside of one it would close.
        const isCrowded =
          retries.losses > 0 && !session.dialect.racesDeadlock && session.dialect.rowLock !== undefined
        if (caller.transaction ? retries.attempt > 0 : isCrowded) await session.begin()
        session.contended =
          retries.attempt > 0 && (session.isInTransaction || session.dialect.writesPastSnapshot)
        if (retries.attempt > 0) await retries.review(session, session.contended)
        return job(session, retries)
      })
    } catch (error) {
      const cause = await causeOf(error, caller, retries)
      if (!cause) throw error
      if (retries.attempt + 1 === MAX_ATTEMPTS) {
        const [last] = retries.tries
        const details = last ? last.column.details(last.slug) : { model }
        throw new SlugContentionError(
          { ...details, cause: error instanceof SlugLost ? error.cause : error },
          MAX_ATTEMPTS,
        )
      }
      retries.retry(cause)
    } finally {
      retries.end()
    }
    if (retries.attempt > 1) await backOff(retries.attempt)
  }
}

/** Why another attempt could succeed, or `undefined` if the error is the caller's to see. */
async function causeOf(error: unknown, caller: Caller, retries: RetryState) {
  const { tries } = retries
  if (error instanceof Restart) return 'other'
  if (error instanceof SlugLost) return 'conflict'
  const fault = faultOf(error)
  const { dialect } = caller.connection
  if (!fault) return undefined

  if (dialect.isContention(fault)) {
    if (!caller.transaction) return 'other'
    // Two transactions wait for each other's slugs. Ours can let go and take different ones.
    return dialect.survives(fault) && tries.some((tried) => !tried.exact) ? 'blocked' : undefined
  }
  if (fault.kind !== 'UniqueConstraintViolation') return undefined
  const session = new Session(caller)
  if (await retries.hasLostSlug(session)) return 'conflict'
  // A snapshot, row-level security or an index on an expression can hide the winner. The index then tells.
  for (const { target } of new Set(tries.map((tried) => tried.column))) {
    if (target.field && (await dialect.violates(fault, target.model, target.field, session.run)))
      return 'conflict'
  }
  return undefined
}
