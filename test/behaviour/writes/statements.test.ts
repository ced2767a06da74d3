// What the extension costs, counted in statements beyond those that plain Prisma sends.
import { beforeEach, expect, test } from 'vitest'
import { provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, sentBy } = await useDatabase()
const count = async (work) =>
  (await sentBy(work)).filter((sql) => !/^(BEGIN|COMMIT|-- Implicit)/.test(sql)).length
const posts = (options) => extend({ post: { from: 'title', ...options } })
const db = posts({ history: true })
let id
beforeEach(async () => {
  ;({ id } = await db.post.create({ data: { title: 'Old' } }))
  await db.post.update({ where: { id }, data: { title: 'Current' } })
})

// With gap locks, the check that no earlier record had the id cannot be part of the history insert.
const historyInsert = provider === 'mysql' ? 2 : 1

test.each([
  [{}, 1],
  [{ optimistic: true }, 0],
  [{ history: true }, 1 + historyInsert],
  [{ history: true, optimistic: true }, historyInsert],
])('a create with %j adds %i', async (options, extra) => {
  const plain = await count(() => prisma.post.create({ data: { title: 'A', slug: 'a' } }))
  expect(await count(() => posts(options).post.create({ data: { title: 'B' } }))).toBe(plain + extra)
})

test(
  'the 10,000th equal title takes at most three lookups more than the 2nd',
  { tags: 'large' },
  async () => {
    const create = () => posts().post.create({ data: { title: 'Same' } })
    await create()
    const second = await count(create)
    await posts().post.createMany({ data: times(9997, () => ({ title: 'Same' })) })
    expect(await count(create)).toBeLessThanOrEqual(second + 3)
    expect(await prisma.post.count({ where: { slug: 'same--10000' } })).toBe(1)
  },
)

test('find takes one statement for a current slug, three for an old one, and two otherwise', async () => {
  const counts = []
  for (const key of ['current', id, 'old', String(id), 'missing'])
    counts.push(await count(() => db.post.friendly.find(key)))
  expect(counts).toEqual([1, 1, 3, 2, 2])
})

test.each([
  ['a read', (client) => client.post.findMany({ include: { author: true } })],
  [
    'an update of no source',
    (client) => client.post.update({ where: { id }, data: { views: { increment: 1 } } }),
  ],
  ['an updateMany of no source', (client) => client.post.updateMany({ data: { published: true } })],
  [
    'a write on another model',
    (client) => client.author.create({ data: { name: 'A', posts: { connect: { id } } } }),
  ],
])('%s sends exactly what plain Prisma sends', async (_, call) => {
  const plain = await sentBy(() => call(prisma))
  for (const client of [db, posts({ history: true, from: (post) => post.title, dependsOn: ['title'] })]) {
    expect(await sentBy(() => call(client))).toEqual(plain)
  }
})
