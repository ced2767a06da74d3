// The depth of a current path costs no round trips.
import { beforeEach, describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { times, useDatabase } from '../../support/suite'

const { extend, sentBy } = await useDatabase()
const models = {
  city: {},
  restaurant: { scope: 'city' },
  dish: { scope: 'restaurant' },
  category: { scope: 'parent' },
}
const table = { dish: '/:city/:restaurant/:dish', category: '/categories/*category' }

/** A client that cannot read the records of `model` that have this name. */
const hiding = (db, model, name) =>
  db.$extends({
    query: {
      [model]: {
        $allOperations: ({ args, query }) =>
          query({ ...args, where: { AND: [args.where, { name: { not: name } }] } }),
      },
    },
  })

describe.each(['slug', 'id-slug', 'slug-id'])("with param: '%s'", (param) => {
  const db = extend(models, { from: 'name', history: true, param })
  const routes = defineRoutes(db, table)
  const pathOf = async (name, record) => routes.path(name, (await routes.load(name, [record]))[0])

  describe('a tree', () => {
    let line
    beforeEach(async () => {
      line = []
      for (const name of times(12, (depth) => `Level ${depth}`))
        line.push(await db.category.create({ data: { name, parentId: line.at(-1)?.id } }))
    })

    test.each([2, 3, 12])('takes two statements at most at depth %i', async (depth) => {
      const record = line[depth - 1]
      const path = await pathOf('category', record)
      const resolve = async () =>
        expect(await routes.resolve(path, { where: { category: { name: { not: 'Draft' } } } })).toMatchObject(
          {
            status: 'found',
            record,
          },
        )
      expect((await sentBy(resolve)).length).toBeLessThanOrEqual(2)
    })

    test('applies `where`, `include` and the client at every level', async () => {
      const path = await pathOf('category', line[3])
      for (const { name } of line.slice(0, 4)) {
        for (const options of [
          { where: { category: { name: { not: name } } } },
          { client: hiding(db, 'category', name) },
        ])
          expect(await routes.resolve(path, options), name).toEqual({ status: 'notFound' })
      }
      const { record } = await routes.resolve(path, { include: { category: { children: true } } })
      expect(record.children).toEqual([line[4]])
    })
  })

  describe('a nested route', () => {
    let path
    beforeEach(async () => {
      const restaurant = { create: { name: 'Cafe', city: { create: { name: 'Town' } } } }
      path = await pathOf('dish', await db.dish.create({ data: { name: 'Soup', restaurant } }))
    })

    test('asks each model once, and waits for none before it has asked all', async () => {
      const events = []
      const $allOperations = ({ args, query }) => {
        events.push('asked')
        return query(args).finally(() => events.push('answered'))
      }
      const client = db.$extends({ query: { $allModels: { $allOperations } } })
      const sent = await sentBy(async () =>
        expect((await routes.resolve(path, { client })).status).toBe('found'),
      )
      expect(sent).toHaveLength(3)
      expect(events).toEqual([...times(3, () => 'asked'), ...times(3, () => 'answered')])
    })

    test('applies `where`, `include` and the client at every level', async () => {
      for (const [model, name] of Object.entries({ city: 'Town', restaurant: 'Cafe', dish: 'Soup' })) {
        for (const options of [
          { where: { [model]: { name: { not: name } } } },
          { client: hiding(db, model, name) },
        ])
          expect(await routes.resolve(path, options), model).toEqual({ status: 'notFound' })
      }
      const { records } = await routes.resolve(path, { include: { city: { restaurants: true } } })
      expect(records.city.restaurants).toMatchObject([{ name: 'Cafe' }])
    })
  })
})
