// Backfills the pages of the database in its argument, and prints its rate and peak memory as JSON.
import { friendlyId } from '../src'
import { connect } from '../test/support/database'

const database = JSON.parse(process.argv[2])
const [prisma, plain] = [await connect(database), await connect(database)]
const db = prisma.$extends(friendlyId({ models: { page: { from: 'title', history: true } } }))

// The plain updates are spread over the run, between its batches, and their time is taken out of it.
let [updates, plainTime] = [0, 0]
async function onProgress() {
  const start = performance.now()
  for (let count = 0; count < 10; count++) await plain.page.update({ where: { id: ++updates }, data: { slugDe: `plain-${updates}` } })
  plainTime += performance.now() - start
}

const start = performance.now()
const { updated } = await db.page.friendly.backfill({ onProgress })
const rate = (1000 * updated) / (performance.now() - start - plainTime)
console.log(JSON.stringify({ rate, plainRate: (1000 * updates) / plainTime, memory: process.resourceUsage().maxRSS / 1024 }))
await Promise.all([prisma.$disconnect(), plain.$disconnect()])
