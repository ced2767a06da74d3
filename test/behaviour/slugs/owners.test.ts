// A record that a user or a team owns, with one unique index for each. Cities stand in for teams.
import { beforeEach, describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another, slugs } = await useDatabase()
beforeEach(async () => {
  await prisma.author.createMany({ data: [1, 2].map((id) => ({ id, name: 'A' })) })
  await prisma.city.createMany({ data: [1, 2].map((id) => ({ id, name: 'C', slug: `c${id}` })) })
})
const intro = ([ownerId, teamId]) => ({ title: 'Intro', ownerId, teamId })
const OWNERS = [
  [1, null],
  [2, null],
  [null, 1],
  [null, 2],
  [1, 2],
  [2, 2],
]

describe.each([false, true])('with history %s', (history) => {
  const models = { link: { from: 'title', scope: ['owner', 'team'], history } }
  const db = extend(models)

  test.each(['one by one', 'in bulk'])('each user and each team has its own intro, %s', async (how) => {
    if (how === 'in bulk') await db.link.createMany({ data: OWNERS.map(intro) })
    else for (const keys of OWNERS) await db.link.create({ data: intro(keys) })
    expect(await slugs('link')).toEqual([...times(4, () => 'intro'), 'intro--2', 'intro--3'])
    const { record } = await db.link.friendly.find('intro', { scope: { ownerId: null, teamId: 2 } })
    expect(record).toMatchObject({ ownerId: null, teamId: 2 })
    expect(await problemsOf(db, 'link')).toEqual({})
  })

  test('a record that gains a second key keeps clear of both indexes', async () => {
    await db.link.createMany({ data: OWNERS.slice(0, 3).map(intro) })
    await expect(db.link.create({ data: { ...intro([1, 2]), slug: 'intro' } })).rejects.toMatchObject({
      code: 'SLUG_TAKEN',
    })
    await db.link.updateMany({ data: { teamId: 1 } })
    expect((await slugs('link')).sort()).toEqual(['intro', 'intro--2', 'intro--3'])
  })

  test.runIf(provider !== 'sqlite')('writers that share one key can race', async () => {
    const clients = [db, (await another()).$extends(friendlyId({ models }))]
    await Promise.all(
      times(18, (index) => clients[index % 2].link.create({ data: intro(OWNERS[index % 6]) })),
    )
    expect(await prisma.link.count()).toBe(18)
  })
})

test('a foreign key outside the scope binds the record too', async () => {
  const { link } = extend({ link: { from: 'title', scope: 'owner' } })
  const { id } = await link.create({ data: intro([null, 1]) })
  const find = async (key, teamId) =>
    (await link.friendly.find(key, { scope: { ownerId: null, teamId } }))?.record.id
  expect(await Promise.all([1, '1', undefined].map((teamId) => find('intro', teamId)))).toEqual([id, id, id])
  for (const teamId of [2, null, { not: 0 }])
    expect([await find('intro', teamId), await find('INTRO', teamId), await find(id, teamId)]).toEqual(
      times(3, () => undefined),
    )
})
