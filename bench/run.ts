// npm run bench [-- --database postgresql] [-- --case finds] [-- --large]
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { generateClients } from '../scripts/generate.js'
import { availableDatabases, SETUPS } from '../test/support/setups'
import { CASES, REMOTE_CASES } from './cases'
import { heading } from './measure'
import { OFFLINE_CASES } from './offline'
import { stage } from './stage'

/** The cases with thousands of rows or processes of their own, which take minutes each. */
const LARGE = [
  'longSequence',
  'largeTable',
  'concurrency',
  'bulk',
  'bulkRenames',
  'growth',
  'backfill',
  'redirects',
  'releasedInBulk',
  'nginxExports',
  'largeSchema',
]

const { values } = parseArgs({
  options: {
    database: { type: 'string', multiple: true },
    case: { type: 'string', multiple: true },
    large: { type: 'boolean' },
  },
})
const known = { database: availableDatabases(), case: Object.keys({ ...CASES, ...OFFLINE_CASES }) }
for (const [option, names] of Object.entries(known)) {
  const unknown = values[option]?.find((name) => !names.includes(name))
  if (unknown === undefined) continue
  const hint = option === 'database' ? ' A server needs its variable: see docs/development.md.' : ''
  console.error(`There is no ${option} ${JSON.stringify(unknown)}. There are: ${names.join(', ')}.${hint}`)
  process.exit(2)
}
const chosen = <T>(cases: Record<string, T>) =>
  Object.keys(cases)
    .filter((name) => values.case?.includes(name) ?? (values.large || !LARGE.includes(name)))
    .map((name) => cases[name])

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`)
const kinds =
  values.database ?? ['postgresql', 'mariadb', 'libsql'].filter((kind) => known.database.includes(kind))
for (const kind of chosen(CASES).length > 0 ? kinds : []) {
  await generateClients(['test', 'dated'].map((models) => `${models}-${SETUPS[kind].provider}`))
  heading(kind, kind === 'postgresql')
  for (const run of chosen(CASES)) {
    const on = await stage(kind)
    await run(on).finally(() => on.close())
  }
}
if (kinds.includes('postgresql') && chosen(REMOTE_CASES).length > 0) {
  heading('postgresql, with 1 ms added to each round trip', false)
  for (const run of chosen(REMOTE_CASES)) {
    const on = await stage('postgresql', { isRemote: true })
    await run(on).finally(() => on.close())
  }
}
if (chosen(OFFLINE_CASES).length > 0) heading('no database', true)
for (const run of chosen(OFFLINE_CASES)) await run()
