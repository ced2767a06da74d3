// What is known of the records before the call.
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import type { Creation, Step } from '../plan/plan'

export interface Snapshot {
  readonly parts: readonly Part[]
  /** What keeps the existing records as they were read: row locks, or a condition in the call's filter. */
  readonly protection: 'locks' | 'guard' | 'none'
}

/** One model's part in the call. */
export interface Part {
  readonly model: FriendlyModel
  /** For each step, how many records its filter matched. Its foreign keys are filled in, as far as they are known. */
  readonly matches: ReadonlyMap<Step, number>
  /** By id. */
  readonly existing: ReadonlyMap<string, Existing>
  /** Under a `limit`, it is enough to read the first of the records that match. */
  readonly coverage: 'all' | 'first'
  readonly newcomers: readonly Newcomer[]
}

/** A record that exists, and that the call may change or delete. */
export interface Existing {
  readonly before: Row
  /** The steps that reach it. */
  readonly steps: readonly Step[]
}

/** A record that the call may create. */
export interface Newcomer {
  readonly creation: Creation
  /** The fields that plugins read, with foreign keys filled in. */
  readonly values: Row
  /** False on the other side of an upsert, or for a duplicate that will be skipped. */
  readonly isExpected: boolean
}
