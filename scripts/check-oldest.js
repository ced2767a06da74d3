// Runs tests on the oldest Prisma that the peer range allows, in a copy of this checkout: the suite on SQLite and, if
// TEST_POSTGRES_URL is set, all that depends on the adapter on PostgreSQL.
// Another version can be tried with: npm run check:oldest -- 7.4.2
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from './generate.js'

const { peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const [version = peerDependencies['@prisma/client'].replace('^', ''), ...filters] = process.argv.slice(2)
const adapters = ['better-sqlite3', 'libsql', 'pg', 'neon', 'ppg'].map((name) => `@prisma/adapter-${name}`)
const packages = ['prisma', '@prisma/client', ...adapters]
const hasPostgres = Boolean(process.env.TEST_POSTGRES_URL)
const ON_POSTGRES = [
  'postgresql-',
  'postgresql.',
  'fault',
  'constraints',
  'transactions',
  'committed',
  'interleavings',
  'nested',
  'differential',
]

// Generating a client never runs the schema engine, so the one already installed saves downloading another.
const engines = join(root, 'node_modules/@prisma/engines')
const engine = readdirSync(engines).find((name) => name.startsWith('schema-engine'))
const env = {
  ...process.env,
  GENERATE_ONLY: hasPostgres ? 'sqlite,postgresql' : 'sqlite',
  ...(engine && { PRISMA_SCHEMA_ENGINE_BINARY: join(engines, engine) }),
}

const copy = mkdtempSync(join(tmpdir(), 'friendly-id-oldest-'))
const run = (command, ...args) => execFileSync(command, args, { cwd: copy, env, stdio: 'inherit' })
try {
  // The copy brings the compiled SQLite driver along, so no install script needs to run.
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
    ...packages.map((name) => `${name}@${version}`),
  )
  console.log(`The SQLite suite on Prisma ${version}:`)
  run('npm', 'test', '--', '--project=better-sqlite3', '--project=libsql', ...filters)
  if (hasPostgres) {
    console.log(`PostgreSQL's adapters on Prisma ${version}:`)
    run(
      'npm',
      'test',
      '--',
      '--project=postgresql',
      '--exclude=**/*-costs.*',
      // In Prisma 7.5 a batch transaction takes no `timeout`.
      '--testNamePattern=^(?!.*its options hold)',
      ...(filters.length > 0 ? filters : ON_POSTGRES),
    )
  }
} finally {
  rmSync(copy, { recursive: true, force: true })
}
