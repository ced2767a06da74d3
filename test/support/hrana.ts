// Stands in for a libSQL server, such as Turso's, behind the `fetch` option of the real client. It speaks version 2 of
// the Hrana protocol over a SQLite file. As there, an error has a code in words and no number.
import { Database } from '../better-sqlite3/index.js'

const DECODE = {
  null: () => null,
  integer: ({ value }) => BigInt(value),
  float: ({ value }) => value,
  text: ({ value }) => value,
  blob: ({ base64 }) => Buffer.from(base64, 'base64'),
}

function encode(value) {
  if (value === null) return { type: 'null' }
  if (typeof value === 'bigint') return { type: 'integer', value: String(value) }
  if (Buffer.isBuffer(value)) return { type: 'blob', base64: value.toString('base64') }
  return { type: typeof value === 'number' ? 'float' : 'text', value }
}

const errorOf = ({ message, code }) =>
  code === 'TRANSACTION_TIMEOUT'
    ? { message, code }
    : { message: `SQLite error: ${message}`, code: code?.split('_').slice(0, 2).join('_') }

/** `endsTransactionAt` matches the statement at which an open transaction has run out of time. */
export function libsqlServer(file) {
  const streams = new Map()
  const server = { fetch, endsTransactionAt: undefined, close: () => streams.forEach(({ db }) => db.close()) }

  function execute(stream, { sql, sql_id, args = [] }) {
    const { db } = stream
    const text = sql ?? stream.stored.get(sql_id)
    if (db.inTransaction && server.endsTransactionAt?.test(text)) {
      db.exec('ROLLBACK')
      stream.hasTimedOut = true
    }
    if (stream.hasTimedOut)
      throw Object.assign(new Error('Transaction timed out'), { code: 'TRANSACTION_TIMEOUT' })
    const statement = db.prepare(text).safeIntegers()
    const values = args.map((value) => DECODE[value.type](value))
    if (!statement.reader) return { cols: [], rows: [], affected_row_count: statement.run(values).changes }
    const rows = statement.raw().all(values)
    return {
      cols: statement.columns().map(({ name, type }) => ({ name, decltype: type })),
      rows: rows.map((row) => row.map(encode)),
      affected_row_count: statement.readonly ? 0 : rows.length,
    }
  }

  function batch(stream, steps) {
    const result = { step_results: steps.map(() => null), step_errors: steps.map(() => null) }
    const holds = ({ type, step, cond }) =>
      type === 'not' ? !holds(cond) : result[type === 'ok' ? 'step_results' : 'step_errors'][step] !== null
    steps.forEach(({ condition, stmt }, index) => {
      try {
        if (!condition || holds(condition)) result.step_results[index] = execute(stream, stmt)
      } catch (error) {
        result.step_errors[index] = errorOf(error)
      }
    })
    return result
  }

  const HANDLERS = {
    execute: (stream, { stmt }) => execute(stream, stmt),
    batch: (stream, { batch: { steps } }) => batch(stream, steps),
    store_sql: (stream, { sql_id, sql }) => void stream.stored.set(sql_id, sql),
    close_sql: (stream, { sql_id }) => void stream.stored.delete(sql_id),
    close: (stream) => void stream.db.close(),
  }

  async function fetch(request) {
    const { baton = crypto.randomUUID(), requests } = await request.json()
    // Requests of several clients interleave, as they do on a network.
    await new Promise((resolve) => setImmediate(resolve))
    const stream = streams.get(baton) ?? { db: new Database(file, { timeout: 0 }), stored: new Map() }
    streams.set(baton, stream)
    const results = requests.map((request) => {
      try {
        return {
          type: 'ok',
          response: { type: request.type, result: HANDLERS[request.type](stream, request) },
        }
      } catch (error) {
        return { type: 'error', error: errorOf(error) }
      }
    })
    if (!stream.db.open) streams.delete(baton)
    return Response.json({ baton: stream.db.open ? baton : null, results })
  }
  return server
}
