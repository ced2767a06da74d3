// Generates a Prisma client for each set of models under prisma/ and each database that it runs on.
import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { root } from './install.js'

export { root }
const require = createRequire(import.meta.url)
const cli = join(dirname(require.resolve('prisma/package.json')), 'build/index.js')

const { version } = require('@prisma/client/package.json')

/** Whether the installed Prisma is at least `wanted`, such as '7.5'. The oldest ones lack what some tests use. */
export const hasPrisma = (wanted) => version.localeCompare(wanted, 'en', { numeric: true }) >= 0

const CLIENTS = [
  ...['sqlite', 'postgresql', 'mysql'].flatMap((provider) => [
    { models: 'test', provider },
    { models: 'mixed', provider },
    { models: 'keys', provider },
    { models: 'shop', provider },
    { models: 'test', provider, name: `dated-${provider}`, history: 'mixed' },
    {
      models: 'test',
      provider,
      name: `emulated-${provider}`,
      only: ['blog.prisma', 'places.prisma', 'history.prisma'],
      datasource: 'relationMode = "prisma"',
      features: ['strictUndefinedChecks'],
    },
  ]),
  {
    models: 'test',
    provider: 'sqlite',
    name: 'legacy',
    generator: 'prisma-client-js',
    features: ['strictUndefinedChecks'],
  },
  { models: 'auth', provider: 'sqlite' },
  { models: 'rails', provider: 'sqlite' },
  { models: 'rails', provider: 'postgresql' },
  { models: 'native', provider: 'postgresql', datasource: 'schemas = ["public", "shop"]' },
  ...(hasPrisma('7.4') ? ['sqlite', 'postgresql'] : []).map((provider) => ({
    models: 'partial',
    provider,
    features: ['partialIndexes'],
  })),
  { models: 'widths', provider: 'postgresql' },
  { models: 'widths', provider: 'mysql' },
  { models: 'site', provider: 'sqlite' },
]

/** Runs Prisma's command line, and resolves to what it printed. */
export async function prisma(args, cwd = root) {
  const env = { ...process.env, CHECKPOINT_DISABLE: '1' }
  // The command ends before optimising its WebAssembly would pay.
  return (await promisify(execFile)(process.execPath, ['--liftoff-only', cli, ...args], { cwd, env })).stdout
}

/** Writes generated/<name>/ with the client, and tables.sql, which creates its tables. Does nothing if both are up to date. */
export async function generate({
  name,
  files,
  provider,
  generator = 'prisma-client',
  features = [],
  datasource = '',
}) {
  const header = `generator client {
  provider = "${generator}"
  output = "../client"
  previewFeatures = ${JSON.stringify(features)}
}

datasource db {
  provider = "${provider}"
  ${datasource}
}
`
  const directory = join(root, 'generated', name)
  const hash = createHash('sha256')
    .update(JSON.stringify([header, files]))
    .digest('hex')
  const stamp = join(directory, 'stamp')
  const made = existsSync(stamp) ? readFileSync(stamp, 'utf8') : ''
  if (made === `${hash} ${version}`) return

  console.error(`Generating the Prisma client in generated/${name}.`)
  if (!made.startsWith(hash)) {
    rmSync(directory, { recursive: true, force: true })
    mkdirSync(join(directory, 'schema'), { recursive: true })
    for (const [file, text] of Object.entries({ 'schema.prisma': header, ...files })) {
      writeFileSync(join(directory, 'schema', file), text)
    }
    // The URL is never opened: the command only needs one of the right kind.
    const url = provider === 'sqlite' ? 'file:unused.db' : `${provider}://localhost/unused`
    const config = `export default ${JSON.stringify({ schema: 'schema', datasource: { url } })}\n`
    writeFileSync(join(directory, 'prisma.config.mjs'), config)
    const sql = await prisma(
      ['migrate', 'diff', '--from-empty', '--to-schema', 'schema', '--script'],
      directory,
    )
    writeFileSync(join(directory, 'tables.sql'), sql)
  }
  rmSync(join(directory, 'client'), { recursive: true, force: true })
  await prisma(['generate'], directory)
  writeFileSync(stamp, `${hash} ${version}`)
}

function filesOf({ models, only, history }) {
  const read = (folder, file) => readFileSync(join(root, 'prisma', folder, file), 'utf8')
  const names = only ?? readdirSync(join(root, 'prisma', models))
  const files = Object.fromEntries(names.map((file) => [file, read(models, file)]))
  // The same models, with another set's version of the history table.
  return history ? { ...files, 'history.prisma': read(history, 'history.prisma') } : files
}

/** Each of `wanted` is the name of a client, or a provider that stands for all its clients. */
export async function generateClients(wanted) {
  const all = CLIENTS.map((client) => ({ name: `${client.models}-${client.provider}`, ...client }))
  const isFor = (word) => (client) => client.name === word || client.provider === word
  const unknown = wanted.find((word) => !all.some(isFor(word)))
  if (unknown)
    throw new Error(`There is no client ${unknown}. There are: ${all.map(({ name }) => name).join(', ')}.`)

  const waiting = all.filter((client) => wanted.some((word) => isFor(word)(client)))
  async function work() {
    for (let client; (client = waiting.shift());) await generate({ ...client, files: filesOf(client) })
  }
  await Promise.all(Array.from({ length: availableParallelism() }, work))
}
