/** `more` names the test files that a set-up runs besides those under test/behaviour. */
export const SETUPS = {
  'better-sqlite3': {
    provider: 'sqlite',
    more: [
      'databases/rails',
      'databases/partial-indexes',
      'databases/*sqlite',
      'databases/remote-libsql',
      'apps/*',
    ],
  },
  libsql: {
    provider: 'sqlite',
    more: ['databases/rails', 'databases/partial-indexes', 'databases/*sqlite'],
  },
  postgresql: {
    provider: 'postgresql',
    variable: 'TEST_POSTGRES_URL',
    more: ['databases/rails', 'databases/partial-indexes', 'databases/postgresql*', 'databases/widths'],
  },
  mariadb: {
    provider: 'mysql',
    variable: 'TEST_MARIADB_URL',
    more: ['databases/mariadb', 'databases/innodb*', 'databases/widths'],
  },
  mysql: {
    provider: 'mysql',
    variable: 'TEST_MYSQL_URL',
    more: ['databases/mariadb', 'databases/innodb*', 'databases/widths'],
  },
}

/** SQLite always, and each server whose variable is set. With TEST_ALL_DATABASES, a missing one is an error. */
export function availableDatabases() {
  return Object.entries(SETUPS).flatMap(([name, { variable }]) => {
    if (!variable || process.env[variable]) return [name]
    if (process.env.TEST_ALL_DATABASES) throw new Error(`Set ${variable} to run the suite on ${name}.`)
    return []
  })
}

/** Tests are too short to repay optimising Prisma's WebAssembly. */
export const V8_FLAGS = ['--wasm-tiering-budget=100000000']
