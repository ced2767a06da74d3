// Lists the redirects of the database in its argument, and prints how many there were and how long that took.
import { friendlyId } from 'prisma-extension-friendly-id'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { nginx } from '../src/cli/redirects/write/nginx'
import { ROUTES_INTERNALS } from '../src/routes/introspect'
import { connect } from '../test/support/database'

const prisma = await connect(JSON.parse(process.argv[2]))
const db = prisma.$extends(friendlyId({ models: { tag: { from: 'name', history: true } } }))
const routes = defineRoutes(db, { tag: '/tags/:tag' }, { pathAliases: true })
const site = { resolveMany: (paths) => routes[ROUTES_INTERNALS].resolveMany(paths, {}), warn: console.warn }
const start = performance.now()
let count = 0
// This format keeps every path in memory. It writes each with and without the last slash.
for await (const line of nginx(routes.redirects(), site)) if (line.startsWith('location')) count += 0.5
console.log(JSON.stringify({ count, time: performance.now() - start }))
await prisma.$disconnect()
