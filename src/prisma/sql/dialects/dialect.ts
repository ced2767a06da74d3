import type { Field, Model } from '../../../core/schema'
import type { Coordinator } from '../../../core/slugs/coordinator'
import type { InFlight } from '../../../core/slugs/in-flight'
import type { TextRange } from '../../../text/letter-case'
import type { UniqueViolation } from '../../faults'
import type { Statement } from '../../internals'

/** Adds a parameter to the statement being built, and returns its placeholder. */
export type Bind = (value: unknown) => string

/** Runs a query, and returns each row as a list of values. */
export type RunSql = (build: (bind: Bind) => string) => Promise<unknown[][]>

/** Values for some columns of a table, one list for each row. */
export interface Values {
  readonly model: Model
  readonly fields: readonly Field[]
  readonly rows: readonly (readonly unknown[])[]
}

/** The condition that a field has one of some values. */
export interface ValueFilter {
  readonly field: Field
  /** Quoted. */
  readonly column: string
  readonly values: readonly unknown[]
  /** Many rows may match, so the planner should let the other conditions choose the index. */
  readonly isBroad: boolean
}

export interface Selection {
  /** The position of its query among those that are asked together. */
  readonly index: number
  readonly limit?: number
  readonly columns: string
  readonly table: string
  /** The first column that it selects, quoted. */
  readonly column: string
  /** Builds the condition. Placeholders can be positional, so call it where its text goes. */
  readonly where: (allBroad?: boolean) => string
}

/** One attempt at a write, as a dialect needs it to keep it out of the way of others. */
export interface Writer {
  readonly transaction: object | undefined
  readonly caller: { readonly transaction: object | undefined }
  readonly inFlight: InFlight
  readonly databaseName: string | undefined
  /** It is in a transaction of the caller's, on a server that keeps the locks of an insert that it has undone. */
  readonly keepsLocksOfUndoneInserts: boolean
  readonly run: RunSql
  begin(): Promise<void>
  /** Runs once the attempt is over. */
  atEnd(cleanUp: () => void): void
  /**
   * Runs `acquire`, and has `release` sent right before the outermost transaction ends. Gives no rows, and runs
   * neither, if that transaction is about to time out.
   */
  holdUntilEnd(acquire: (bind: Bind) => string, release: (bind: Bind) => string): Promise<unknown[][]>
  gone(model: string, ids: readonly string[]): Promise<Set<string>>
  firstIdOf(model: Model): Promise<string | undefined>
  /** Locks records until the transaction ends. */
  lockIds(model: string, ids: readonly string[]): Promise<void>
}

/** What the driver learns of the server once it has connected. */
export interface Server {
  readonly schemaName: string | undefined
  readonly hasSnapshotIsolation: boolean
  /** As opposed to MariaDB. */
  readonly isMysql: boolean
}

/** All that differs between databases. */
export interface Dialect {
  /** The most values to put in one statement of ours. */
  readonly maxParameters: number
  /** The most values for one read, if a list of them is sent as a single parameter. */
  readonly maxListValues?: number
  /** The most values to put in one Prisma filter. */
  readonly maxFilterValues: number
  /** The width of a `String` column with no native type. */
  readonly defaultWidth?: number
  /** The clause that locks selected rows; missing where a transaction has the database to itself. */
  readonly rowLock?: string
  /** The most values to put in one list of a read that sees past the snapshot, if that is fewer than usual. */
  readonly maxLatestValues?: number
  /** Writers lock rows and never the gaps between them, so those of different rows do not wait for each other. */
  readonly locksOnlyRows: boolean
  /** A `WITH` clause may hold an `UPDATE`. */
  readonly updatesInWith?: boolean
  /** A deadlock or a serialization failure rolls back the whole transaction, and later statements run outside of it. */
  readonly contentionEndsTransaction?: boolean
  /** Prisma's `update` and `delete` return the row that they wrote, and so notice when there was none. */
  readonly hasReturning: boolean
  /** In a transaction, plain reads show a snapshot while writes and locking reads meet the latest rows. */
  readonly plainReadsCanBeStale: boolean
  /** An update puts a row elsewhere in its table, which changes the order of a scan. */
  readonly movesUpdatedRows?: boolean
  /** For `a OR b`, it reads all of a tenant's rows by one index rather than one row by each of two. */
  readonly scansForOr?: boolean

  /** Rewrites a statement of ours just before it is sent. */
  adapt?(statement: Statement, how: { isInCallersTransaction: boolean; waits: boolean }): Statement
  /** Makes the rest of the transaction fail instead of waiting for a lock. Missing where writers take turns anyway. */
  stopWaiting?(writer: Writer): Promise<void>
  /** Whether a write can still wait long enough for a deadlock, after `stopWaiting`. */
  writesStillWait?(): boolean
  quote(name: string): string
  table(model: Model): string
  placeholder(position: number): string
  /** Bytes are given in hexadecimal. */
  asText(expression: string, isBytes: boolean): string
  /** The column with a collation that `LIKE` accepts. Missing if the database's `LIKE` accepts every collation. */
  forLike?(column: string): string
  readonly fold: (text: string) => string
  /** Makes `fold` agree with these columns on the letters of `texts`. Missing where text is compared exactly. */
  learnCollation?(
    columns: readonly (readonly [Model, Field])[],
    texts: readonly string[],
    run: RunSql,
  ): Promise<void> | undefined
  anyOf(filter: ValueFilter, bind: Bind): string
  /** Makes a SELECT fit to stand in a UNION. */
  branch(select: string, latest: boolean): string
  /** Selects the rows whose `column` lies in one of `ranges`, and scans no table. Fit for a UNION. */
  selectInRanges(selection: Selection, ranges: readonly TextRange[], bind: Bind): string
  /** Selects the rows whose `column` is one of `texts` in any letter case, and scans no table. Fit for a UNION.
   * It need select nothing if `unless` selects a row. */
  selectAnyCase(
    selections: readonly Selection[],
    texts: readonly string[],
    bind: Bind,
    unless?: Selection,
  ): string
  /**
   * The condition that `column` is one of many `texts` in any letter case, for one pass over the table. Missing
   * where `selectAnyCase` suits any number.
   */
  isAnyCase?(column: string, texts: readonly string[], bind: Bind): string
  /** What follows `INSERT INTO table (columns)`. */
  insertSource(values: Values, bind: Bind): string
  /** An UPDATE of many rows, each found by its first `keyLength` values and set to the rest. */
  updateEach(values: Values, keyLength: number, bind: Bind): string

  coordinatorFor(writer: Writer): Coordinator
  /** Missing where there is no row-level security. Whether the table has it, and whether it binds this connection. */
  rowSecurity?(model: Model, run: RunSql): Promise<{ isEnabled: boolean; isActive: boolean }>
  /** The condition that row-level security puts on the rows that this connection may update, if it puts any. */
  updatePolicy?(model: Model, run: RunSql): Promise<string | undefined>
  /** Whether a unique violation came from an index on this column. Indexes can have any name. */
  violates(violation: UniqueViolation, model: Model, field: Field, run: RunSql): Promise<boolean>
}

export const doubleQuote = (name: string) => `"${name.replaceAll('"', '""')}"`

export const inList = (column: string, values: readonly unknown[], bind: Bind) =>
  values.length === 1 ? `${column} = ${bind(values[0])}` : `${column} IN (${values.map(bind).join(', ')})`

/** The bounds of the range of `spellingsOf` at the position `_at`. The texts are SQL expressions. */
export function spellingBounds({
  lower,
  upper,
  lowest,
  highest,
}: Record<'lower' | 'upper' | 'lowest' | 'highest', string>) {
  const from = (rest: string) =>
    `substr(${lower}, 1, _at - 1) || substr(${upper}, _at, 1) || substr(${rest}, _at + 1)`
  return `CASE _at WHEN 0 THEN ${lower} ELSE ${from(lowest)} END AS _low, CASE _at WHEN 0 THEN ${upper} ELSE ${from(highest)} END AS _high`
}

export const valuesList = ({ rows }: Values, bind: Bind) =>
  `VALUES ${rows.map((row) => `(${row.map(bind).join(', ')})`).join(', ')}`

/** The SET list and the join condition for updating table `t` from rows `v`. */
export function pairings(columns: readonly string[], keyLength: number, source: (index: number) => string) {
  const pairs = columns.map((column, index) => `${column} = v.${source(index)}`)
  const on = pairs.slice(0, keyLength).map((pair) => `t.${pair}`)
  return { set: pairs.slice(keyLength), on: on.join(' AND ') }
}
