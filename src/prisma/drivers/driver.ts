// What differs between driver adapters, as opposed to databases.
import { ConfigError, UnsupportedWriteError } from '../../core/errors'
import { lacksTransactions } from '../faults'
import { describe, type AdapterFactory, type Client, type ConnectedAdapter } from '../internals'
import { watchLibsql } from './libsql'
import { guardConnections } from './pg'

/** A plain write has no time limit, so the transaction that we put around it gets the longest a timer takes. */
const UNLIMITED = 2 ** 31 - 1
/** Accelerate refuses a longer transaction with P6005, unless the project's limit was raised. */
const ACCELERATE_LIMIT = 15_000

type Preparation = () => Promise<void> | undefined

/** Runs `prepare` for all callers together, and again only if it failed. */
function once(prepare: () => Promise<void>): Preparation {
  let running: Promise<void> | undefined
  let isDone = false
  const run = async () => {
    await prepare()
    isDone = true
  }
  return () => (isDone ? undefined : (running ??= run().finally(() => (running = undefined))))
}

export class Driver {
  /** The schema or database that Prisma's statements name, whatever the connection's default is. */
  schemaName: string | undefined
  /** Every request runs on the one connection, and so inside whatever transaction is open. */
  readonly hasSingleConnection: boolean
  /** Whether a statement can be several, which run without a gap. */
  runsScripts = false
  /**
   * The database may be a libsql file that we could not repair. A write outside a transaction could then be
   * acknowledged and lost, while a commit that stores nothing throws.
   */
  mayLoseBareWrites = false
  /** The server is MySQL 8 or later, on a connection that can hold a named lock. Known once it is `ready`. */
  isMysql = false
  /** The server is a MariaDB that has the variable `innodb_snapshot_isolation`. Known once it is `ready`. */
  hasSnapshotIsolation = false
  /** The database is SQLite behind a server, where a transaction that has read cannot wait to write. */
  isRemoteSqlite = false
  /** Its URL, unless the client connected before it was extended. */
  remoteUrl: string | undefined
  readonly hasTransactions: boolean
  readonly timeLimit: number
  readonly #name: string
  /** To be awaited before a statement of ours is built. It returns nothing once there is nothing to wait for. */
  readonly ready: Preparation = () => undefined
  /** Likewise, before a write that is in no transaction. */
  readonly readyToWrite: Preparation = () => undefined

  constructor(root: Client) {
    const { adapter, provider, usesAccelerate } = describe(root)
    this.#name = adapter?.adapterName ?? 'this adapter'
    if (this.#name.startsWith('@prisma/adapter-d1')) {
      const problem = `${this.#name} is not supported. D1 has no transactions, so a write that fails could not be undone.`
      throw new ConfigError(problem, { model: '' })
    }
    this.schemaName = adapter?.options?.schema
    this.hasSingleConnection = this.#name === '@prisma/adapter-better-sqlite3'
    // Neon's adapters for HTTP and for WebSockets have the same `adapterName`.
    this.hasTransactions = !/NeonHttp/i.test(adapter?.constructor.name ?? '')
    this.timeLimit = usesAccelerate ? ACCELERATE_LIMIT : UNLIMITED
    if (adapter && provider === 'mysql') this.ready = once(this.#watchDatabase(root, adapter))
    if (adapter && this.hasTransactions && /^@prisma\/adapter-(pg|neon)$/.test(this.#name))
      this.readyToWrite = once(() => guardConnections(adapter))
    if (adapter && this.#name === '@prisma/adapter-libsql') {
      const repair = watchLibsql(root, adapter, (url) => {
        this.isRemoteSqlite = true
        this.remoteUrl ??= url
      })
      this.readyToWrite = once(async () => {
        const kind = await repair()
        this.runsScripts = kind === 'file'
        this.mayLoseBareWrites = kind === 'unknown'
      })
    }
  }

  /** Names the cause if a transaction could not begin because the adapter has none. */
  refusal(error: unknown, model: string): Error | undefined {
    const problem = `${this.#name} has no transactions in this mode, and the write needs one. Use its WebSocket mode.`
    return lacksTransactions(error) ? new UnsupportedWriteError({ model, cause: error }, problem) : undefined
  }

  async #learnFrom(adapter: ConnectedAdapter): Promise<void> {
    const { schemaName, supportsRelationJoins } = adapter.getConnectionInfo?.() ?? {}
    this.schemaName = schemaName
    // MariaDB has no lateral joins, and that is all that the adapter tells of the server's make.
    this.isMysql = supportsRelationJoins === true && this.#name === '@prisma/adapter-mariadb'
    if (this.isMysql || this.#name !== '@prisma/adapter-mariadb') return
    // It is asked now, since a transaction may later hold the pool's only connection.
    const sql = "SHOW VARIABLES WHERE Variable_name IN ('version', 'innodb_snapshot_isolation')"
    const { rows } = await adapter.queryRaw({ sql, args: [], argTypes: [] }).catch(() => ({ rows: [] }))
    const variables = new Map(rows.map(([name, value]) => [String(name), String(value)]))
    this.hasSnapshotIsolation = variables.has('innodb_snapshot_isolation')
    // The adapter's first releases for Prisma 7 take MySQL 8.4 for a server without lateral joins.
    this.isMysql = /^8\.[1-9]/.test(variables.get('version') ?? '')
  }

  /** These adapters keep their options private, and tell the database only once they are connected. */
  #watchDatabase(root: Client, factory: AdapterFactory): () => Promise<void> {
    const connect = factory.connect.bind(factory)
    const seen = { connection: false }
    factory.connect = async () => {
      const adapter = await connect()
      await this.#learnFrom(adapter)
      seen.connection = true
      return adapter
    }
    return async () => {
      await root.$connect()
      // The client was connected before it was extended. An adapter that owns a given pool connects only once.
      if (!seen.connection)
        await factory.connect().then(
          (adapter) => adapter.dispose(),
          () => undefined,
        )
    }
  }
}
