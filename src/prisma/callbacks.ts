// A user's function that runs during a write may use the outer client by mistake. Its request would wait for a free
// connection, while the write's transaction holds one and waits for the function. So a read is run in that
// transaction. A write is not, as a rollback would lose it; if it stays stuck, our write gives up its connection.
import type { AsyncLocalStorage } from 'node:async_hooks'
import { UnsupportedWriteError } from '../core/errors'
import { rawTextOf, type Request } from './internals'
import type { Transaction } from './transactions/manager'

/** Less than the five seconds that Prisma gives a transaction, so that the error is ours. */
const LONGEST_WAIT_MS = 4000

export interface RunningCallback {
  readonly transaction: Transaction
  /** Fails the write that called the function, if this request from the function does not end in time. */
  watch<T>(request: Promise<T>): Promise<T>
}

/** What may stand before a bracket in a statement that only reads. Any other function could write. */
const HARMLESS_CALLS =
  /\b(select|from|join|where|on|using|and|or|not|in|any|exists|as|count|sum|min|max|avg|coalesce|cast|concat|lower|upper|length|trim)\s*\(/gi

/** Raw SQL counts as a read only if it is one plain SELECT. */
export function isSurelyRead(request: Request): boolean {
  if (request.action !== 'queryRaw') return /^(find|count|aggregate|groupBy)/.test(request.action)
  const text = rawTextOf(request).replace(HARMLESS_CALLS, ' ')
  return /^\s*select\b/i.test(rawTextOf(request)) && !/[\w"`]\s*\(|;\s*\S|\binto\b|\/\*|--/i.test(text)
}

/** Not imported, since bundlers for runtimes other than Node would refuse that. */
const asyncHooks = () =>
  (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.('node:async_hooks')

export class Callbacks {
  #storage: AsyncLocalStorage<RunningCallback> | undefined
  readonly #running = new Set<RunningCallback>()

  /** The user's function from which this is called, if that is still running. */
  get current(): RunningCallback | undefined {
    const callback = this.#running.size > 0 ? this.#storage?.getStore() : undefined
    return callback && this.#running.has(callback) ? callback : undefined
  }

  async run<T>(transaction: Transaction, model: string, work: () => Promise<T>): Promise<T> {
    const hooks = asyncHooks()
    if (!hooks) return work()
    const storage = (this.#storage ??= new hooks.AsyncLocalStorage())
    let giveUp!: (error: Error) => void
    const problem =
      'one of your functions wrote through the outer client, which is waiting for this very write. Use `context.client` there.'
    const callback: RunningCallback = {
      transaction,
      watch(request) {
        const timer = setTimeout(() => giveUp(new UnsupportedWriteError({ model }, problem)), LONGEST_WAIT_MS)
        return request.finally(() => clearTimeout(timer))
      },
    }
    this.#running.add(callback)
    try {
      return await new Promise<T>((resolve, reject) => {
        giveUp = reject
        storage.run(callback, work).then(resolve, reject)
      })
    } finally {
      this.#running.delete(callback)
      if (this.#running.size === 0) this.#rest()
    }
  }

  /** While the storage is enabled, Node tracks every promise of the process. */
  #rest(): void {
    try {
      this.#storage?.disable()
    } catch {
      // Workers cannot disable it, and do not need to.
    }
  }
}
