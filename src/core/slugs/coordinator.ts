import type { SlugColumn } from '../friendly-model'
import type { Scope } from '../plugin'
import type { Model } from '../schema'
import type { ScopedSlug, Holder } from './holders'
import type { Counter } from './in-flight'

/**
 * How writers that want the same slug keep out of each other's way, which each dialect does as suits its database.
 * A `key` names a slug in its column and scope. A method that may have waited for another writer resolves to true,
 * and lookups must then see the latest rows.
 */
export interface Coordinator {
  /** A usual lookup can show a holder that another writer has long since removed. */
  readonly showsOldHolders: boolean
  /**
   * Makes other writers wait, where no index would catch two that choose the same slug. `'later'` if that can be
   * done only once the write has stored its rows.
   */
  lockUnindexedSlugs(
    column: SlugColumn,
    scope: Scope,
    isAhead: boolean,
  ): Promise<'locked' | 'needless' | 'later'>
  /** Makes others who call it for the model wait for this transaction. False if no read can then show their rows. */
  lockTable(model: Model): Promise<boolean>
  /** Before the slug that a lone new record wants is looked up. */
  beforeLookup(key: string): Promise<boolean> | undefined
  /** Before numbers are sought for these slugs. */
  beforeNumbering(
    column: SlugColumn,
    bases: readonly ScopedSlug[],
    holdersOf: HoldersOf,
  ): Promise<boolean> | undefined
  /** Before a lone record's slug is written, unless its writer has waited for others already. */
  beforeWrite(key: string): Promise<void> | undefined
  /** Tells this process's other writes that a record takes the slug. Returns false if one of them was first. */
  announce(key: string, id: string | undefined, isForced: boolean): boolean
  /** The counter that this process's writes share for the slug's numbers. */
  counterFor(key: string, id: string | undefined): Counter | undefined
}

export type HoldersOf = (scopedSlugs: readonly ScopedSlug[]) => Promise<Holder[][]>

/** For a dry run, which locks nothing and is nobody's rival. */
export const UNCOORDINATED: Coordinator = {
  showsOldHolders: false,
  lockUnindexedSlugs: () => Promise.resolve('needless'),
  lockTable: () => Promise.resolve(true),
  beforeLookup: () => undefined,
  beforeNumbering: () => undefined,
  beforeWrite: () => undefined,
  announce: () => true,
  counterFor: () => undefined,
}
