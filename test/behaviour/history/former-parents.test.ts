// A path is resolved through the parents that it had, not only through those that it has.
import { describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { problemsOf, useDatabase } from '../../support/suite'

const { extend } = await useDatabase({ models: 'mixed' })

describe.each([
  ['parents and children', 'team', 'board', 'teamId'],
  ['a tree', 'folder', 'folder', 'parentId'],
])('%s', (_, parent, child, key) => {
  async function site(history, param) {
    const db = extend(
      { team: {}, board: { scope: 'team', param }, folder: { scope: 'parent', param } },
      { from: 'title', history: { followMoves: true, ...history } },
    )
    const routes = defineRoutes(db, parent === 'team' ? { board: '/:team/:board' } : { folder: '/*folder' })
    await db[parent].createMany({
      data: ['Red', 'Blue', 'Green'].map((title, index) => ({ id: index + 1, title })),
    })
    await db[child].createMany({ data: [1, 2, 3].map((id) => ({ id: 10 + id, title: 'Plan', [key]: id })) })
    const move = (from, into) => db[child].updateMany({ where: { [key]: from }, data: { [key]: into } })
    return {
      db,
      move,
      merge: (from, into) =>
        move(from, into).then(() => db[parent].friendly.merge({ id: from }, { id: into })),
      at: (...paths) =>
        Promise.all(
          paths.map((path) => routes.resolve(path).then(({ record, status }) => record?.id ?? status)),
        ),
    }
  }

  test('each path goes to its own child after a merge, and after a second', async () => {
    const { db, merge, at } = await site()
    await db[parent].update({ where: { id: 1 }, data: { title: 'Crimson' } })
    await db[child].update({ where: { id: 11 }, data: { title: 'Roadmap' } })
    const paths = ['/red/plan', '/crimson/plan', '/red/roadmap', '/blue/plan', '/green/plan']
    for (const [from, into] of [
      [1, 2],
      [2, 3],
    ]) {
      await merge(from, into)
      expect(await at(...paths)).toEqual([11, 11, 11, 12, 13])
    }
    expect([await problemsOf(db, parent), await problemsOf(db, child)]).toEqual([{}, {}])
  })

  test('a merged slug that had children is not made current until it is released', async () => {
    const { db, merge, at } = await site()
    const rename = (title) => db[parent].update({ where: { id: 2 }, data: { title } })
    await merge(1, 2)
    expect([(await rename('Red')).slug, ...(await at('/red/plan'))]).toEqual(['red--2', 11])
    await db[parent].friendly.alias({ id: 2 }, 'red')
    expect(await db[parent].friendly.release('red', { scope: { parentId: null } })).toBe(true)
    await rename('Blue')
    expect([(await rename('Red')).slug, ...(await at('/red/plan'))]).toEqual(['red', 12])
  })

  test('a merged slug that had no children can be', async () => {
    const { db } = await site()
    await db[parent].friendly.merge(await db[parent].create({ data: { id: 4, title: 'Black' } }), { id: 2 })
    expect((await db[parent].update({ where: { id: 2 }, data: { title: 'Black' } })).slug).toBe('black')
  })

  test("without followMoves, a merge never makes a path serve the other parent's child", async () => {
    const { merge, at } = await site({ followMoves: false })
    await merge(1, 2)
    expect(await at('/red/plan', '/blue/plan')).toEqual(['notFound', 12])
  })

  test('a child that moved out is found under a parent that was then deleted', async () => {
    const { db, move, at } = await site({ onDelete: 'keep' })
    await move(1, 2)
    await db[parent].deleteMany({ where: { id: { in: [1, 3] } } })
    expect(await at('/red/plan', '/red/nothing', '/green/plan')).toEqual([11, 'gone', 'gone'])
  })

  test('a child is found by its id under a parent that it had, and under no other', async () => {
    const { move, at } = await site({}, 'id-slug')
    await move(1, 2)
    expect(await at('/red/11-plan', '/red/11', '/green/11-plan')).toEqual([11, 11, 'notFound'])
  })
})
