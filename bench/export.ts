// Lists the redirects of the database in its argument, and prints how many there were and how long that took.
import { friendlyId } from 'prisma-extension-friendly-id'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { nginx } from '../src/cli/redirects/write/nginx'
import { connect } from '../test/support/database'

const prisma = await connect(JSON.parse(process.argv[2]))
const db = prisma.$extends(friendlyId({ models: { tag: { from: 'name', history: true } } }))
// This format keeps the most in memory.
const { entriesFor } = nginx()
const start = performance.now()
let count = 0
for await (const rule of defineRoutes(db, { tag: '/tags/:tag' }, { pathAliases: true }).redirects())
  count += entriesFor(rule).length
console.log(JSON.stringify({ count, time: performance.now() - start }))
await prisma.$disconnect()
