// Real databases for the tests and the benchmark. Each caller gets one of its own, and drops it afterwards.
import { randomBytes } from 'node:crypto'
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { SETUPS } from './setups'

const generated = (path) => fileURLToPath(new URL(`../../generated/${path}`, import.meta.url))

function mysqlOptions(url) {
  const { hostname: host, port, username: user, password, pathname } = new URL(url)
  return {
    host,
    port: Number(port || 3306),
    user,
    password,
    database: pathname.slice(1),
    allowPublicKeyRetrieval: true,
  }
}

async function adapterFor(kind, url, { pool = 10, schema, driver, statementNameGenerator }) {
  if (kind === 'better-sqlite3')
    return new (await import('../better-sqlite3/index.js')).PrismaBetterSqlite3({ url, ...driver })
  if (kind === 'libsql')
    return new (await import('@prisma/adapter-libsql')).PrismaLibSql({ url, intMode: 'bigint' })
  if (kind === 'postgresql') {
    return new (await import('@prisma/adapter-pg')).PrismaPg(
      { connectionString: url, max: pool },
      { schema, statementNameGenerator },
    )
  }
  return new (await import('@prisma/adapter-mariadb')).PrismaMariaDb(
    {
      ...mysqlOptions(url),
      connectionLimit: pool,
      acquireTimeout: 120_000,
      ...driver,
    },
    { database: schema },
  )
}

/** A plain client. `options` go to PrismaClient, but for the adapter's and for `client`, the generated one's name. */
export async function connect(
  { kind, url, models = 'test' },
  { pool, schema, driver, statementNameGenerator, client, ...options } = {},
) {
  const file = client ? `${client}/client/index.js` : `${models}-${SETUPS[kind].provider}/client/client.ts`
  const { PrismaClient } = await import(generated(file))
  return new PrismaClient({
    adapter: await adapterFor(kind, url, { pool, schema, driver, statementNameGenerator }),
    ...options,
  })
}

export const tablesSql = (kind, models) =>
  readFileSync(generated(`${models}-${SETUPS[kind].provider}/tables.sql`), 'utf8')

const statementsIn = (sql) =>
  sql
    .replace(/^--.*$/gm, '')
    .split(/;\s*$/m)
    .filter((text) => text.trim())

export async function runScript(prisma, sql) {
  for (const statement of statementsIn(sql)) await prisma.$executeRawUnsafe(statement)
}

/** By provider, runs a script on the bare driver. A Prisma client is slow to start, and cannot create a MySQL trigger. */
const RUN = {
  async mysql(url, sql) {
    const connection = await (await import('mariadb')).createConnection(mysqlOptions(url))
    try {
      for (const statement of statementsIn(sql)) await connection.query(statement)
    } finally {
      await connection.end()
    }
  },
  async postgresql(url, sql) {
    const client = await new (await import('pg')).Client(url).connect()
    await client.query(sql).finally(() => client.end())
  },
  async sqlite(url, sql) {
    const database = new (await import('libsql')).default(url.slice('file:'.length))
    database.exec(sql)
    database.close()
  },
}

/** As `options`, gives a PostgreSQL database a linguistic collation. */
export const ICU = "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'"

export async function createDatabase(
  kind,
  { models = 'test', sql = tablesSql(kind, models), options = '', journal = 'WAL', isDurable = false } = {},
) {
  const { provider, variable } = SETUPS[kind]
  const name = `friendly_id_${randomBytes(6).toString('hex')}`
  const run = RUN[provider]
  let url, drop
  if (variable) {
    const server = process.env[variable]
    await run(server, `CREATE DATABASE ${name} ${options}`)
    url = Object.assign(new URL(server), { pathname: name }).href
    // Waiting for the disk proves nothing in a test. The benchmark asks for it.
    if (provider === 'postgresql' && !isDurable)
      await run(server, `ALTER DATABASE ${name} SET synchronous_commit = off`)
    drop = () => run(server, `DROP DATABASE ${name}${provider === 'postgresql' ? ' WITH (FORCE)' : ''}`)
  } else {
    const directory = mkdtempSync(
      join(!isDurable && existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'friendly-id-'),
    )
    url = `file:${join(directory, 'test.db')}`
    drop = async () => rmSync(directory, { recursive: true, force: true })
    await run(url, `PRAGMA journal_mode = ${journal}`)
  }
  await run(url, sql)
  return { kind, provider, models, url, drop }
}
