// Makes a fresh clone runnable. Its arguments name what is needed beside the dependencies: `better-sqlite3`, a client
// such as `site-sqlite`, or all the clients of a provider such as `sqlite`.
import { installBetterSqlite3, installProject } from './install.js'

const wanted = process.argv.slice(2)
installProject()
if (wanted.includes('better-sqlite3')) installBetterSqlite3()

const { generateClients } = await import('./generate.js')
await generateClients(wanted.filter((name) => name !== 'better-sqlite3'))
