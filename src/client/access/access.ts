// The rule of access control: `friendly` sees only the records that its client can read, and changes the URLs only of
// those that its client may update. Every method reaches the database through this class, and has no other way to it.
import { chunks, isObject } from '../../core/collections'
import { SlugTakenError } from '../../core/errors'
import type { FriendlyModel, SlugColumn } from '../../core/friendly-model'
import { idOf, parseIds } from '../../core/identity'
import type { Awaitable } from '../../core/options'
import { delegateName, type Row } from '../../core/schema'
import { RetryState } from '../../core/slugs/retry-state'
import { historyOf } from '../../plugins/history'
import type { Connection } from '../../prisma/connection'
import { keyFilter, keyFilters, narrow, selectOf, uniqueWhere } from '../../prisma/filters'
import { lockGivingWay } from '../../prisma/give-way'
import { clientIn, hasQueryExtension, transactionOf, type Client, type Request } from '../../prisma/internals'
import { endProbe, type Probe } from '../../prisma/probes'
import { RecordReader, type ReadOptions } from '../../prisma/record-reader'
import { lockRecords, readLockable } from '../../prisma/records'
import { Session, type Caller } from '../../prisma/session'
import { withoutDrafts, type Finder } from '../../prisma/without-drafts'
import { withRetries, type Job } from '../../prisma/writes/retry'
import { WRITES } from '../../prisma/writes/write'
import type { Installation } from '../install/installation'

/** `db.<model>`, with all that wraps it. */
export interface Delegate extends Finder {
  updateMany(args: Row): PromiseLike<unknown>
  delete(args: Row): PromiseLike<unknown>
}

export type Delegates = Record<string, Delegate | undefined> & {
  $transaction<T>(work: (tx: Delegates) => Promise<T>): Promise<T>
}

/** A model as the user holds it. */
export interface Handle {
  /** Our own client, under any proxy that the user put around it. */
  readonly client: Client
  /** The outermost client, which is `client` if there is no proxy. Missing if a proxy has shown us only its delegate. */
  readonly outer: Delegates | undefined
  delegate(): Delegate
}

/** `permitted` has those of the records that the client may update, locked and as they are stored, by id. */
type UpdateJob<T> = (permitted: ReadonlyMap<string, Row>, ...rest: Parameters<Job<T>>) => Awaitable<T>

/** Gives those of some keys that the client's filter lets it update. */
type Allowed = (session: Session) => Awaitable<readonly Row[]>

export interface UpdateSettings {
  /** The job writes nothing, so it gets no transaction, and no record is locked. */
  readonly dryRun?: boolean
  /** The job runs under `givingWay`. */
  readonly givesWay?: boolean
}

export class Access {
  readonly connection: Connection
  #caller: Caller | undefined

  constructor(
    private readonly installation: Installation,
    readonly model: FriendlyModel,
    private readonly handle: Handle,
    private readonly readsPastSnapshot = false,
  ) {
    this.connection = installation.connection
  }

  /** The same, but `lookUp` shows the slugs that were taken after the snapshot of the caller's transaction. */
  pastSnapshot(): Access {
    return new Access(this.installation, this.model, this.handle, true)
  }

  /** Whatever is loaded through this, the client can read. */
  get delegate(): Delegate {
    return this.handle.delegate()
  }

  finder({ drafts }: Pick<ReadOptions, 'drafts'>): Finder {
    return drafts === false ? withoutDrafts(this.delegate, this.model, this.connection) : this.delegate
  }

  reader(options: ReadOptions): RecordReader {
    return new RecordReader(() => this.finder(options), this.model, this.connection, options)
  }

  /** The slug columns of every model. */
  get allColumns(): SlugColumn[] {
    return [...this.installation.models.values()].flatMap(({ columns }) => columns)
  }

  /** For `backfill` and `check`, which are maintenance tools and see every row. */
  unrestricted(): Caller {
    const { connection, client } = this.installation
    return (this.#caller ??= { connection, client, transaction: transactionOf(this.handle.client) })
  }

  /** Those of the records that the client can read. */
  async readable(records: readonly Row[], model = this.model.model): Promise<Row[]> {
    const name = delegateName(model.name)
    const read = async (delegate: Delegate | undefined) => {
      const ids = new Set<string | undefined>()
      for (const where of keyFilters(model, records, this.#batchSize))
        for (const row of (await delegate?.findMany({ where, select: selectOf(model.key.fields) })) ?? [])
          ids.add(idOf(model, row))
      return records.filter((record) => ids.has(idOf(model, record)))
    }
    const { client, outer } = this.handle
    const found = await read(model === this.model.model ? this.delegate : outer?.[name])
    // A replica may lag, and the extension for replicas asks the primary only in a transaction.
    const mayLag = found.length < records.length && '$primary' in client
    if (!mayLag || !outer || this.unrestricted().transaction) return found
    return outer.$transaction((tx) => read(tx[name]))
  }

  /**
   * Runs our own reads, which tell who has a slug and so may concern any record. They get the settings that the
   * client's extensions make for row-level security. The job must tell its caller nothing of a record.
   */
  async lookUp<T>(job: (session: Session) => PromiseLike<T>): Promise<T> {
    const caller = this.unrestricted()
    const { client, outer } = this.handle
    const { model, main } = this.model
    const sourceClient = (transaction: Caller['transaction']) =>
      outer && outer !== (client as object) ? outer : transaction ? clientIn(client, transaction) : client
    const run = (transaction = caller.transaction) => {
      const session = new Session({ ...caller, transaction, sourceClient })
      if (this.readsPastSnapshot) session.readPastSnapshot()
      return job(session)
    }
    const probe = (kind: 'read' | 'unique') =>
      this.#probe([], (where) => this.delegate.findFirst({ where, select: selectOf(model.key.fields) }), {
        kind,
        is: ({ action }, hasToken) => hasToken && action.startsWith('find'),
        serve: async ({ transaction, request }) => ({
          value: await run(transaction),
          reply: kind === 'unique' ? endProbe : () => (request.action === 'findMany' ? [] : null),
        }),
      })
    try {
      if (!this.#isIntercepted('findFirst') || !main.name || !this.connection.dialect.rowSecurity)
        return await run()
      let outcome = await probe('read')
      // A cache has answered, so the settings were not made. This probe gets past the cache, and leaves nothing in it.
      if (outcome.kind === 'answered' && (await new Session(caller).hasRowSecurity(model.name)))
        outcome = await probe('unique')
      return outcome.kind === 'served' ? outcome.value : await run()
    } catch (error) {
      return this.#concealHolder(error)
    }
  }

  /** Those of `ids` whose records are deleted, as opposed to hidden. */
  deleted(session: Session, ids: readonly string[]): Promise<Set<string>> {
    return historyOf(this.model.main)?.deletedAmong(ids, session) ?? session.gone(this.model.model.name, ids)
  }

  /**
   * Whether the client may read, or update, only some records, by a filter that it adds or by row-level security. If an
   * extension answers the probe by itself, the client counts as restricted.
   */
  async isRestricted(operation: 'findFirst' | 'updateMany'): Promise<boolean> {
    const session = new Session(this.unrestricted())
    if ((await this.connection.dialect.rowSecurity?.(this.model.model, session.run))?.isActive) return true
    if (!this.#isIntercepted(operation)) return false
    const textOf = (filter: unknown) =>
      JSON.stringify(filter, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value))
    const isRead = operation === 'findFirst'
    let sent: Row = {}
    const send = (where: Row) =>
      this.delegate[operation]({ where: (sent = where), ...(!isRead && { data: {} }) })
    const outcome = await this.#probe([], send, {
      kind: 'unique',
      is: ({ action }, hasToken) => hasToken && action.startsWith(operation),
      serve: ({ request: { args } }) =>
        Promise.resolve({ value: textOf(args?.where), reply: isRead ? endProbe : () => ({ count: 0 }) }),
    })
    return outcome.kind !== 'served' || outcome.value !== textOf(sent)
  }

  /**
   * Runs a job that changes the URLs of some records, in one transaction. An `updateMany` asks the client which of
   * them it may update. That call is never run, so it changes no record and fires no trigger.
   */
  async update<T>(records: readonly Row[], job: UpdateJob<T>, how: UpdateSettings = {}): Promise<T> {
    const { model } = this
    const keys = parseIds(
      model.model,
      records.map((record) => model.idOf(record)),
    )
    try {
      if (!this.#isIntercepted('findMany') && !this.#isIntercepted('updateMany'))
        return await this.#runUpdate(undefined, keys, () => keys, job, how)
      const batches = chunks(await this.readable(keys), this.#batchSize)
      const last = batches.pop() ?? []
      const earlier: Row[] = []
      for (const batch of batches)
        earlier.push(...(await this.#askAndUpdate(batch, [], (rows) => [...rows.values()], { dryRun: true })))
      return await this.#askAndUpdate(last, earlier, job, how)
    } catch (error) {
      return this.#concealHolder(error)
    }
  }

  /**
   * Deletes a record through the client. `around` gets the function that does so, and runs in the same transaction,
   * whatever the extensions have made of the call.
   */
  async delete(record: Row, around: (session: Session, remove: () => Promise<void>) => Promise<void>) {
    const { model } = this.model
    const where = uniqueWhere(model, record)
    // An extension may look the record up, and then delete it by its key alone. Only calls that stem from ours get here.
    const isByKey = ({ action, args }: Request) => {
      const filter = action === 'delete' && isObject(args?.where) ? args.where : {}
      const key = filter[model.key.name]
      return idOf(model, isObject(key) ? key : filter) === idOf(model, record)
    }
    const send = (marked: Row) =>
      this.delegate.delete({
        where: narrow(where, { OR: [this.model.keyOf(record), marked] }),
        select: selectOf(model.key.fields),
      })
    const outcome = await this.#probe([record], send, {
      kind: 'write',
      is: (request, hasToken) => WRITES.has(request.action) && (hasToken || isByKey(request)),
      serve: ({ transaction, run }) =>
        this.#inTransaction(transaction, async (session) => {
          let reply: unknown
          await around(session, async () => void (reply = await run(session.transaction)))
          return { value: undefined, reply: () => reply }
        }),
    })
    if (outcome.kind === 'answered')
      await this.#inTransaction(undefined, (session) => around(session, () => Promise.resolve()))
  }

  get #batchSize(): number {
    return this.model.model.key.fields.length > 1 ? 200 : this.connection.dialect.maxFilterValues
  }

  /** Whether an extension or a proxy can see, and so restrict, an operation on the model. */
  #isIntercepted(operation: string): boolean {
    const { client, outer } = this.handle
    return (
      outer !== (client as object) ||
      hasQueryExtension(client, delegateName(this.model.model.name), operation)
    )
  }

  /** Asks about `keys`. The client has permitted `earlier` already. */
  async #askAndUpdate<T>(
    keys: readonly Row[],
    earlier: readonly Row[],
    job: UpdateJob<T>,
    how: UpdateSettings,
  ): Promise<T> {
    const { model } = this.model
    const run = (transaction: Caller['transaction'], allowed: Allowed) =>
      this.#runUpdate(
        transaction,
        [...earlier, ...keys],
        async (session) => [...earlier, ...(await allowed(session))],
        job,
        how,
      )
    const send = (marked: Row) =>
      this.delegate.updateMany({ where: { AND: [{ OR: [keyFilter(model, keys), marked] }] }, data: {} })
    const outcome = await this.#probe(keys, send, {
      kind: 'unique',
      is: ({ action }, hasToken) => hasToken && action.startsWith('updateMany'),
      serve: async ({ transaction, request: { args } }) => ({
        value: await run(transaction, (session) =>
          session.findMany(model, model.key.fields, { where: args?.where }),
        ),
        reply: () => ({ count: 0 }),
      }),
    })
    if (outcome.kind === 'served') return outcome.value
    // An extension has answered the call by itself, so its count is all that there is to go by.
    return run(undefined, () =>
      isObject(outcome.result) && outcome.result.count === keys.length ? keys : [],
    )
  }

  #runUpdate<T>(
    transaction: Caller['transaction'],
    keys: readonly Row[],
    allowed: Allowed,
    job: UpdateJob<T>,
    { dryRun, givesWay }: UpdateSettings,
  ): Promise<T> {
    const { model, announced } = this.model
    const caller = this.unrestricted()
    // Row-level security lets each of these see only the rows that may be updated.
    const read = dryRun ? readLockable : givesWay && !caller.transaction ? lockGivingWay : lockRecords
    const work: Job<T> = async (session, retries) => {
      const stored = await read(session, model, announced, keys)
      const ids = new Set((await allowed(session)).map((key) => this.model.idOf(key)))
      return job(new Map([...stored].filter(([id]) => ids.has(id))), session, retries)
    }
    return dryRun
      ? work(new Session({ ...caller, transaction: transaction ?? caller.transaction }), new RetryState())
      : this.#inTransaction(transaction, work)
  }

  async #inTransaction<T>(transaction: Caller['transaction'], job: Job<T>): Promise<T> {
    const caller = this.unrestricted()
    const where = { ...caller, transaction: transaction ?? caller.transaction }
    return withRetries(where, this.model.model.name, async (session, retries) => {
      await session.begin()
      return job(session, retries)
    })
  }

  /** `send` gets a filter that matches nothing and has the token. One of `keys` is in it, to keep it on an index. */
  async #probe<T>(
    keys: readonly Row[],
    send: (marked: Row) => PromiseLike<unknown>,
    probe: Pick<Probe<T>, 'kind' | 'is' | 'serve'>,
  ) {
    const { model, main } = this.model
    return this.connection.probes.send({
      ...probe,
      model: model.name,
      transaction: this.unrestricted().transaction,
      send: (token) => send({ AND: [keyFilter(model, keys.slice(0, 1)), { [main.name]: token }] }),
    })
  }

  /** Takes the holder out of a `SlugTakenError`, unless the client can read that record. */
  async #concealHolder(error: unknown): Promise<never> {
    if (!(error instanceof SlugTakenError) || !error.holder) throw error
    const { id, model: name = error.model } = error.holder
    const model = this.connection.schema.model(name)
    const key = model.key.fields.length > 1 ? (id as Row) : { [model.key.name]: id }
    if ((await this.readable([key], model).catch(() => [])).length > 0) throw error
    throw new SlugTakenError({ model: error.model, field: error.field, slug: error.slug ?? '' })
  }
}
