// All that routes know of a client. Each method asks about one thing, and the calls that the tasks of one `Lockstep` make
// share their statements.
import type { KeyHolder, LetterCases } from '../../core/finding/look-up'
import type { SlugColumn } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import type { ScopedSlug } from '../../core/slugs/holders'
import type {
  FoundPaths,
  PathSearch,
  PathSource,
  PublicSlug,
  SlugOrigin,
  SlugSelection,
} from '../../plugins/history'
import type { Criteria } from '../../prisma/record-reader'
import type { ChainLink } from '../../prisma/sql/chain'
import type { SearchResult } from '../methods/find'
import type { Preloaded } from '../methods/find-many'
import type { AliasVerdict, ImportedAlias, ImportSettings } from '../methods/import-aliases'

export type { AliasVerdict, ChainLink, Criteria, Preloaded, SearchResult }
export { Lockstep } from '../methods/lockstep'

/** Which of a model's records a call may see, beyond its client's own restrictions, and what is loaded with them. */
export interface RecordView {
  readonly where?: Row
  readonly drafts?: boolean
  readonly include?: Row
  /** In the caller's transaction, slugs are read as they are now, and not as its snapshot shows them. */
  readonly readsPastSnapshot?: boolean
}

export interface SlugSearch {
  readonly scope: Row
  readonly locale: string | undefined
  readonly letterCases: LetterCases
}

export interface RecordSearch {
  /** The field values that a record must have. */
  readonly values?: Row
  /** Relations to load beside the view's. With `false`, none at all are loaded. */
  readonly include?: Row | false
}

/** What the client and the view let a caller see. */
export interface VisibleRecords {
  /** The fields that the client omits, and that are loaded all the same. The caller must take them out again. */
  readonly omitted: readonly string[]
  find(key: string, search: SlugSearch & RecordSearch, preloaded?: Preloaded): Promise<SearchResult>
  read(criteria: Criteria, include?: Row): Promise<Row[]>
  /** The records that have one of `keys` in the unique fields `names`. */
  readByKeys(names: readonly string[], keys: readonly Row[], search?: RecordSearch): Promise<Row[]>
}

/** These answers can concern a hidden record, so they must never reach a user. */
export interface StoredSlugs {
  /** The rows that have a slug, best first. */
  holdersOf(slug: string, search: SlugSearch): Promise<KeyHolder[]>
  /** The keys of a line of records, each under an earlier one. Missing if our SQL cannot read their types. */
  keysAlong(links: readonly ChainLink[]): Promise<Row[][] | undefined>
  findPaths<Source extends PathSource>(
    sources: readonly Source[],
    search: PathSearch,
  ): Promise<FoundPaths<Source>>
  /** Whether a record is deleted, as opposed to hidden. */
  isDeleted(id: string): Promise<boolean>
  /** A record with the fields that its paths are built from. Missing if it is deleted, or row-level security hides it. */
  storedRecord(id: string): Promise<Row | undefined>
  /** Whether a record has had a slug in a scope. Without history, any record of a model with no scope may have. */
  mayHaveBeenIn(scope: string, id: string): Promise<boolean>
  /** The id of the parent that had the holder's slug, if that parent was merged into the holder's owner. */
  mergedParentOf(holder: KeyHolder, scope: Row): Promise<string | undefined>
  /** Whether a new record could get the slug. */
  isFree(column: SlugColumn, slug: ScopedSlug): Promise<boolean>
  /** Equal for two aliases that the history table takes for the same. */
  readonly fold: (text: string) => string
}

/** History as a whole, for listing and explaining. It has no access rules of its own. */
export interface StoredHistory {
  publicSlugs(column: SlugColumn, selection: SlugSelection): AsyncIterable<PublicSlug[]> | never[]
  /** By the id of each merged parent, the id of the record that has its slugs now. */
  merges(scope: Row): Promise<Map<string, string>>
  originOf(
    column: SlugColumn,
    row: Pick<PublicSlug, 'slug' | 'scope' | 'recordId'>,
  ): Promise<SlugOrigin | undefined>
}

/** What the client may change, and the changes. */
export interface Changes {
  /** Whether the client may read, or update, only some records. */
  isRestricted(access: 'read' | 'update'): Promise<boolean>
  mayUpdate(record: Row): Promise<boolean>
  /** Whether the client may update any record that has these field values. */
  mayUpdateAnyWith(values: Row): Promise<boolean>
  importAliases(
    column: SlugColumn,
    aliases: readonly ImportedAlias[],
    settings: ImportSettings,
  ): Promise<AliasVerdict[]>
  release(slug: string, column: SlugColumn, scope: Row): Promise<boolean>
}

/** One model, for one call of a route table's method. */
export interface ModelLookups extends VisibleRecords, StoredSlugs, StoredHistory, Changes {}
