// The adapters built on `pg` listen for a connection's errors only a moment after they take it from the pool for a
// transaction. If the server ends the connection in that moment, the error has no listener and crashes the process.
// A plain `create` opens no transaction, so ours must not bring that risk: every connection gets a lasting listener.
import type { AdapterFactory, ConnectedAdapter } from '../internals'

interface Emitter {
  on(event: string, listener: (value: Emitter) => void): unknown
}

const guarded = new WeakSet<object>()

function once(target: object, guard: () => void): void {
  if (guarded.has(target)) return
  guarded.add(target)
  guard()
}

/** The next statement on the connection fails, and that reports the error. */
const guardConnection = (connection: Emitter) =>
  once(connection, () => connection.on('error', () => undefined))

const guardPool = (pool: Emitter) => once(pool, () => pool.on('acquire', guardConnection))

/**
 * Prisma keeps its adapter private, and may have connected already. So a second adapter, which opens no connection,
 * shows us their class, and each adapter of that class guards its pool before it starts a transaction.
 */
export async function guardConnections(factory: AdapterFactory): Promise<void> {
  if (factory.externalPool) {
    guardPool(factory.externalPool as Emitter)
    return
  }
  const sample = await factory.connect()
  const prototype = Object.getPrototypeOf(sample) as ConnectedAdapter
  once(prototype, () => {
    const { startTransaction } = prototype
    prototype.startTransaction = function (this: ConnectedAdapter, ...args) {
      guardPool(this.underlyingDriver?.() as Emitter)
      return startTransaction.apply(this, args)
    }
  })
  await sample.dispose()
}
