// A schema with `relationMode = "prisma"` and `strictUndefinedChecks`.
import { expect, test } from 'vitest'
import { times, useDatabase } from '../../support/suite'

const { prisma, extend, slugs } = await useDatabase({ models: 'emulated' })
const db = extend({ topic: { from: 'title', history: true } })
const keys = async () =>
  (await prisma.reply.findMany({ orderBy: { id: 'asc' } })).map(({ topicSlug }) => topicSlug)

test('an undefined filter is refused, and no row is touched', async () => {
  await db.topic.create({ data: { title: 'A' } })
  const refusal = { name: 'PrismaClientValidationError' }
  await expect(db.topic.deleteMany({ where: undefined })).rejects.toMatchObject(refusal)
  await expect(db.topic.updateMany({ where: { id: undefined }, data: { title: 'B' } })).rejects.toMatchObject(
    refusal,
  )
  await expect(db.topic.create({ data: { title: 'B', slug: undefined } })).rejects.toMatchObject(refusal)
  expect(await slugs('topic')).toEqual(['a'])
})

test('a relation to the slug follows a rename, of one record or of many', async () => {
  for (const id of times(2, (index) => index + 1))
    await db.topic.create({ data: { id, title: 'A', replies: { create: { id } } } })
  await db.topic.update({ where: { id: 1 }, data: { title: 'B' } })
  expect(await keys()).toEqual(['b', 'a--2'])
  await db.topic.updateMany({ data: { title: 'C' } })
  expect(await keys()).toEqual(['c', 'c--2'])
})

test.each([['title'], [['title', 'id']]])(
  "a child's connectOrCreate holds its parent's final slug, from %j",
  async (from) => {
    const { reply } = extend({ topic: { from } })
    const result = await reply.create({
      data: { topic: { connectOrCreate: { where: { id: 0 }, create: { title: 'A' } } } },
      include: { topic: true },
    })
    expect(result.topic.slug).toBe(from === 'title' ? 'a' : `a-${result.topic.id}`)
    expect([result.topicSlug, ...(await keys())]).toEqual([result.topic.slug, result.topic.slug])
  },
)

test('a limit of 0 moves no relation', async () => {
  await db.topic.create({ data: { id: 1, title: 'A', replies: { create: {} } } })
  await db.topic.updateMany({ where: { id: 1 }, data: { title: 'B' }, limit: 0 })
  expect([await slugs('topic'), await keys()]).toEqual([['a'], ['a']])
})
