// Which test files run on which database. docs/development.md explains the choice.
import { hasBetterSqlite3 } from '../../scripts/install.js'

const BEHAVIOUR = ['behaviour/**/*']

/** The behaviour that depends on a driver's connections, transactions, errors and types of value. */
export const DRIVER_FILES = [
  'behaviour/concurrency/*',
  'behaviour/writes/{transactions,constraints,shapes}',
  'behaviour/plugins/committed',
  'behaviour/backfill/database-name',
  'behaviour/slugs/keys',
  'behaviour/lifetime/dates',
]

/** MariaDB has MySQL's dialect, but its own collations, locks and planner. */
const SERVER_FILES = [
  'behaviour/{random,finding,history}/*',
  'behaviour/slugs/{letter-case,owners,scoped}',
  'behaviour/writes/{differential,statements,plans}',
  'behaviour/redirects/import',
  'behaviour/backfill/backfill',
]

const ON_SQLITE = ['databases/{rails,partial-indexes,busy-sqlite}']
const ON_INNODB = ['databases/{mariadb,innodb-snapshots,widths}']

/** The tests that are tagged `large` run on one database of each dialect. `seed` is that of the random tests. */
export const SETUPS = {
  libsql: { provider: 'sqlite', seed: 1, runsLarge: true, files: [...BEHAVIOUR, ...ON_SQLITE, 'apps/*'] },
  'better-sqlite3': {
    provider: 'sqlite',
    seed: 2,
    files: [
      ...DRIVER_FILES,
      ...ON_SQLITE,
      'behaviour/random/*',
      'behaviour/writes/differential',
      'databases/remote-libsql',
    ],
  },
  postgresql: {
    provider: 'postgresql',
    variable: 'TEST_POSTGRES_URL',
    seed: 3,
    runsLarge: true,
    files: [...BEHAVIOUR, 'databases/{rails,partial-indexes,widths,postgresql*}'],
  },
  mariadb: {
    provider: 'mysql',
    variable: 'TEST_MARIADB_URL',
    seed: 4,
    files: [...DRIVER_FILES, ...SERVER_FILES, ...ON_INNODB],
  },
  mysql: {
    provider: 'mysql',
    variable: 'TEST_MYSQL_URL',
    seed: 5,
    runsLarge: true,
    files: [...BEHAVIOUR, ...ON_INNODB],
  },
}

/** What a set-up lacks on this machine, as a command or a variable; `undefined` if it can run. */
function whatIsMissing(name) {
  const { variable } = SETUPS[name]
  if (variable && !process.env[variable]) return `set ${variable}`
  if (name === 'better-sqlite3' && !hasBetterSqlite3()) return 'run `npm ci --prefix test/better-sqlite3`'
  return undefined
}

/** The set-ups that can run here. With TEST_ALL_DATABASES, one that cannot is an error. */
export function availableDatabases() {
  return Object.keys(SETUPS).filter((name) => {
    const missing = whatIsMissing(name)
    if (missing && process.env.TEST_ALL_DATABASES) throw new Error(`To test on ${name}, ${missing}.`)
    return !missing
  })
}

/** Tests are too short to repay optimising Prisma's WebAssembly. */
export const V8_FLAGS = ['--wasm-tiering-budget=100000000']
