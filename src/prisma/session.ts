import { idOf, parseId, parseIds } from '../core/identity'
import type { Query, Tables, TextRow } from '../core/plugin'
import { delegateName, fieldOf, type Model, type Row } from '../core/schema'
import type { Coordinator } from '../core/slugs/coordinator'
import type { Store } from '../core/slugs/store'
import type { Connection } from './connection'
import { keyFilters, keyOrder, narrow, selectOf } from './filters'
import { faultOf } from './faults'
import { clientIn, throwAsFailureOf, type Client, type Request, type Statement } from './internals'
import type { Bind, Writer } from './sql/dialects/dialect'
import { SqlTables } from './sql/tables'
import { whileBusy } from './transactions/backoff'
import type { OpenTransaction, Transaction } from './transactions/manager'

/** Where a call was made. */
export interface Caller {
  readonly connection: Connection
  /** The extended client, for users' callbacks. */
  readonly client: Client
  /** The caller's own client with all its restrictions, for the functions that slugs are made from. Default: `client`. */
  readonly sourceClient?: (transaction: Transaction | undefined) => unknown
  /** The caller's transaction. */
  readonly transaction: Transaction | undefined
  /** The Prisma call that is being served. Errors of our own statements name it. */
  readonly origin?: Request
}

/** Well within the five seconds that Prisma gives a transaction. */
const WAIT_IN_TRANSACTION_MS = 3000

const isAscii = (text: string) => /^[ -~]*$/.test(text)

/**
 * Our own access to the database, for one attempt at one job. It goes past every extension, so it sees the
 * rows that those hide and never asks a replica. It has no transaction of its own until `begin` is called.
 */
export class Session extends SqlTables implements Store, Tables, Writer {
  readonly connection: Connection
  contended = false
  #readsLatest = false
  #waits = true
  #open: OpenTransaction | undefined
  #client: Client | undefined
  #coordinator: Coordinator | undefined
  readonly #cleanUps: (() => void)[] = []

  /** `model` is that of a job which may write. */
  constructor(
    readonly caller: Caller,
    private readonly model = '',
  ) {
    super(caller.connection)
    this.connection = caller.connection
  }

  get transaction(): Transaction | undefined {
    return this.#open?.transaction ?? this.caller.transaction
  }

  get isInTransaction(): boolean {
    return this.#open !== undefined
  }

  async begin(): Promise<void> {
    if (this.#open) return
    const { connection, transaction, origin } = this.caller
    this.#open = await connection.transactions.begin(transaction).catch((error: unknown) => {
      throw (
        connection.driver.refusal(error, origin?.model ?? '') ??
        throwAsFailureOf(connection.root, origin, error)
      )
    })
    this.#client = undefined
    if (!connection.driver.isRemoteSqlite || !this.model) return
    // A write that changes nothing takes the lock, which can be waited for as long as nothing has been read.
    const lock = this.statementOf('execute', () => `DELETE FROM ${connection.table(this.model).name} WHERE 0`)
    // Outside the caller's transaction the whole attempt starts again, on a connection that has not met a busy file.
    await whileBusy(() => this.send(lock), transaction ? WAIT_IN_TRANSACTION_MS : 0)
  }

  /** Runs `work`, and commits or rolls back the transaction if `work` began one. */
  async atomically<T>(work: () => Promise<T>): Promise<T> {
    const { connection, origin } = this.caller
    try {
      const result = await work().catch(async (error: unknown) => {
        await this.#open?.rollback(error)
        throw error
      })
      await this.#open?.commit().catch((error: unknown) => throwAsFailureOf(connection.root, origin, error))
      return result
    } finally {
      for (const cleanUp of this.#cleanUps.splice(0)) cleanUp()
    }
  }

  protected send(statement: Statement): Promise<unknown> {
    const { transaction, origin } = this.caller
    const adapted =
      this.dialect.adapt?.(statement, {
        isInCallersTransaction: transaction !== undefined,
        waits: this.#waits,
      }) ?? statement
    return this.connection.sendSql(adapted, this.transaction, origin)
  }

  /** Plain reads show the rows as they were when the caller's transaction first read, which can be long ago. */
  get hasOldSnapshot(): boolean {
    return this.dialect.plainReadsCanBeStale && this.caller.transaction !== undefined
  }

  /** Makes every read of our SQL see the latest rows, for a job whose mistakes no unique index would catch. */
  readPastSnapshot(): void {
    if (this.hasOldSnapshot) this.contended = this.#readsLatest = true
  }

  /** For the rest of the transaction, a statement that meets another's lock fails. */
  async stopWaiting(): Promise<void> {
    await this.dialect.stopWaiting?.(this)
    this.#waits = false
  }

  get coordinator(): Coordinator {
    return (this.#coordinator ??= this.dialect.coordinatorFor(this))
  }

  get inFlight() {
    return this.connection.inFlight
  }

  get databaseName(): string | undefined {
    return this.connection.driver.schemaName
  }

  get keepsLocksOfUndoneInserts(): boolean {
    return this.connection.driver.isMysql && this.caller.transaction !== undefined
  }

  atEnd(cleanUp: () => void): void {
    this.#cleanUps.push(cleanUp)
  }

  async holdUntilEnd(acquire: (bind: Bind) => string, release: (bind: Bind) => string) {
    const { transactions, driver } = this.connection
    await driver.ready()
    // The release is arranged first, so that it follows even an `acquire` that is still waiting at the timeout.
    const isInTime = transactions.endings.beforeEnd(
      this.transaction?.id ?? '',
      this.statementOf('query', release),
    )
    return isInTime ? this.run(acquire) : []
  }

  afterCommit<T>(deliver: (items: readonly T[]) => unknown, items: readonly T[]): void {
    this.connection.transactions.endings.afterCommit(this.transaction?.id ?? '', { deliver, items })
  }

  async lockIds(name: string, ids: readonly string[]): Promise<void> {
    const model = this.connection.schema.model(name)
    await this.lock(model, parseIds(model, ids), [])
  }

  async firstIdOf(model: Model): Promise<string | undefined> {
    const [first] = await this.findMany(model, model.key.fields, { take: 1, orderBy: keyOrder(model) })
    return first && idOf(model, first)
  }

  get tables(): Tables {
    return this
  }

  get client(): Client {
    const { transaction, caller } = this
    return (this.#client ??= transaction ? clientIn(caller.client, transaction) : caller.client)
  }

  get sourceClient(): unknown {
    return this.caller.sourceClient?.(this.transaction) ?? this.client
  }

  callUser<T>(work: () => Promise<T>): Promise<T> {
    const { connection, transaction, caller } = this
    return transaction ? connection.callbacks.run(transaction, caller.origin?.model ?? '', work) : work()
  }

  get fold(): Store['fold'] {
    return this.dialect.fold
  }

  learnCollation(subject: Parameters<Store['learnCollation']>[0]) {
    const { dialect, connection } = this
    if (!dialect.learnCollation) return undefined
    const { places, texts } = subject()
    if (texts.every(isAscii)) return undefined
    const fields = new Map(
      places.map(({ model: name, field }) => {
        const model = connection.schema.model(name)
        return [`${name}.${field}`, [model, fieldOf(model, field)] as const]
      }),
    )
    const learn = () => dialect.learnCollation?.([...fields.values()], texts, this.run)
    // The tables' names are known only once the driver is ready.
    return connection.driver.ready()?.then(learn) ?? learn()
  }

  isFault(error: unknown): boolean {
    return faultOf(error) !== undefined
  }

  override read(queries: readonly Query[], options?: { latest?: boolean }): Promise<TextRow[][]> {
    const latest = (options?.latest === true || this.#readsLatest) && this.transaction !== undefined
    return super.read(queries, { latest })
  }

  async findMany(model: Model, names: readonly string[], args: Row): Promise<Row[]> {
    const records = (await this.request(model, 'findMany', { ...args, select: selectOf(names) })) as Row[]
    for (const record of records) this.connection.unpad(model, record)
    return records
  }

  async count(model: Model, where: unknown): Promise<number> {
    const result = await this.request(model, 'aggregate', {
      where: where ?? {},
      select: { _count: { select: { _all: true } } },
    })
    return (result as { _count: { _all: number } })._count._all
  }

  async findByKeys(
    model: Model,
    names: readonly string[],
    keys: readonly Row[],
    { where, orderBy }: { where?: Row; orderBy?: Row[] } = {},
  ): Promise<Row[]> {
    const found: Row[][] = []
    for (const filter of keyFilters(model, keys, this.dialect.maxFilterValues)) {
      const args = { where: where ? narrow(where, filter) : filter, ...(orderBy && { orderBy }) }
      found.push(await this.findMany(model, names, args))
    }
    return found.flat()
  }

  async gone(modelName: string, ids: readonly string[], options?: { latest?: boolean }) {
    const model = this.connection.schema.model(modelName)
    const gone = new Set(ids)
    const keys = parseIds(model, [...gone])
    for (const row of await this.findByKeys(model, model.key.fields, keys))
      gone.delete(idOf(model, row) ?? '')
    if (this.dialect.plainReadsCanBeStale && (options?.latest === true || this.#readsLatest)) {
      // A record that seems missing may be newer than the snapshot.
      const missing = parseIds(model, [...gone])
      const results = await this.read(
        missing.map((where) => ({ model: modelName, fields: [], where })),
        { latest: true },
      )
      missing.forEach((key, index) => results[index]?.length && gone.delete(idOf(model, key) ?? ''))
    }
    if (gone.size === 0 || !(await this.dialect.rowSecurity?.(model, this.run))?.isActive) return gone
    // A record that seems missing may only be hidden, unless no record can have its id.
    return new Set([...gone].filter((id) => !parseId(model, id)))
  }

  async hasRowSecurity(modelName: string): Promise<boolean> {
    const { rowSecurity, schema } = this.connection
    const isEnabled =
      rowSecurity.get(modelName) ??
      (await this.dialect.rowSecurity?.(schema.model(modelName), this.run))?.isEnabled === true
    rowSecurity.set(modelName, isEnabled)
    return isEnabled
  }

  /** A Prisma call of our own. */
  request({ name }: Model, action: string, args: Row): Promise<unknown> {
    const { connection, transaction } = this
    const { clientMethod = `${delegateName(name)}.${action}`, callsite } = this.caller.origin ?? {}
    const request = { action, model: name, clientMethod, callsite, dataPath: [], transaction, args }
    return connection.send(connection.root, request)
  }
}
