// What the core offers the history plugin beyond the public plugin interface. None of this is exported.
import type { Context, Hooks, Place } from './plugin'

export interface InternalHooks extends Hooks {
  /** The plugin's unique index guards every slug in all letter cases, and in every URL space that the slug appears in. */
  indexesEverySlug?: true
}

/** Equal for two texts that the database takes for the same. */
export type Fold = (text: string) => string

/** What a row of a place is. `RowContent` in history's format.ts describes each kind that history stores. */
export type RowKind =
  /** A row of a table that holds slugs as they are, such as the slug column itself. */
  | { readonly kind: 'plain' }
  | { readonly kind: 'slug' | 'path' | 'disowned' | 'claim' | 'merge-note' }
  /** The slug equals the owner's id, and may only record that the owner was in this scope while it had no slug. */
  | { readonly kind: 'slug-or-id' }
  | { readonly kind: 'reservation'; readonly path: string }

/** `owner` is the id of the record that the row belongs to, if the place says. */
export type DecodedRow = RowKind & { readonly slug: string; readonly owner: string | undefined }

/** Whether a row finds nothing, and only keeps every record from its slug. */
export const onlyBlocks = ({ kind }: RowKind) => kind === 'reservation' || kind === 'merge-note'

/** A place that does not store every slug and owner as it is. */
export interface EncodedPlace extends Place {
  readonly codec: {
    /** The texts under which the place may hold a slug. `isForFind` adds those that only `find` must know. */
    storedForms(slug: string, fold: Fold, isForFind: boolean): string[]
    decode(stored: string, owner: string | undefined, fold: Fold): DecodedRow
  }
  /** Whether a row that `onlyBlocks` still has a purpose. This is costly, so a write asks only if nothing else is in its way. */
  isNeeded(row: DecodedRow, context: Context): Promise<boolean>
}

export const codecOf = (place: Place) => (place as Partial<EncodedPlace>).codec
