// What is to happen when the outermost transaction ends: statements to send first, and news to deliver after a commit.
import { groupBy } from '../../core/collections'
import { messageOf } from '../../core/errors'
import type { InteractiveTransaction, Statement } from '../internals'

export interface News {
  readonly deliver: (items: never) => unknown
  readonly items: readonly unknown[]
}

interface Open {
  readonly transaction: InteractiveTransaction
  /** When Prisma will roll it back by itself. */
  readonly deadline: number
  /** The news of the transaction, and then that of each savepoint in it. */
  readonly levels: News[][]
  readonly lastStatements: Statement[]
  timer?: NodeJS.Timeout
  /** Its last statements have been sent. */
  isEnding?: boolean
  /** A statement has failed since it got news. */
  hasFailed?: boolean
}

const IS_ALIVE: Statement = { kind: 'query', text: 'SELECT 1', values: [] }
const MARGIN_MS = 50

export class Endings {
  readonly #open = new Map<string, Open>()

  constructor(
    private readonly send: (statement: Statement, transaction: InteractiveTransaction) => Promise<unknown>,
  ) {}

  /** A transaction has begun, or a savepoint in it. */
  began(transaction: InteractiveTransaction, timeout = 0): void {
    const open = this.#open.get(transaction.id)
    if (open) open.levels.push([])
    else
      this.#open.set(transaction.id, {
        transaction,
        deadline: Date.now() + timeout,
        levels: [[]],
        lastStatements: [],
      })
  }

  afterCommit(id: string, news: News): void {
    this.#open.get(id)?.levels.at(-1)?.push(news)
  }

  /**
   * Prisma tells nobody when it ends a transaction that ran out of time, so a timer sends the statement before that.
   * Returns false if it is too late for that.
   */
  beforeEnd(id: string, statement: Statement): boolean {
    const open = this.#open.get(id)
    const timeLeft = (open?.deadline ?? 0) - Date.now() - MARGIN_MS
    if (!open || open.isEnding || timeLeft <= 0) return false
    open.lastStatements.push(statement)
    open.timer ??= setTimeout(() => void this.#sendLast(open), timeLeft)
    return true
  }

  /** `$disconnect` is about to roll back every transaction, and a pool of the application's would live on. */
  async beforeDisconnect(): Promise<void> {
    await Promise.all([...this.#open.values()].map((open) => this.#sendLast(open)))
  }

  hasNews(id: string): boolean {
    return this.#open.get(id)?.levels.some((level) => level.length > 0) ?? false
  }

  /** A statement has failed. If that undid the transaction, its news is void, although a commit would still succeed. */
  noteFailure(id: string, isUndone: boolean): void {
    const open = this.#open.get(id)
    if (open) open.hasFailed = true
    if (isUndone) for (const level of open?.levels ?? []) level.length = 0
  }

  /** Runs a commit or a rollback, and returns the news that is now due. A savepoint that fails to commit stays open. */
  async end(id: string, step: 'commit' | 'rollback', run: () => Promise<unknown>): Promise<readonly News[]> {
    const open = this.#open.get(id)
    if (open && open.levels.length > 1) {
      if (step === 'commit') await run()
      const level = open.levels.pop() ?? []
      if (step === 'commit') for (const news of level) this.afterCommit(id, news)
      else await run()
      return []
    }
    this.#open.delete(id)
    if (open?.timer) await this.#sendLast(open)
    // PostgreSQL answers the commit of a transaction that has failed by rolling it back, with no error.
    const isAlive = step === 'commit' && (!open?.hasFailed || (await this.#succeeds(IS_ALIVE, open)))
    await run()
    return (isAlive && open?.levels[0]) || []
  }

  async #sendLast(open: Open): Promise<void> {
    clearTimeout(open.timer)
    open.isEnding = true
    await Promise.all(open.lastStatements.splice(0).map((statement) => this.#succeeds(statement, open)))
  }

  #succeeds(statement: Statement, { transaction }: Open): Promise<boolean> {
    return this.send(statement, transaction).then(
      () => true,
      () => false,
    )
  }
}

/** The write stands whatever happens here, so a failure is only a warning. */
export async function deliver(news: readonly News[]): Promise<void> {
  for (const [receiver, parts] of groupBy(news, ({ deliver }) => deliver)) {
    try {
      await receiver(parts.flatMap(({ items }) => items) as never)
    } catch (error) {
      console.warn(
        `friendlyId: a plugin's \`committed\` failed, and the write stands: ${messageOf(error)}`,
        error,
      )
    }
  }
}
