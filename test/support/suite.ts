import { afterAll, afterEach, beforeEach } from 'vitest'
import { friendlyId } from '../../src'
import { check } from '../../src/backfill/check'
import { internalsOf } from '../../src/client/introspect'
import { connect, createDatabase } from './database'
import { SETUPS } from './setups'

export const kind = process.env.TEST_DATABASE ?? 'libsql'
export const { provider } = SETUPS[kind]

/** A database for one test file, emptied before each test. */
export async function useDatabase(settings = {}) {
  const database = await createDatabase(kind, settings)
  const statements = []
  const errors = []
  const extras = []
  const open = async (options = {}) => {
    const log = ['query', 'error'].map((level) => ({ level, emit: 'event' }))
    const client = await connect(database, { log, ...options })
    client.$on('query', ({ query }) => statements.push(query))
    client.$on('error', ({ message }) => errors.push(message))
    return client
  }
  const prisma = await open()
  const models = Object.keys(prisma).filter((name) => prisma[name]?.deleteMany)

  beforeEach(async () => {
    if (!settings.keepRows)
      await prisma.$transaction(
        models.map((name) => prisma[name].deleteMany()),
        { timeout: 60_000 },
      )
    errors.length = 0
  })
  afterEach(() => Promise.all(extras.splice(0).map((client) => client.$disconnect())))
  afterAll(async () => {
    await prisma.$disconnect()
    await database.drop()
  })

  return {
    database,
    prisma,
    /** What Prisma has logged as errors during this test. */
    errors,
    extend: (config, defaults) => prisma.$extends(friendlyId({ models: config, defaults })),
    /** Another plain client, with connections of its own, for this test. */
    another: async (options) => extras[extras.push(await open(options)) - 1],
    /** The statements that `work` sends. */
    async sentBy(work) {
      statements.length = 0
      await work()
      return statements.splice(0)
    },
    slugs: async (model, where = {}) =>
      (await prisma[model].findMany({ where, orderBy: { id: 'asc' } })).map(({ slug }) => slug),
    history: async (where = {}) =>
      (await prisma.friendlyIdSlug.findMany({ where, orderBy: { id: 'asc' } })).map(({ slug }) => slug),
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))

export const sequence = (base, count) => times(count, (index) => (index ? `${base}--${index + 1}` : base))

/** Quotes the names in `"Post"` style SQL for the database under test. */
export const sql = (text) => (provider === 'mysql' ? text.replaceAll('"', '`') : text)

/** What `friendly-id check` finds on a model, as a count for each kind. */
export async function problemsOf(db, name) {
  const { caller, model } = internalsOf(db, name)
  const { problems } = await check(caller(), model)
  return Object.fromEntries(problems.map(({ kind, count }) => [kind, count]))
}
