// Says which database a client is on. The database itself is asked, so no credential can get into the answer.
import type { FriendlyInternals } from '../client/introspect'
import { describe } from '../prisma/internals'
import { Session, type Caller } from '../prisma/session'
import { warn } from './output'

export async function sayDatabase([first]: readonly [string, FriendlyInternals][]): Promise<void> {
  if (first) warn(`Using ${await nameOfDatabase(first[1].caller())}.`)
}

export async function nameOfDatabase(caller: Caller): Promise<string> {
  const { root, driver } = caller.connection
  const session = new Session(caller)
  const firstRow = async (sql: string) => ((await session.run(() => sql))[0] ?? []) as (string | null)[]
  const { provider, adapter } = describe(root)

  if (provider === 'mysql') {
    const [name, host] = await firstRow("SELECT CAST(DATABASE() AS CHAR), CONCAT(@@hostname, ':', @@port)")
    return `the MySQL database ${driver.schemaName ?? name ?? ''} on ${host ?? ''}`
  }
  if (provider === 'sqlite') {
    await driver.readyToWrite()
    if (driver.isRemoteSqlite) return `the libSQL database on ${hostIn(driver.remoteUrl) ?? 'a server'}`
    const [file] = await firstRow("SELECT file FROM pragma_database_list WHERE name = 'main'")
    return file ? `the SQLite database ${file}` : 'an SQLite database in memory'
  }
  const [name, address] = await firstRow(
    "SELECT current_database()::text, host(inet_server_addr()) || ':' || inet_server_port()",
  )
  // Behind a proxy, the server knows only its private address.
  const { connectionString = adapter?.connectionString, host, port = 5432 } = adapter?.config ?? {}
  const server = hostIn(connectionString) ?? (host && `${host}:${port}`) ?? address ?? 'a local socket'
  return `the PostgreSQL database ${name ?? ''}${driver.schemaName ? `, schema ${driver.schemaName},` : ''} on ${server}`
}

const hostIn = (url: string | undefined) => (url && URL.canParse(url) && new URL(url).host) || undefined
