import type { TextRange } from '../../text/letter-case'
import type { Context, Filter, Place, Query, TextRow } from '../plugin'
import type { Model, Row } from '../schema'

export interface Search {
  /** As for `tables.read`. */
  readonly exact: readonly Query[]
  readonly latest?: boolean
  /** The rows whose first field is one of `texts` in any letter case. With `unlessExact`, an exact old slug is enough. */
  readonly anyCase?: { queries: readonly Query[]; texts: readonly string[]; unlessExact?: boolean }
  /** The rows whose first field lies in one of `ranges`. */
  readonly inRanges?: { queries: readonly Query[]; ranges: readonly TextRange[] }
}

export interface Update {
  readonly model: string
  readonly where: Filter
  readonly data: Row
}

/** What the core and history need to read slugs, beyond what plugins get. */
export interface Store extends Context {
  /** The client that `propose` gets. A slug must not reveal a record that the caller cannot read. */
  readonly sourceClient: unknown
  /** Whether `begin` has been called. */
  readonly isInTransaction: boolean
  /** Opens the write's own transaction, or its savepoint in the caller's, unless that is open already. */
  begin(): Promise<void>
  /** Makes `fold` agree with the database on the letters of some texts, as slugs in some places. */
  learnCollation(
    subject: () => { places: readonly Pick<Place, 'model' | 'field'>[]; texts: readonly string[] },
  ): Promise<void> | undefined
  /** Whether an error came from the database, which may have ended the transaction with it. */
  isFault(error: unknown): boolean
  /** Runs work that calls the user's functions. */
  callUser<T>(work: () => Promise<T>): Promise<T>
  /** Has `deliver` called once the outermost transaction has committed, with all the items that it was given in that. */
  afterCommit<T>(deliver: (items: readonly T[]) => unknown, items: readonly T[]): void
  /** Like `tables.read`, with the first field of each query compared in lower case. It may scan the table. */
  readLowerCased(queries: readonly Query[]): Promise<TextRow[][]>
  /** Answers all parts of a search in one statement, with the rows of each query. */
  search(search: Search): Promise<Record<'exact' | 'anyCase' | 'inRanges', TextRow[][]>>
  /** The rows of a query in the order of the unique field `orderBy`, which it must select, `size` at a time. */
  readPages(query: Query, orderBy: string, size: number): AsyncGenerator<TextRow[]>
  /**
   * Runs `work` and some updates of other rows. Where they can, the updates travel in the first statement of `work`.
   * Elsewhere they follow it, unless it returns false: in InnoDB, an update that finds no row locks a gap of the index.
   */
  updateAlongWith(updates: readonly Update[], work: () => Promise<boolean>): Promise<boolean>
  /** The stored records with these keys, past every extension. `where` is a filter of the caller's. */
  findByKeys(
    model: Model,
    names: readonly string[],
    keys: readonly Row[],
    options?: { where?: Row },
  ): Promise<Row[]>
}
