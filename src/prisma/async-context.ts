import type { AsyncLocalStorage } from 'node:async_hooks'

/** Not imported, since bundlers for runtimes other than Node would refuse that. */
const asyncHooks = () =>
  (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.('node:async_hooks')

/** Lets code see a value of the call that it descends from, for as long as that call runs. */
export class AsyncContext<Value extends object> {
  #storage: AsyncLocalStorage<Value> | undefined
  readonly #running = new Set<Value>()

  /** False on a runtime without `AsyncLocalStorage`, where `current` is always missing. */
  get isSupported(): boolean {
    return asyncHooks() !== undefined
  }

  get current(): Value | undefined {
    const value = this.#running.size > 0 ? this.#storage?.getStore() : undefined
    return value && this.#running.has(value) ? value : undefined
  }

  async run<T>(value: Value, work: () => PromiseLike<T>): Promise<T> {
    const hooks = asyncHooks()
    if (!hooks) return work()
    const storage = (this.#storage ??= new hooks.AsyncLocalStorage())
    this.#running.add(value)
    try {
      // A Prisma call starts only at `then`, which must therefore be called inside.
      return await storage.run(value, () => work().then((result) => result))
    } finally {
      this.#running.delete(value)
      if (this.#running.size === 0) this.#disable()
    }
  }

  /** While the storage is enabled, Node tracks every promise of the process. */
  #disable(): void {
    try {
      this.#storage?.disable()
    } catch {
      // Workers cannot disable it, and do not need to.
    }
  }
}
