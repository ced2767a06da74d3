// Reads what the database said out of an error, whichever adapter it came through. No other file reads a driver's
// codes or messages.

/** A database names the index, or else its columns. */
export interface UniqueViolation {
  readonly kind: 'unique-violation'
  readonly index?: string
  readonly table?: string
  readonly columns?: readonly string[]
}

/**
 * `'expired'`: the host ended the transaction, because it took too long. `'locked'`: a statement gave up waiting for
 * another transaction's lock.
 */
export type Fault =
  | UniqueViolation
  | { readonly kind: 'busy' | 'locked' | 'deadlock' | 'serialization-failure' | 'expired' | 'other' }

/** What an adapter makes of its driver's error. */
interface Converted {
  readonly kind?: string
  readonly originalCode?: string
  readonly originalMessage?: string
  readonly table?: string
  readonly constraint?: { readonly fields?: readonly string[]; readonly index?: string }
}

interface Failure extends Omit<Converted, 'constraint'> {
  name?: string
  code?: unknown
  message?: string
  severity?: string
  /** Set on an error that version 0.8 of libsql's client passes on as it is. */
  libsqlError?: boolean
  constraint?: Converted['constraint'] | string
  cause?: Converted
  meta?: { driverAdapterError?: { cause?: Converted } }
}

const ENDED_BY_HOST =
  /TRANSACTION_TIMEOUT|STREAM_EXPIRED|stream has expired|for tx killer rollback|due to context deadline exceeded|transaction \d+: ended at .*exceeded timeout/
/** `pg` has only this to say of a connection that the server closed between two statements. */
const CONNECTION_LOST = /^Client has encountered a connection error and is not queryable/

function convertedFrom(error: unknown): Converted | undefined {
  const failure = (error ?? {}) as Failure
  const { name, code, message = '', cause, meta, constraint } = failure
  // The adapter for Prisma Postgres throws what it has converted.
  if (failure.originalCode !== undefined) return failure as Converted
  if (name === 'DriverAdapterError') return cause
  if (meta?.driverAdapterError) return meta.driverAdapterError.cause
  // Prisma passes on the code of an error that no adapter converted, and ends its own message with that error's.
  if (name === 'PrismaClientKnownRequestError' && typeof code === 'string' && !/^P[1-6]\d{3}$/.test(code))
    return { originalCode: code, originalMessage: message.slice(message.lastIndexOf('\n') + 1) }
  // Neon's adapter for HTTP converts nothing, and libsql's does not at a commit. Some hosts' errors have no code.
  const isDrivers =
    failure.severity !== undefined || failure.libsqlError === true || /^Libsql(Batch)?Error$/.test(name ?? '')
  if (!isDrivers && !ENDED_BY_HOST.test(message) && !CONNECTION_LOST.test(message)) return undefined
  return {
    originalCode: typeof code === 'string' ? code : undefined,
    originalMessage: message,
    constraint: typeof constraint === 'string' ? { index: constraint } : undefined,
  }
}

/** Adapters cut an index's name at a space or a dot, or give none, so the server's own message comes first. */
function uniqueViolationIn({
  kind,
  originalCode,
  originalMessage: message = '',
  constraint,
  table,
}: Converted): UniqueViolation | undefined {
  const violation = { kind: 'unique-violation' } as const
  const sqlite = /^(?:SQLITE_CONSTRAINT\w*: )*(?:SQLite error: )?UNIQUE constraint failed: (.*)/s.exec(
    message,
  )?.[1]
  if (sqlite !== undefined) {
    const index = /^index '(.*)'$/s.exec(sqlite)?.[1]
    const names = sqlite.split(', ').map((name) => name.split(/\.(?=[^.]*$)/))
    return index === undefined
      ? { ...violation, table: names[0]?.[0], columns: names.map(([, column = '']) => column) }
      : { ...violation, index }
  }
  if (kind !== 'UniqueConstraintViolation' && originalCode !== '23505') return undefined
  // PostgreSQL's message is in the server's language, which has its own quotation marks.
  const quoted = originalCode === '23505' ? /["«»„“] ?(.*?) ?["«»“”][^"«»“”]*$/s : /^.* for key '(.*)'/s
  const index =
    (originalCode === '23505' ? constraint?.index : undefined) ??
    quoted.exec(message)?.[1] ??
    constraint?.index
  if (index !== undefined) return { ...violation, index }
  return { ...violation, table, columns: constraint?.fields?.map((name) => name.replaceAll('"', '')) }
}

const KINDS: Record<string, Fault['kind'] | undefined> = {
  '40P01': 'deadlock',
  '1213': 'deadlock',
  '55P03': 'locked',
  '1205': 'locked',
  '3572': 'locked',
  '40001': 'serialization-failure',
  // A row changed under `innodb_snapshot_isolation`, and a write conflict on TiDB.
  '1020': 'serialization-failure',
  '9007': 'serialization-failure',
  // `idle_in_transaction_session_timeout` and `transaction_timeout`.
  '25P03': 'expired',
  '25P04': 'expired',
}

/** `undefined` if the error did not come from the database. */
export function faultOf(error: unknown): Fault | undefined {
  const converted = convertedFrom(error)
  if (!converted) return undefined
  const violation = uniqueViolationIn(converted)
  if (violation) return violation
  const { kind, originalCode = '', originalMessage = '' } = converted
  if (
    [originalMessage, originalCode].some((text) => text.startsWith('SQLITE_BUSY')) ||
    (kind === 'SocketTimeout' && /^\d+$/.test(originalCode))
  )
    return { kind: 'busy' }
  if (ENDED_BY_HOST.test(originalMessage) || CONNECTION_LOST.test(originalMessage)) return { kind: 'expired' }
  return { kind: KINDS[originalCode] ?? 'other' }
}

/** Whether the database gave up on a statement only because of another transaction. */
export const isContention = (fault: Fault | undefined) =>
  fault?.kind === 'deadlock' || fault?.kind === 'serialization-failure'

/** Gives such an error the code on which callers run their transaction again. Prisma has it only for a deadlock. */
export function markAsConflict(error: unknown): void {
  if (isContention(faultOf(error))) (error as Failure).code = 'P2034'
}

const says = (error: unknown, text: string) => ((error ?? {}) as Failure).message?.includes(text) === true

export const lacksSavepoints = (error: unknown) => says(error, 'createSavepoint is not implemented')

export const lacksTransactions = (error: unknown) => says(error, 'Transactions are not supported')

const ERROR_CODES: Record<string, string> = {
  AuthenticationFailed: 'P1000',
  DatabaseNotReachable: 'P1001',
  DatabaseDoesNotExist: 'P1003',
  SocketTimeout: 'P1008',
  DatabaseAccessDenied: 'P1010',
  TlsConnectionError: 'P1011',
  ConnectionClosed: 'P1017',
  LengthMismatch: 'P2000',
  UniqueConstraintViolation: 'P2002',
  ForeignKeyConstraintViolation: 'P2003',
  RestrictViolation: 'P2003',
  InvalidInputValue: 'P2007',
  NullConstraintViolation: 'P2011',
  TransactionWriteConflict: 'P2034',
  TooManyConnections: 'P2037',
}

const WITHOUT_P2039 = /^7\.[0-8]\./

/** Raw SQL fails as P2010 whatever the cause. This gives the error the form that it has in a model's call. */
export function asFailureOfModelCall(
  error: unknown,
  statement: 'query' | 'execute',
  prismaVersion: string,
): unknown {
  const failure = error as Failure
  const kind = convertedFrom(error)?.kind ?? ''
  if (failure.code !== 'P2010') return error
  // A fault that Prisma has no name for, such as that of a CHECK, bears the name of the database.
  const isRefusedWrite = statement === 'execute' && ['postgres', 'mysql', 'sqlite'].includes(kind)
  if (isRefusedWrite && WITHOUT_P2039.test(prismaVersion)) return failure.meta?.driverAdapterError
  failure.code = isRefusedWrite ? 'P2039' : (ERROR_CODES[kind] ?? failure.code)
  return error
}
