// What has been decided for each record ahead of the call.
import type { Row } from '../../../core/schema'
import type { Creation } from '../plan/plan'
import type { Existing, Part } from '../read/snapshot'

/** `predicted` is the record as the call is expected to leave it, with the slugs that were chosen for it. */
export type ExistingEntry = Existing &
  (
    | /** Its slugs go into the call, and stand if the fields that they were worked out from come out as predicted. */
      { readonly kind: 'final'; readonly predicted: Row; readonly fieldsRead: readonly string[] }
      /** Its slugs go into the call, and are chosen again after it. */
    | { readonly kind: 'guessed'; readonly predicted: Row; readonly fieldsRead: readonly string[] }
    /** The call leaves its slugs as they are, and any new ones are written after it. */
    | { readonly kind: 'deferred'; readonly predicted?: Row }
    /** Like `'deferred'`, but it gets a placeholder before the call, which would fail on its slug or lose track of it. */
    | { readonly kind: 'parked'; readonly predicted?: Row; readonly placeholder: string }
  )

export type NewEntry = { readonly creation: Creation } & (
  | {
      /**
       * - `'final'` and `'guessed'` are as for an existing record.
       * - `'placeholder'`: it has a slug that no other record has in any scope, and gets its own after the call.
       * - `'unlikely'`: likewise, but the call is not expected to create it.
       * - `'untracked'`: it is not looked for, as it repeats another entry or is not expected and has no slug of ours.
       */
      readonly kind: 'final' | 'guessed' | 'placeholder' | 'unlikely' | 'untracked'
      readonly predicted: Row
    }
  /** It is left out of the call, since `skipDuplicates` knows nothing of slugs that are taken in history. */
  | { readonly kind: 'skipped' }
)

/** The entries of one model. */
export interface Decision extends Pick<Part, 'model' | 'matches' | 'existing' | 'coverage'> {
  readonly changed: readonly ExistingEntry[]
  readonly created: readonly NewEntry[]
}

export const isInCall = (entry: ExistingEntry) => entry.kind === 'final' || entry.kind === 'guessed'

export const hasPlaceholder = ({ kind }: NewEntry) => kind === 'placeholder' || kind === 'unlikely'

export const isExpected = ({ kind }: NewEntry) =>
  kind === 'final' || kind === 'guessed' || kind === 'placeholder'
