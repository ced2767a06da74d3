// Backfills the pages of the database in its argument, and prints its rate and peak memory as JSON.
import { friendlyId } from 'prisma-extension-friendly-id'
import { connect } from '../test/support/database'

const database = JSON.parse(process.argv[2])
const [prisma, plain] = [await connect(database), await connect(database)]
const db = prisma.$extends(friendlyId({ models: { page: { from: 'title', history: true } } }))

/** Rows a second, by a plain update for each. */
async function plainRate(first: number) {
  const start = performance.now()
  for (let id = first; id < first + 3000; id++)
    await plain.page.update({ where: { id }, data: { slugDe: `plain-${id}` } })
  return (1000 * 3000) / (performance.now() - start)
}

await plainRate(1)
const before = await plainRate(3001)
const start = performance.now()
const { updated } = await db.page.friendly.backfill()
const rate = (1000 * updated) / (performance.now() - start)
const memory = process.resourceUsage().maxRSS / 1024
console.log(JSON.stringify({ rate, plainRate: (before + (await plainRate(6001))) / 2, memory }))
await Promise.all([prisma.$disconnect(), plain.$disconnect()])
