// On a local file, libsql never resets a statement that met SQLITE_BUSY. Until that statement is garbage collected,
// its connection commits nothing, although it acknowledges every write, and it can keep the file locked.
// So such a connection is replaced, and the statements that wait for a lock run as scripts, which are reset.
import type { Row } from '../../core/schema'
import { faultOf } from '../faults'
import { runSql, type AdapterFactory, type Client } from '../internals'

interface Executor {
  execute: (statement: { sql: string }, ...rest: unknown[]) => Promise<{ rows: Row[] }>
  executeMultiple(sql: string): Promise<void>
}

/** The client of `@libsql/client`. */
interface LibsqlClient extends Executor {
  readonly protocol: string
  readonly closed: boolean
  transaction: (mode: string) => Promise<Executor & { close(): void }>
  reconnect?(): Promise<void>
  close(): void
}

interface LibsqlFactory {
  createClient: (config: { url: string }) => LibsqlClient
}

const NO_ROWS = { columns: [], columnTypes: [], rows: [], rowsAffected: 0 }
const PROBE = '-- Implicit check of the connection\nSELECT 1'

/** `'unknown'` if the adapter's client could not be found, as that of a server which connected before `$extends`. */
export type LibsqlKind = 'file' | 'memory' | 'remote' | 'unknown'

/**
 * Returns the function that finds the adapter's client and, if that is on a local file, repairs it and all later
 * ones. `onRemote` is called as soon as the client is known to have a server.
 */
export function watchLibsql(
  root: Client,
  adapter: AdapterFactory,
  onRemote: (url?: string) => void,
): () => Promise<LibsqlKind> {
  const factory = adapter as unknown as LibsqlFactory
  const createClient = factory.createClient.bind(factory)
  const made: LibsqlClient[] = []
  let isFile: boolean | undefined
  factory.createClient = (config) => {
    const client = createClient(config)
    if (client.protocol !== 'file') onRemote(config.url)
    if (isFile) repair(client)
    if (isFile === undefined) made.push(client)
    return client
  }

  return async () => {
    await root.$connect()
    const found = made.length > 0 ? undefined : await inTurn(() => findClient(root, createClient))
    if (found) made.push(found)
    const client = made.findLast(({ closed }) => !closed)
    if (client?.protocol !== 'file') onRemote()
    // A database in memory is never busy, and would be lost to a transaction that the call does not need.
    const files =
      client?.protocol === 'file' ? await client.execute({ sql: 'PRAGMA database_list' }) : undefined
    isFile = Boolean(files?.rows[0]?.file)
    for (const client of made.splice(0)) if (isFile) repair(client)
    if (client?.protocol === 'file') return isFile ? 'file' : 'memory'
    return client ? 'remote' : 'unknown'
  }
}

let lastSearch: Promise<unknown> = Promise.resolve()

/** Searches must not overlap, as each listens to every client of the process. */
function inTurn<T>(search: () => Promise<T>): Promise<T> {
  const result = lastSearch.then(search)
  lastSearch = result.catch(() => undefined)
  return result
}

/** Prisma keeps its client private. For one statement, we listen to which of that class's clients runs it. */
async function findClient(root: Client, createClient: LibsqlFactory['createClient']) {
  let sample: LibsqlClient
  try {
    sample = createClient({ url: ':memory:' })
  } catch {
    // The build for the web opens no files.
    return undefined
  }
  sample.close()
  const prototype = Object.getPrototypeOf(sample) as Executor
  const { execute } = prototype
  const found: LibsqlClient[] = []
  prototype.execute = function (this: LibsqlClient, statement, ...rest) {
    // Prisma's `comments` option adds to the text.
    if (typeof statement.sql === 'string' && statement.sql.includes(PROBE)) found.push(this)
    return execute.call(this, statement, ...rest)
  }
  await runSql(root, { kind: 'query', text: PROBE, values: [] }, undefined).finally(
    () => (prototype.execute = execute),
  )
  return found[0]
}

function repair(client: LibsqlClient): void {
  const begin = client.transaction.bind(client)
  // The client of the first Prisma 7 releases cannot reconnect, but it leaves its connection to each transaction.
  const reconnect = async () => (client.reconnect ? client.reconnect() : (await begin('deferred')).close())

  const execute = client.execute.bind(client)
  client.execute = (...args) =>
    execute(...args).catch(async (error: unknown) => {
      if (faultOf(error)?.kind === 'busy') await reconnect()
      throw error
    })

  let count = 0
  client.transaction = async (mode) => {
    // Each transaction leaves a connection open, which the garbage collector closes only on a turn of the event
    // loop. The driver is synchronous, so a loop of writes would otherwise run out of file descriptors.
    if (++count % 500 === 0) await new Promise((resolve) => setImmediate(resolve))
    const transaction = await begin(mode)
    const execute = transaction.execute.bind(transaction)
    transaction.execute = (statement) =>
      statement.sql.startsWith('COMMIT; ')
        ? transaction.executeMultiple(statement.sql).then(() => NO_ROWS)
        : execute(statement)
    return transaction
  }
}
