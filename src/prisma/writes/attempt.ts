// What the stages of one attempt at a write share.
import type { FriendlyModel } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import type { Subject } from '../../core/slugs/assign'
import type { HandedOut } from '../../core/slugs/availability'
import type { RetryState } from '../../core/slugs/retry-state'
import type { Request } from '../internals'
import type { Session } from '../session'
import type { Change, Creation, WritePlan } from './plan/plan'

/** How many records are handled at a time, which bounds the memory that a bulk write needs. */
export const BATCH_SIZE = 5000

export interface Attempt {
  readonly request: Request
  readonly plan: WritePlan
  readonly models: ReadonlyMap<string, FriendlyModel>
  readonly session: Session
  readonly retries: RetryState
  /** The ordinals of `skipDuplicates` rows whose given slug is taken. They outlive the attempt. */
  readonly skipped: Set<number>
  /** The slugs that were chosen ahead of the call. */
  readonly handedOut: HandedOut
  /** Runs the call, or a variant of it, on the caller's client. */
  send(args: Row, overrides?: Partial<Request>): Promise<unknown>
}

/** A record that exists before the call, and that the call may change or delete. */
export interface ExistingRecord {
  before: Row
  /** The steps that reach it. */
  changes: readonly Change[]
  /** How it is expected to be afterwards, with the slugs that were chosen ahead. */
  predicted?: Subject
  /** Those slugs are in the call's data, so it needs no second write. */
  hasSlugsInCall?: boolean
  /** The provisional slug that it was given before the call, to be out of the way of a move. */
  steppedAside?: string
}

/** A record that the call may create. `record` is how it is expected to be, with the slugs in the call's data. */
export interface NewRecord extends Subject {
  readonly creation: Creation
  /** False if it is expected not to be created, as on the other side of an upsert. */
  readonly isExpected: boolean
  /** Its main slug is a provisional one that no other record has, in any scope. */
  hasUniqueSlug?: boolean
  wasFound?: boolean
}

/** One model's part in the call. */
export interface ModelWrite {
  readonly model: FriendlyModel
  /** By id. */
  readonly existing: Map<string, ExistingRecord>
  /** For each of the model's steps, how many records its filter matched. */
  readonly matches: Map<Change, number>
  readonly created: NewRecord[]
  /** A `limit` made it enough to read only the first of the records that match. */
  isPartial?: boolean
}
