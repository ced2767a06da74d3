// The third promise: random calls run on a plain and an extended client, and all but the slugs must agree.
// MODEL_RUNS=500 makes it a long run, and MODEL_SEED picks other calls.
// @module-tag random
import { inspect, isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { friendlyId } from '../../../src'
import { calls, SLUG } from '../../support/calls'
import { audit, auditRows, constrainedTables, trigger } from '../../support/constraints'
import { connect, createDatabase } from '../../support/database'
import { round } from '../../support/random'
import { kind, times } from '../../support/suite'

const MODELS = {
  post: { from: 'title', history: true },
  tag: { from: ({ name, id }) => `${name} ${id}`, regenerate: 'onChange' },
  city: { from: 'name' },
  restaurant: { from: 'name', scope: 'city', history: true },
  topic: { from: 'title', history: { onDelete: 'keep' } },
}
const LINKS = { post: { tags: true }, reply: { topic: true } }
const TABLES = ['reply', 'topic', 'restaurant', 'city', 'post', 'tag', 'author']

let counter = 0
/** A copy of the arguments, with a fresh slug or with none in place of each `SLUG`. */
function withSlugs(value, isPlain) {
  if (Array.isArray(value)) return value.map((item) => withSlugs(item, isPlain))
  if (typeof value !== 'object' || value === null) return value === SLUG ? `s-${counter++}` : value
  const entries = Object.entries(value).filter(([, item]) => isPlain || item !== SLUG)
  return Object.fromEntries(entries.map(([name, item]) => [name, withSlugs(item, isPlain)]))
}

/** Without slugs and times, and with lists in a fixed order, which no database promises. */
function comparable(value) {
  if (Array.isArray(value))
    return value.map(comparable).sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)))
  if (typeof value !== 'object' || value === null) return value
  const kept = (name, item) => (/slug$|At$/i.test(name) ? item !== null : comparable(item))
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, kept(name, item)]))
}

async function seed({ prisma, db, isPlain }) {
  const rows = (make) => ({
    data: withSlugs(
      times(4, (index) => ({ id: index + 1, ...make(index) })),
      isPlain,
    ),
  })
  await prisma.$transaction([...TABLES, 'friendlyIdSlug'].map((name) => prisma[name].deleteMany()))
  await db.author.createMany(rows(() => ({ name: 'A' })))
  await db.post.createMany(
    rows((index) => ({ title: 'AB'[index % 2], slug: SLUG, authorId: 1 + (index >> 1) })),
  )
  for (const [model, name] of [
    ['tag', 'name'],
    ['city', 'name'],
    ['topic', 'title'],
  ])
    await db[model].createMany(rows(() => ({ [name]: 'A', slug: SLUG })))
  await db.restaurant.createMany(
    rows((index) => ({ name: 'AB'[index % 2], slug: SLUG, cityId: 1 + (index >> 1) })),
  )
  const topics = await prisma.topic.findMany({ orderBy: { id: 'asc' } })
  await db.reply.createMany(rows((index) => ({ topicSlug: topics[index].slug })))
}

async function outcomeOf({ prisma, db, isPlain }, { model, action, args }, inTransaction, hasAudit) {
  const call = async (client) => client[model][action](withSlugs(args, isPlain))
  const result = await (inTransaction ? db.$transaction(call) : call(db)).catch(({ name, code }) => ({
    name,
    code,
  }))
  const tables = await Promise.all(
    TABLES.map(async (name) => [name, await prisma[name].findMany(LINKS[name] && { include: LINKS[name] })]),
  )
  const stored = Object.fromEntries(tables)
  for (const name of Object.keys(MODELS)) expect(stored[name].filter(({ slug }) => !slug)).toEqual([])
  return comparable({ result, stored, audit: hasAudit && (await auditRows(prisma)) })
}

const sizeOf = (result) => (Array.isArray(result) ? result.length : result)

const audited = () =>
  constrainedTables() +
  trigger('on_insert', 'INSERT', audit('insert')) +
  trigger('on_rename', 'UPDATE', audit('rename'), 'NEW.title <> OLD.title')

test.for([
  ['foreign keys', {}],
  ['emulated relations and strict undefined checks', { models: 'emulated' }],
  ['triggers and CHECKs', { sql: audited() }],
])('with %s, random writes do what they do in Prisma', { timeout: 3_600_000 }, async ([, settings]) => {
  const sides = await Promise.all(
    [true, false].map(async (isPlain) => {
      const database = await createDatabase(kind, settings)
      const prisma = await connect(database, { errorFormat: 'minimal' })
      onTestFinished(() => prisma.$disconnect().then(database.drop))
      return { prisma, isPlain, db: isPlain ? prisma : prisma.$extends(friendlyId({ models: MODELS })) }
    }),
  )
  const runs = fc.sample(fc.array(fc.tuple(calls, fc.boolean()), { minLength: 12, maxLength: 12 }), {
    ...round(10),
    unbiased: true,
  })
  for (const run of runs) {
    await Promise.all(sides.map(seed))
    for (const [call, inTransaction] of run) {
      const [plain, extended] = await Promise.all(
        sides.map((side) => outcomeOf(side, call, inTransaction, Boolean(settings.sql))),
      )
      const label = inspect(call, { depth: null, breakLength: Infinity })
      // A limit takes any of the rows that match, perhaps in the order of their slugs. Only their number is compared.
      if (call.args.limit > 0 && !isDeepStrictEqual(extended, plain)) {
        expect(sizeOf(extended.result), label).toEqual(sizeOf(plain.result))
        break
      }
      expect(extended, label).toEqual(plain)
    }
  }
})
