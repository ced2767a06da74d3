// What the core offers the history plugin beyond the public plugin interface. None of this is exported.
import type { Hooks, Place } from './plugin'

export interface InternalHooks extends Hooks {
  /** The plugin's unique index guards every slug in all letter cases, and in every URL space that the slug appears in. */
  indexesEverySlug?: true
}

/** Equal for two texts that the database takes for the same. */
export type Fold = (text: string) => string

/** What one row of a place means. */
export interface DecodedRow {
  readonly slug: string
  /** The id of the record that the row belongs to, if the place says. */
  readonly owner: string | undefined
  /** The slug equals the owner's id, and may only record that the owner was in this scope while it had no slug. */
  readonly mayBeId?: boolean
  /**
   * Present on a row that finds nothing, and only keeps every record from the slug. Finding out whether the row is
   * still needed is costly, so a write asks only when nothing else is in its way.
   */
  readonly isNeeded?: (store: never) => Promise<boolean>
}

/** A place that does not store every slug and owner as it is. */
export interface EncodedPlace extends Place {
  readonly codec: {
    /** The texts under which the place may hold a slug. `isForFind` adds those that only `find` must know. */
    storedForms(slug: string, fold: Fold, isForFind: boolean): string[]
    decode(stored: string, owner: string | undefined, fold: Fold): DecodedRow
  }
}

export const codecOf = (place: Place) => (place as Partial<EncodedPlace>).codec
