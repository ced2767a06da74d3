// Creates posts with history while their connections are terminated, and prints how many exceptions went uncaught.
import pg from 'pg'
import { friendlyId } from '../../src'
import { connect } from './database'

const [url, connectsFirst] = process.argv.slice(2)
const counts = { uncaught: 0, terminated: 0 }
process.on('uncaughtException', () => counts.uncaught++)

const prisma = await connect({ kind: 'postgresql', url: `${url}?application_name=victim` })
if (connectsFirst === 'true') await prisma.post.count()
const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
const killer = new pg.Client(url)
await killer.connect()

async function createUntilDone() {
  while (counts.terminated < 150)
    await db.post.create({ data: { title: crypto.randomUUID() } }).catch(() => undefined)
}
const writers = Promise.all(Array.from({ length: 10 }, createUntilDone))
while (counts.terminated < 150) {
  await new Promise((resolve) => setTimeout(resolve, 20 * Math.random()))
  const { rowCount } = await killer.query(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'victim' AND datname = current_database()",
  )
  counts.terminated += rowCount
}
await writers
await Promise.all([db.$disconnect(), killer.end()])
console.log(JSON.stringify(counts))
