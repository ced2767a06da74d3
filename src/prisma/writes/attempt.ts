// What every stage of one attempt at a write is given.
import type { FriendlyModel } from '../../core/friendly-model'
import type { Model, Row } from '../../core/schema'
import type { RetryState } from '../../core/slugs/retry-state'
import type { Request } from '../internals'
import type { Session } from '../session'
import type { Creation, WritePlan } from './plan/plan'
import { Restart } from './retry'

/** How many records are handled at a time, which bounds the memory that a bulk write needs. */
export const BATCH_SIZE = 5000

/**
 * The size of the batches in which `count` new records are handled. While a table's statistics say that it is empty,
 * PostgreSQL may scan an index for each batch, so a large `createMany` has larger batches and not more of them.
 */
export const batchSizeForNew = (count: number) => Math.max(BATCH_SIZE, Math.ceil(count / 4))

/** What earlier attempts have taught. */
export interface Approach {
  /**
   * A `'fast'` attempt trusts its predictions. Once one was wrong, a `'locked'` attempt locks all that it reads, and
   * gives new rows placeholders to find them by.
   */
  readonly mode: 'fast' | 'locked'
  /** The `skipDuplicates` rows whose given slug turned out to be taken only after the call. */
  readonly skipped: ReadonlySet<Creation>
}

export interface Attempt extends Approach {
  readonly request: Request
  /** The model that the call is made on. */
  readonly root: Model
  readonly plan: WritePlan
  readonly models: ReadonlyMap<string, FriendlyModel>
  readonly session: Session
  readonly retries: RetryState
  /** Runs the call, or a variant of it, on the caller's client. */
  readonly call: (args: Row, overrides?: Partial<Request>) => Promise<unknown>
}

/** Ends an attempt, and says how the next is to differ. */
export class ChangeOfApproach extends Restart {
  constructor(readonly change: Partial<Approach>) {
    super()
  }
}

/** The records were not as predicted. A locked attempt has nothing more to try, and goes on. */
export function restartIfFast({ mode }: Approach): void {
  if (mode === 'fast') throw new ChangeOfApproach({ mode: 'locked' })
}
