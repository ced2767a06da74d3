import { once } from 'node:events'
import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { startWriter } from '../../support/processes'
import { provider, useDatabase } from '../../support/suite'

const { prisma, extend, errors, database, another, slugs, history } = await useDatabase()
const models = { post: { from: 'title', history: true } }

test(
  'a writer that is killed leaves no record without history, and no history without a record',
  { tags: 'slow' },
  async () => {
    for (const delay of [0, 3, 7, 19]) {
      const writer = await startWriter({ database, models, forever: true })
      writer.send('go')
      await once(writer, 'message')
      await new Promise((resolve) => setTimeout(resolve, delay))
      writer.kill('SIGKILL')
      await once(writer, 'exit')
    }
    const options = provider === 'sqlite' ? {} : { isolationLevel: 'RepeatableRead' }
    const [posts, rows] = await prisma.$transaction(
      [prisma.post.findMany(), prisma.friendlyIdSlug.findMany()],
      options,
    )
    const recorded = new Set(rows.map(({ sluggableId, slug }) => `${sluggableId} ${slug}`))
    expect(posts.length).toBeGreaterThan(4)
    expect(posts.filter(({ id, slug }) => !recorded.has(`${id} ${slug}`))).toEqual([])
    expect(
      posts.filter(({ title, slug }) => !slug.startsWith(title.toLowerCase().replace(' ', '-'))),
    ).toEqual([])
    expect(rows.filter(({ sluggableId }) => !posts.some(({ id }) => String(id) === sluggableId))).toEqual([])
  },
)

test.runIf(provider !== 'sqlite')(
  'a connection that drops midway leaves nothing, and the next write works',
  async () => {
    let drops = true
    async function drop({ client }) {
      if (!drops) return
      const [{ id }] = await client.$queryRawUnsafe(
        `SELECT ${provider === 'mysql' ? 'CONNECTION_ID' : 'pg_backend_pid'}() AS id`,
      )
      await prisma.$executeRawUnsafe(
        provider === 'mysql' ? `KILL ${id}` : `SELECT pg_terminate_backend(${id}, 5000)`,
      )
    }
    const from = async (post, context) => (await drop(context), post.title)
    const db = (await another()).$extends(friendlyId({ models: { post: { from, history: true } } }))
    await expect(db.post.create({ data: { title: 'A' } })).rejects.toThrow()
    expect([await slugs('post'), await history()]).toEqual([[], []])
    drops = false
    expect((await db.post.create({ data: { title: 'A' } })).slug).toBe('a')
  },
)

test('a history table that was never migrated is named in the error and in the log', async () => {
  const rename = (from, to) => prisma.$executeRawUnsafe(`ALTER TABLE ${from} RENAME TO ${to}`)
  await rename('friendly_id_slugs', 'elsewhere')
  const create = extend({ post: { from: 'title', history: true } }).post.create({ data: { title: 'A' } })
  const error = await create.catch((error) => error).finally(() => rename('elsewhere', 'friendly_id_slugs'))
  const message = expect.stringContaining('friendly_id_slugs')
  expect(error).toMatchObject({ code: 'P2010', message })
  expect(errors).toEqual([message])
  expect(await slugs('post')).toEqual([])
})
