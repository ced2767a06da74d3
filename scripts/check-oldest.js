// Runs tests on the oldest Prisma that the peer range allows, in a copy of this checkout. The whole suite runs on
// PostgreSQL, or on SQLite if TEST_POSTGRES_URL is not set. The others run the command line's tests and their adapter's.
// Another version, and some files, can be tried with: npm run check:oldest -- 7.4.1 races
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from './generate.js'

const { peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const [version = peerDependencies['@prisma/client'].replace('^', ''), ...filters] = process.argv.slice(2)
const adapters = ['better-sqlite3', 'libsql', 'pg', 'neon', 'ppg', 'mariadb']
const packages = ['prisma', '@prisma/client', ...adapters.map((name) => `@prisma/adapter-${name}`)]
  .map((name) => `${name}@${version}`)
  // That adapter has no release 7.0.0.
  .map((name) => name.replace('ppg@7.0.0', 'ppg@7.0.1'))

const main = process.env.TEST_POSTGRES_URL ? 'postgresql' : 'better-sqlite3'
const others = ['better-sqlite3', 'libsql', ...(process.env.TEST_MYSQL_URL ? ['mysql'] : [])]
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
const run = (command, ...args) => execFileSync(command, args, { cwd: copy, env, stdio: 'inherit' })

function test(projects, files) {
  console.log(`Prisma ${version} on ${projects.join(', ')}:`)
  const selection = [
    ...projects.map((name) => `--project=${name}`),
    ...(filters.length > 0 ? filters : files),
  ]
  run('npm', 'test', '--', ...selection)
}

try {
  cpSync(root, copy, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (path) => !['.git', 'test/frameworks'].some((name) => path === join(root, name)),
  })
  run(
    'npm',
    'install',
    '--no-save',
    '--ignore-scripts',
    '--legacy-peer-deps',
    '--loglevel=error',
    ...packages,
  )
  // The oldest adapter asks for an earlier SQLite driver, which would take minutes to compile. It gets ours.
  const driver = 'node_modules/better-sqlite3'
  rmSync(join(copy, driver), { recursive: true })
  cpSync(join(root, driver), join(copy, driver), { recursive: true, verbatimSymlinks: true })

  test([main], [])
  test(
    others.filter((name) => name !== main),
    ON_OTHERS,
  )
} finally {
  rmSync(copy, { recursive: true, force: true })
}
