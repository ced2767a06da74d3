// Runs tests on the oldest Prisma that the peer range allows, in a copy of this checkout. PostgreSQL, or libsql if
// TEST_POSTGRES_URL is not set, runs all that leans on Prisma's internals. The other drivers run their own tests.
// Another version, and other files, can be tried with: npm run check:oldest -- 7.4.1 races
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { hasBetterSqlite3, root } from './install.js'

const { peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const [version = peerDependencies['@prisma/client'].replace('^', ''), ...filters] = process.argv.slice(2)
const adapters = ['libsql', 'pg', 'neon', 'ppg', 'mariadb']
const packages = ['prisma', '@prisma/client', ...adapters.map((name) => `@prisma/adapter-${name}`)]
  .map((name) => `${name}@${version}`)
  // That adapter has no release 7.0.0.
  .map((name) => name.replace('ppg@7.0.0', 'ppg@7.0.1'))

const main = process.env.TEST_POSTGRES_URL ? 'postgresql' : 'libsql'
const others = ['libsql', hasBetterSqlite3() && 'better-sqlite3', process.env.TEST_MYSQL_URL && 'mysql']
const ON_MAIN = ['writes/', 'access/', 'plugins/', 'concurrency/', 'backfill/', 'finding/', 'databases/']
const ON_OTHERS = [
  'apps/cli',
  'busy-sqlite',
  'remote-libsql',
  'databases/mariadb',
  'innodb',
  'fault',
  'constraints',
  'transactions',
  'committed',
  'interleavings',
]

// Generating a client never runs the schema engine, so the one already installed saves downloading another.
const engines = join(root, 'node_modules/@prisma/engines')
const engine = readdirSync(engines).find((name) => name.startsWith('schema-engine'))
const env = { ...process.env, ...(engine && { PRISMA_SCHEMA_ENGINE_BINARY: join(engines, engine) }) }

const copy = mkdtempSync(join(tmpdir(), 'friendly-id-oldest-'))
const npm = (folder, ...args) => execFileSync('npm', args, { cwd: join(copy, folder), env, stdio: 'inherit' })
const install = (folder, ...names) =>
  npm(folder, 'install', '--no-save', '--ignore-scripts', '--legacy-peer-deps', '--loglevel=error', ...names)

function installOldestBetterSqlite3Adapter() {
  install('test/better-sqlite3', `@prisma/adapter-better-sqlite3@${version}`)
  // That adapter asks for an earlier SQLite driver, which would take minutes to compile. It gets ours.
  const driver = 'test/better-sqlite3/node_modules/better-sqlite3'
  const nested = 'test/better-sqlite3/node_modules/@prisma/adapter-better-sqlite3/node_modules/better-sqlite3'
  for (const folder of [driver, nested]) rmSync(join(copy, folder), { recursive: true, force: true })
  cpSync(join(root, driver), join(copy, driver), { recursive: true, verbatimSymlinks: true })
}

function test(projects, files) {
  console.log(`Prisma ${version} on ${projects.join(', ')}:`)
  const selection = filters.length > 0 ? filters : [...files, '--tags-filter=!slow && !large']
  npm('.', 'run', 'test:all', '--', ...projects.map((name) => `--project=${name}`), ...selection)
}

try {
  cpSync(root, copy, {
    recursive: true,
    verbatimSymlinks: true,
    preserveTimestamps: true,
    filter: (path) => !['.git', 'test/frameworks'].some((name) => path === join(root, name)),
  })
  install('.', ...packages)
  if (hasBetterSqlite3()) installOldestBetterSqlite3Adapter()
  test([main], ON_MAIN)
  test(
    others.filter((name) => name && name !== main),
    ON_OTHERS,
  )
} finally {
  rmSync(copy, { recursive: true, force: true })
}
