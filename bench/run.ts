// npm run bench [-- --database postgresql] [-- --case finds]
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { availableDatabases } from '../test/support/setups'
import { CASES } from './cases'
import { heading } from './measure'
import { OFFLINE_CASES } from './offline'
import { stage } from './stage'

const { values } = parseArgs({
  options: { database: { type: 'string', multiple: true }, case: { type: 'string', multiple: true } },
})
const chosen = <T>(cases: Record<string, T>) =>
  Object.keys(cases)
    .filter((name) => values.case?.includes(name) ?? true)
    .map((name) => cases[name])

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`)
const kinds =
  values.database ??
  ['postgresql', 'mariadb', 'better-sqlite3'].filter((kind) => availableDatabases().includes(kind))
for (const kind of chosen(CASES).length > 0 ? kinds : []) {
  heading(kind)
  for (const run of chosen(CASES)) {
    const on = await stage(kind)
    await run(on).finally(() => on.close())
  }
}
if (chosen(OFFLINE_CASES).length > 0) heading('no database')
for (const run of chosen(OFFLINE_CASES)) await run()
