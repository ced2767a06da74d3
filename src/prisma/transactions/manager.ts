// Opens our transactions and savepoints, and makes every request wait its turn around them.
import { entryOf } from '../../core/collections'
import type { Driver } from '../drivers/driver'
import { faultOf, isContention } from '../faults'
import {
  delayDisconnect,
  interceptTransactions,
  runSql,
  type Client,
  type InteractiveTransaction,
  type RunStep,
  type TransactionOptions,
} from '../internals'
import type { Dialect } from '../sql/dialects/dialect'
import { whileBusy } from './backoff'
import { ConnectionMutex } from './connection-mutex'
import { deliver, Endings } from './endings'
import { TransactionQueue } from './queue'
import { Savepoints, type End } from './savepoints'

/** A transaction of ours has its own queue: the queue of the one around it is held by the very same write. */
export interface Transaction extends InteractiveTransaction {
  readonly queue?: TransactionQueue
  /** It, or one around it, holds the connection mutex. */
  readonly holdsMutex?: boolean
}

export interface OpenTransaction {
  readonly transaction: Transaction
  commit(): Promise<void>
  /** If the transaction around it cannot go on, that one's further work fails with `cause`. */
  rollback(cause: unknown): Promise<void>
}

const isRead = (action: string) => /^(find|count|aggregate|groupBy)/.test(action)

export class TransactionManager {
  readonly endings: Endings
  readonly #mutex: ConnectionMutex | undefined
  readonly #queues = new Map<string, TransactionQueue>()
  readonly #engine: RunStep
  readonly #savepoints: Savepoints
  readonly #bareWrites = new Set<Promise<unknown>>()

  constructor(
    private readonly root: Client,
    private readonly driver: Driver,
    private readonly dialect: Dialect,
  ) {
    this.#mutex = driver.hasSingleConnection ? new ConnectionMutex() : undefined
    this.endings = new Endings((statement, transaction) => runSql(root, statement, transaction))
    this.#engine = interceptTransactions(root, async (step, { id, newTxId, timeout }, run) => {
      const inTurn = <T>(work: () => Promise<T>) =>
        this.#queues.get(id ?? newTxId ?? '')?.step(work) ?? work()
      if (step === 'start') return inTurn(async () => this.#began(await run(), timeout))
      return deliver(await inTurn(() => this.endings.end(id ?? '', step, run)))
    })
    this.#savepoints = new Savepoints(root, this.#engine)
    delayDisconnect(root, () =>
      Promise.allSettled(this.#bareWrites).then(() => this.endings.beforeDisconnect()),
    )
  }

  /**
   * Whether Prisma must be kept from opening a transaction by itself. On a local SQLite file, its rollback can take
   * others' writes along, and a commit that finds the file busy leaves it open for good.
   */
  get replacesImplicitTransactions(): boolean {
    return this.driver.hasSingleConnection || this.driver.runsScripts
  }

  /** Runs a write that is in no transaction of the caller's. `$disconnect` waits for it. */
  async runBare<T>(write: () => Promise<T>): Promise<T> {
    const result = this.driver.readyToWrite()?.then(write) ?? write()
    this.#bareWrites.add(result)
    try {
      return await result
    } finally {
      this.#bareWrites.delete(result)
    }
  }

  queueOf({ id, queue }: Transaction): TransactionQueue {
    return queue ?? entryOf(this.#queues, id, () => new TransactionQueue(() => this.#queues.delete(id)))
  }

  /** Sends a request when its turn has come. */
  inTurn<T>(transaction: Transaction | undefined, action: string, send: () => Promise<T>): Promise<T> {
    if (transaction) return this.queueOf(transaction).together(() => this.#watch(transaction, send()))
    return this.#mutex ? this.#mutex.pass(!isRead(action), send) : send()
  }

  /** Opens a transaction or, if there is a parent, sets a savepoint in that. */
  async begin(parent: Transaction | undefined, options?: TransactionOptions): Promise<OpenTransaction> {
    const mutex = parent?.holdsMutex ? undefined : this.#mutex
    // A transaction first waits for the adapter, and must not keep others out while it does.
    let release = parent && (await mutex?.acquire())
    const { timeLimit } = this.driver
    const limits = { maxWait: timeLimit, timeout: timeLimit, ...options }
    const { info, finish } = await this.#start(parent, limits).catch((error: unknown) => {
      release?.()
      throw error
    })
    const begun: InteractiveTransaction = { kind: 'itx', ...this.#began(info, limits.timeout) }
    const end = (step: 'commit' | 'rollback') =>
      this.endings.end(begun.id, step, () => finish(step)).finally(release)
    const open: OpenTransaction = {
      transaction: { ...begun, queue: new TransactionQueue(), holdsMutex: true },
      commit: () => end('commit').then(deliver),
      rollback: (cause) =>
        end('rollback').then(
          () => undefined,
          () => parent && this.queueOf(parent).break(cause),
        ),
    }
    const orRollBack = (step: Promise<void>) =>
      step.catch(async (error: unknown) => {
        await open.rollback(error)
        throw error
      })
    if (parent) return { ...open, commit: () => orRollBack(open.commit()) }
    if (!this.replacesImplicitTransactions) return open

    // On a local SQLite file we take the write lock now, and commit by ourselves, so that a busy file can be waited
    // for and rolled back from. Prisma is left with an empty transaction to end.
    release = await mutex?.acquire()
    await orRollBack(this.#commitAndBegin(begun, 'BEGIN IMMEDIATE'))
    const commit = () => whileBusy(() => this.#commitAndBegin(begun, 'BEGIN'))
    return { ...open, commit: () => orRollBack(commit()).then(() => open.commit()) }
  }

  async #start(
    parent: Transaction | undefined,
    limits: TransactionOptions,
  ): Promise<{ info: { id: string }; finish: End }> {
    if (parent) return { info: parent, finish: await this.#savepoints.set(parent, limits) }
    const info = await this.#engine('start', limits)
    return { info, finish: (step) => this.#engine(step, info) }
  }

  #began<Info extends { id: string }>(info: Info, timeout: number | undefined): Info {
    this.endings.began({ kind: 'itx', ...info }, timeout)
    return info
  }

  #watch<T>({ id }: Transaction, request: Promise<T>): Promise<T> {
    if (!this.endings.hasNews(id)) return request
    return request.catch((error: unknown) => {
      const fault = faultOf(error)
      if (fault)
        this.endings.noteFailure(id, isContention(fault) && this.dialect.contentionEndsTransaction === true)
      throw error
    })
  }

  async #commitAndBegin(transaction: InteractiveTransaction, begin: string): Promise<void> {
    for (const text of this.driver.runsScripts ? [`COMMIT; ${begin}`] : ['COMMIT', begin])
      await runSql(this.root, { kind: 'execute', text, values: [] }, transaction)
  }
}
