// Resolves each of the worst URLs thirty times at once, and prints how many requests were answered.
import { friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { CROWDED_SITE, WORST_URLS } from './crowded-site'
import { connect } from './database'

const db = (await connect(JSON.parse(process.argv[2]))).$extends(friendlyId(CROWDED_SITE.config))
const routes = defineRoutes(db, CROWDED_SITE.table, { pathAliases: true })
let answered = 0
for (const url of WORST_URLS)
  answered += (
    await Promise.all(Array.from({ length: 30 }, () => routes.resolve(url, { scope: { tenant: 'a' } })))
  ).length
await db.$disconnect()
console.log(answered)
