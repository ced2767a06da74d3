import type { TextRange } from '../../text/letter-case'
import type { Context, Query, Target, TextRow } from '../plugin'

/** What the core needs to read slugs, beyond what plugins get. */
export interface Store extends Context {
  /** The client that `propose` gets. A slug must not reveal a record that the caller cannot read. */
  readonly sourceClient: unknown
  /** Whether `begin` has been called. */
  readonly isInTransaction: boolean
  /** Opens the write's own transaction, or its savepoint in the caller's, unless that is open already. */
  begin(): Promise<void>
  /** Makes `fold` agree with the database on the letters of these texts, as slugs of the column. */
  learnCollation(column: { readonly target: Target }, texts: readonly string[]): Promise<void> | undefined
  /** Whether an error came from the database, which may have ended the transaction with it. */
  isFault(error: unknown): boolean
  /** Runs work that calls the user's functions. */
  callUser<T>(work: () => Promise<T>): Promise<T>
  /** Has `deliver` called once the outermost transaction has committed, with all the items that it was given in that. */
  afterCommit<T>(deliver: (items: readonly T[]) => unknown, items: readonly T[]): void
  /** Like `tables.read`, with the first field of each query compared in lower case. It may scan the table. */
  readLowerCased(queries: readonly Query[]): Promise<TextRow[][]>
  /** In one statement: `tables.read(exact)`, and the rows of `ranged` whose first field lies in one of `ranges`. */
  readWithRanges(
    exact: readonly Query[],
    ranged: readonly Query[],
    ranges: readonly TextRange[],
  ): Promise<TextRow[][]>
  /** In one statement: `tables.read(exact)`, and the rows of `anyCase` whose first field is one of `texts` in any case. */
  search(
    exact: readonly Query[],
    anyCase: readonly Query[],
    texts: readonly string[],
  ): Promise<{ exact: TextRow[][]; anyCase: TextRow[][] }>
}
