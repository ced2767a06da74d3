// Every use of something that Prisma does not document, each with its reason.
import { ConfigError } from '../core/errors'
import type { Row } from '../core/schema'
import { asFailureOfModelCall } from './faults'
import { INSTALL_PRISMA_7, refusePrisma8 } from './prisma-8'

export interface InteractiveTransaction {
  readonly kind: 'itx'
  readonly id: string
}

export interface TransactionOptions {
  maxWait?: number
  timeout?: number
  isolationLevel?: string
}

/** One member's view of a `$transaction([...])`. `lock` is shared, and opens once all members await it. */
export interface BatchTransaction extends TransactionOptions {
  readonly kind: 'batch'
  readonly index: number
  readonly lock: PromiseLike<void>
}

/** A call after all query extensions have had their say. */
export interface Request {
  readonly action: string
  readonly model?: string
  readonly args?: Row
  /** Where a fluent call finds its result. */
  readonly dataPath: readonly string[]
  readonly clientMethod: string
  /** Where in the user's code the call was made, for error messages. */
  readonly callsite?: unknown
  readonly transaction?: InteractiveTransaction | BatchTransaction
}

export interface Client {
  $extends(extension: unknown): Client
  $connect(): Promise<void>
}

/** The driver adapter that `PrismaClient` was given. */
export interface AdapterFactory {
  readonly adapterName?: string
  readonly options?: { schema?: string }
  /** PostgreSQL's adapters keep what they were given in one of these. */
  readonly config?: { connectionString?: string; host?: string; port?: number }
  readonly connectionString?: string
  /** The pool that the `pg` adapter was given, if any. */
  readonly externalPool?: unknown
  connect(): Promise<ConnectedAdapter>
}

export interface ConnectedAdapter {
  getConnectionInfo?(): { schemaName?: string; supportsRelationJoins?: boolean }
  underlyingDriver?(): unknown
  queryRaw(query: { sql: string; args: unknown[]; argTypes: unknown[] }): Promise<{ rows: unknown[][] }>
  startTransaction: (...args: unknown[]) => Promise<unknown>
  dispose(): Promise<void>
}

type Step = 'start' | 'commit' | 'rollback'
type StepArgument = TransactionOptions & { id?: string; newTxId?: string }

interface Hidden extends Client {
  _originalClient: Hidden
  _activeProvider: string
  _clientVersion: string
  _globalOmit?: Record<string, Row | undefined>
  _extensions: {
    getAllClientExtensions(): Record<symbol, unknown> | undefined
    getAllQueryCallbacks(delegate: string, action: string): unknown[]
  }
  _engineConfig: {
    inlineSchema: string
    adapter?: AdapterFactory
    accelerateUrl?: string
  }
  _engine: {
    stop: () => Promise<void>
    transaction: (step: Step, headers: object, argument: StepArgument) => Promise<{ id: string }>
    request(
      query: object,
      options: object,
    ): Promise<{ data: { queryRaw?: { rows: unknown }; executeRaw?: number } }>
  }
  _requestHandler: {
    handleAndLogRequestError(failure: {
      error: unknown
      clientMethod: string
      callsite?: unknown
      modelName?: string
    }): never
  }
  _request: (this: Client, call: object) => Promise<unknown>
  _executeRequest: (this: Client, request: Request) => Promise<unknown>
  _createPrismaPromise<T>(run: (transaction?: InteractiveTransaction) => Promise<T>): PromiseLike<T>
  _createItxClient(transaction: InteractiveTransaction, scopeId: string, scope: { stack: string[] }): Client
}

const hidden = (client: Client) => client as Hidden

const NEEDED = [
  '_originalClient',
  '_activeProvider',
  '_extensions.getAllClientExtensions',
  '_extensions.getAllQueryCallbacks',
  '_engineConfig.inlineSchema',
  '_engine.transaction',
  '_engine.request',
  '_engine.stop',
  '_requestHandler.handleAndLogRequestError',
  '_request',
  '_executeRequest',
  '_createPrismaPromise',
  '_createItxClient',
]

/** Before 7.5, a transaction that is begun inside another is a separate one. */
export const hasSavepoints = (root: Client) => !/^7\.[0-4]\./.test(hidden(root)._clientVersion)

/**
 * A deep mock has every property, but none of them is a string. A test environment's stand-in for a transaction that
 * has yet to begin has none, and complains if one is read.
 */
export const isRealClient = (client: unknown) =>
  typeof client === 'object' &&
  client !== null &&
  '_clientVersion' in client &&
  typeof client._clientVersion === 'string'

/** The client that all clients extended from it share, once it is known to have what this module needs. */
export function rootOf(client: unknown): Client {
  const read = (path: string) =>
    path.split('.').reduce((value, name) => (value as Row | undefined)?.[name], client)
  refusePrisma8(client)
  const version = read('_clientVersion')
  if (typeof version === 'string' && /^[1-6]\./.test(version))
    throw new ConfigError(
      `this is a client of Prisma ${version}, and Prisma 7 is needed. Upgrade with: ${INSTALL_PRISMA_7}`,
      { model: '' },
    )
  const missing = NEEDED.find((path) => !read(path))
  if (!missing) return hidden(client as Client)._originalClient
  const fix = 'Pass friendlyId(...) to `$extends` of a Prisma 7 client.'
  throw new ConfigError(`this client has no \`${missing}\`. ${fix}`, { model: '' })
}

/** Prisma's runtime data model has no ids, indexes or foreign keys, so they are read from the schema text. */
export function describe(root: Client) {
  const { _activeProvider, _engineConfig, _globalOmit } = hidden(root)
  return {
    provider: _activeProvider,
    schemaText: _engineConfig.inlineSchema,
    adapter: _engineConfig.adapter,
    usesAccelerate: _engineConfig.accelerateUrl !== undefined,
    globalOmit: _globalOmit,
  }
}

export type Send = (client: Client, request: Request) => Promise<unknown>

/**
 * Puts `handler` between the last query extension and the engine, and returns the way on. A query hook would
 * not do: it misses what later extensions add to a write, and it cannot reach the other members of a batch
 * transaction, such as the statement that sets up row-level security.
 */
export function interceptRequests(root: Client, handler: Send): Send {
  const execute = hidden(root)._executeRequest
  hidden(root)._executeRequest = function (request) {
    return handler(this, request)
  }
  return (client, request) => execute.call(client, request)
}

const ORIGIN = Symbol('origin')

/**
 * Notes on each call what `origin` gives as the call is made, before any extension can queue it behind another
 * request's. Prisma carries the note through the query extensions.
 */
export function noteOrigins(root: Client, origin: () => object | undefined): void {
  const request = hidden(root)._request
  hidden(root)._request = function (call) {
    const value = origin()
    return request.call(this, value ? { ...call, [ORIGIN]: value } : call)
  }
}

export const originOf = (request: Request) => (request as { [ORIGIN]?: object })[ORIGIN]

/** Runs a step of an interactive transaction. With `newTxId`, `'start'` sets a savepoint in that transaction. */
export type RunStep = (step: Step, argument: StepArgument) => Promise<{ id: string }>

/**
 * Puts `around` between `$transaction` and the engine, since its steps must not cut into a write of several statements,
 * and a commit must be told to plugins. Returns the engine's own steps for our use: `$transaction` would refuse two
 * savepoints at once, and builds a whole client that is seldom needed.
 */
export function interceptTransactions(
  root: Client,
  around: (step: Step, argument: StepArgument, run: () => Promise<{ id: string }>) => Promise<unknown>,
): RunStep {
  const engine = hidden(root)._engine
  const run = engine.transaction.bind(engine)
  engine.transaction = (step, headers, argument) =>
    around(step, argument, () => run(step, headers, argument)) as ReturnType<RunStep>
  return (step, argument) => run(step, {}, argument)
}

/** `$disconnect` rolls back open transactions, so it is made to wait for `pending`: those around bare writes. */
export function delayDisconnect(root: Client, pending: () => Promise<unknown>): void {
  const engine = hidden(root)._engine
  const stop = engine.stop.bind(engine)
  engine.stop = () => pending().then(stop)
}

/** What an extension put under a symbol in its `client` component, as seen from any client extended later. */
export function markOf(client: Client, mark: symbol): unknown {
  return hidden(client)._extensions.getAllClientExtensions()?.[mark]
}

/** Whether a query extension sees this call. If none does, a probe would learn nothing. */
export function hasQueryExtension(client: Client, delegate: string, action: string): boolean {
  return hidden(client)._extensions.getAllQueryCallbacks(delegate, action).length > 0
}

/** The SQL of a raw call, in whichever form that was given; empty if it cannot be told. */
export function rawTextOf(request: Request): string {
  const { argsMapper } = request as { argsMapper?: (args: unknown) => { query?: unknown } }
  const text = argsMapper?.(request.args).query
  return typeof text === 'string' ? text : ''
}

/** The method through which Prisma makes the `tx` of an interactive transaction. */
export const MAKES_TRANSACTION_CLIENT = '_createItxClient'

/** `client`, with its calls running in `transaction`. It refuses nested transactions. */
export function clientIn(client: Client, transaction: InteractiveTransaction): Client {
  return hidden(client)._createItxClient(transaction, transaction.id, { stack: [] })
}

/** The interactive transaction that a `tx` belongs to; `undefined` for any other client. */
export function transactionOf(client: Client): InteractiveTransaction | undefined {
  let found: InteractiveTransaction | undefined
  // A Prisma promise calls its function at `then`, with the client's transaction.
  void hidden(client)
    ._createPrismaPromise((transaction) => Promise.resolve((found = transaction)))
    .then()
  return found
}

export interface Statement {
  readonly kind: 'query' | 'execute'
  readonly text: string
  readonly values: readonly unknown[]
}

const tagged = (type: string, value: unknown) => ({ prisma__type: type, prisma__value: value })

/** A parameter as the engine takes it. */
function encode(value: unknown): unknown {
  if (typeof value === 'bigint') return tagged('bigint', String(value))
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(encode)
  if (value instanceof Date) return tagged('date', value.toISOString())
  if (value instanceof Uint8Array)
    return tagged('bytes', btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join('')))
  return 'toFixed' in value ? tagged('decimal', value) : value
}

/**
 * Runs SQL in a transaction for which there is no `tx`, and returns its rows as lists, or their count. It is
 * logged and traced like `$queryRawUnsafe`, whose stack trace and encodings would add a third to a lookup.
 */
export async function runSql(
  root: Client,
  { kind, text, values }: Statement,
  transaction: InteractiveTransaction | undefined,
  origin?: Request,
): Promise<unknown> {
  const { _engine } = hidden(root)
  const query = { arguments: { query: text, parameters: JSON.stringify(values.map(encode)) }, selection: {} }
  try {
    const action = kind === 'query' ? 'queryRaw' : 'executeRaw'
    const { data } = await _engine.request(
      { action, query },
      { interactiveTransaction: transaction, isWrite: kind === 'execute' },
    )
    return data.queryRaw ? data.queryRaw.rows : data.executeRaw
  } catch (error) {
    const failure = asFailureOfModelCall(error, kind, hidden(root)._clientVersion)
    return throwAsFailureOf(root, origin ?? { clientMethod: `$${kind}RawUnsafe` }, failure)
  }
}

/** Throws and logs an error of the engine as Prisma would for the call `origin`, whose name it then bears. */
export function throwAsFailureOf(
  root: Client,
  origin: Pick<Request, 'clientMethod' | 'callsite' | 'model'> | undefined,
  error: unknown,
): never {
  if (!origin) throw error
  const { clientMethod, callsite, model: modelName } = origin
  return hidden(root)._requestHandler.handleAndLogRequestError({ error, clientMethod, callsite, modelName })
}

/** `Prisma.skip`, which means the same as `undefined`. Importing it would tie us to one generator. */
export function isSkip(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'ifUndefined' in value
}
