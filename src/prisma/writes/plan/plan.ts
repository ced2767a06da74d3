// A write plan lists what one Prisma call may do to records that have slugs. It is made without the database.
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Field, Model, Row } from '../../../core/schema'
import { Unknown } from '../../../core/unknown'

export interface WritePlan {
  /** A copy of the call's arguments. Creations and steps point into it, to say where their slugs go. */
  readonly args: Row
  readonly creations: readonly Creation[]
  readonly steps: readonly Step[]
  /** Whether the call writes through a relation. */
  readonly isNested: boolean
}

/** A record that the call names: one that exists, or one that it creates if `where` matches none. */
export interface RecordRef {
  readonly model: Model
  readonly where?: Row
  /** The data that it is created from, if the call can create it. */
  readonly create?: Row
}

/** One side of an `upsert` or `connectOrCreate`. */
export interface Branch {
  readonly record: RecordRef
  readonly when: 'found' | 'missing'
  readonly outer: Branch | undefined
}

/** A foreign key that Prisma copies from another record. */
export class ParentKey extends Unknown {
  constructor(
    readonly parent: RecordRef,
    readonly field: string,
  ) {
    super()
  }
}

/** What the caller put in the slug fields of one `data`. */
export interface GivenSlugs {
  /** By field; `''` asks for a new slug. */
  readonly given: Record<string, string>
  /** The fields whose given slug is also the one that the filter looks for. */
  readonly verbatim?: readonly string[]
}

/** A record that the call may create. */
export interface Creation extends GivenSlugs {
  readonly model: FriendlyModel
  /** Its part of `WritePlan.args`. */
  readonly data: Row
  /** The fields that plugins read. Some values can be unknown. */
  readonly values: Row
  readonly branch: Branch | undefined
  /** It is a row of a `createMany` with `skipDuplicates`. */
  readonly isSkippable: boolean
  /** The relations that lead from it up to the record of the call. */
  readonly trail: readonly Field[]
}

/** A step of the call that reaches existing records. */
export interface Step extends GivenSlugs {
  readonly model: FriendlyModel
  /** A `'link'` sets a foreign key from the other side, and a `'filter'` only names records by their slugs. */
  readonly kind: 'update' | 'link' | 'delete' | 'filter'
  /** Matches the records before the call. It may match more than the step reaches. */
  readonly where: Row
  /** The step's own filter in `WritePlan.args`. */
  readonly filter?: Row
  /** An update's data in `WritePlan.args`. */
  readonly data?: Row
  /** The fields that it sets. Some values can be unknown. */
  readonly assigned: Row
  /** It reaches one record at most. */
  readonly isSingle?: boolean
  /** The call fails unless the step finds a record. */
  readonly isRequired?: boolean
  /** Other steps change which records it reaches, so `where` is wider than its own filter. */
  readonly isVague?: boolean
  /** It is the call's own `where`. */
  readonly isRoot: boolean
  /** No step before it creates or updates a record of the model. */
  readonly isFirst: boolean
}
