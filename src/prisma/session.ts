import { entryOf } from '../core/collections'
import { UnsupportedWriteError } from '../core/errors'
import { idOf, parseId } from '../core/identity'
import type { Query, Tables, TextRow } from '../core/plugin'
import { delegateName, type Model, type Row } from '../core/schema'
import type { Coordination, Store } from '../core/slugs/store'
import type { Connection } from './connection'
import { keyFilters, keyOrder, selectOf } from './filters'
import { faultOf } from './faults'
import { clientIn, throwAsFailureOf, type Client, type Request, type Statement } from './internals'
import { SqlTables } from './sql/tables'
import type { OpenTransaction, Transaction } from './transactions/manager'

/** Where a call was made. */
export interface Caller {
  readonly connection: Connection
  /** The extended client, for users' callbacks. */
  readonly client: Client
  /** The caller's transaction. */
  readonly transaction: Transaction | undefined
  /** The Prisma call that is being served. Errors of our own statements name it. */
  readonly origin?: Request
}

const keysOf = (model: Model, ids: readonly string[]) =>
  ids.map((id) => parseId(model, id)).filter((key) => key !== undefined)

/**
 * Our own access to the database, for one attempt at one job. It goes past every extension, so it sees the
 * rows that those hide and never asks a replica. It has no transaction of its own until `begin` is called.
 */
export class Session extends SqlTables implements Store, Tables {
  readonly connection: Connection
  contended = false
  #open: OpenTransaction | undefined
  #client: Client | undefined

  constructor(
    readonly caller: Caller,
    /** A lookup that only advises a write may share the answer of an equal one that is under way. */
    private readonly sharesLookups = false,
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
  }

  /** Runs `work`, and commits or rolls back the transaction if `work` began one. */
  async atomically<T>(work: () => Promise<T>): Promise<T> {
    const { connection, origin } = this.caller
    let result: T
    try {
      result = await work()
    } catch (error) {
      await this.#open?.rollback(error)
      throw error
    }
    await this.#open?.commit().catch((error: unknown) => throwAsFailureOf(connection.root, origin, error))
    return result
  }

  protected send(statement: Statement): Promise<unknown> {
    const { connection, transaction } = this
    const { kind, text, values } = statement
    const send = () => connection.sendSql(statement, transaction, this.caller.origin)
    if (!this.sharesLookups || transaction || kind !== 'query' || values.length > 100) return send()
    const key = `${text}\0${values.join('\0')}`
    return entryOf(connection.lookups, key, () => send().finally(() => connection.lookups.delete(key)))
  }

  get coordination(): Coordination {
    const { inFlight, dialect, schema } = this.connection
    if (!this.transaction || !dialect.racesDeadlock) return { inFlight }
    const queueBehind = async (name: string, ids: string[]) => {
      const model = schema.model(name)
      await this.lock(model, keysOf(model, ids), [])
    }
    const firstIdOf = async (name: string) => {
      const model = schema.model(name)
      const [first] = await this.findMany(model, model.key.fields, { take: 1, orderBy: keyOrder(model) })
      return first && idOf(model, first)
    }
    return { inFlight, queueBehind, firstIdOf }
  }

  get tables(): Tables {
    return this
  }

  get client(): Client {
    const { transaction, caller } = this
    return (this.#client ??= transaction ? clientIn(caller.client, transaction) : caller.client)
  }

  callUser<T>(work: () => Promise<T>): Promise<T> {
    const { connection, transaction, caller } = this
    return transaction ? connection.callbacks.run(transaction, caller.origin?.model ?? '', work) : work()
  }

  get fold(): Store['fold'] {
    return this.dialect.fold
  }

  isFault(error: unknown): boolean {
    return faultOf(error) !== undefined
  }

  override read(queries: readonly Query[], options?: { latest?: boolean }): Promise<TextRow[][]> {
    return super.read(queries, { latest: options?.latest && this.transaction !== undefined })
  }

  async canGuardAhead(model: Model): Promise<boolean> {
    // The lock is on the table's first row. In an empty table it would be on a gap, which all writers can hold.
    return (
      !this.dialect.racesDeadlock || (await this.findMany(model, model.key.fields, { take: 1 })).length > 0
    )
  }

  async takeTurns(
    model: Model,
    { hasOtherIndex, isRequired }: Parameters<Store['takeTurns']>[1],
  ): Promise<boolean> {
    if (hasOtherIndex && !this.dialect.racesDeadlock) return false
    await this.begin()
    if ((await this.dialect.lockModel(model, this.run)) || !isRequired) return true
    throw new UnsupportedWriteError(
      { model: model.name },
      'under RepeatableRead, nothing can keep slugs unique in a null scope. Turn on `history`, or use another isolation level.',
    )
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

  async findByKeys(model: Model, names: readonly string[], keys: readonly Row[]): Promise<Row[]> {
    const found: Row[][] = []
    for (const where of keyFilters(model, keys, this.dialect.maxFilterValues))
      found.push(await this.findMany(model, names, { where }))
    return found.flat()
  }

  async gone(modelName: string, ids: readonly string[]): Promise<Set<string>> {
    const model = this.connection.schema.model(modelName)
    const gone = new Set(ids)
    const keys = keysOf(model, [...gone])
    for (const row of await this.findByKeys(model, model.key.fields, keys))
      gone.delete(idOf(model, row) ?? '')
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
