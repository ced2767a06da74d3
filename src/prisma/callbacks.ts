// A user's function that runs during a write may use the outer client by mistake. Its request would wait for a free
// connection, while the write's transaction holds one and waits for the function. So a read is run in that
// transaction. A write is not, as a rollback would lose it; if it stays stuck, our write gives up its connection.
import { UnsupportedWriteError } from '../core/errors'
import { AsyncContext } from './async-context'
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

export class Callbacks {
  readonly #context = new AsyncContext<RunningCallback>()

  /** The user's function from which this is called, if that is still running. */
  get current(): RunningCallback | undefined {
    return this.#context.current
  }

  run<T>(transaction: Transaction, model: string, work: () => Promise<T>): Promise<T> {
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
    const untilGivenUp = () =>
      new Promise<T>((resolve, reject) => {
        giveUp = reject
        work().then(resolve, reject)
      })
    return this.#context.run(callback, untilGivenUp)
  }
}
