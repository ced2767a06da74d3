// Deep paths, against one lookup for each level in plain Prisma.
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { fresh, times } from './rows'
import { comparison, type Stage } from './stage'

const DEPTH = 8

/** Each level has 2,000 other records, and the first has been renamed. */
async function fill({ timed: { deep: db } }: Stage) {
  const named = (parent = {}) => [
    { name: 'Old', ...parent },
    ...times(2000, () => ({ name: fresh(), ...parent })),
  ]
  const addLevel = async (model, parent?) => {
    await db[model].createMany({ data: named(parent) })
    return (await db[model].findFirst({ where: { slug: 'old', ...parent } })).id
  }
  const cityId = await addLevel('city')
  await addLevel('dish', { restaurantId: await addLevel('restaurant', { cityId }) })
  await db.city.update({ where: { id: cityId }, data: { name: 'Now' } })
  const ids = [null]
  while (ids.length <= DEPTH) ids.push(await addLevel('category', { parentId: ids.at(-1) }))
  await db.category.update({ where: { id: ids[1] }, data: { name: 'Now' } })
}

/** `levels` has the model and the foreign key of each. */
async function byHand(client, levels) {
  let id = null
  for (const [index, [model, key]] of levels.entries()) {
    const where = { slug: index === 0 ? 'now' : 'old', ...(key && { [key]: id }) }
    id = (await client[model].findFirstOrThrow({ where })).id
  }
}

export async function depth(on: Stage) {
  await fill(on)
  if (on.kind === 'postgresql') await on.execute('ANALYZE')
  const tree = times(DEPTH, () => ['category', 'parentId'])
  const nested = [['city'], ['restaurant', 'cityId'], ['dish', 'restaurantId']]
  for (const [name, table, levels] of [
    [`a tree, ${DEPTH} levels`, { category: '/*category' }, tree],
    ['a nested route, 3 models', { dish: '/:city/:restaurant/:dish' }, nested],
  ] as const) {
    const line = comparison(
      on,
      ({ base, deep }) => {
        const routes = defineRoutes(deep, table)
        const resolve = (first, expected) => async () => {
          const { status } = await routes.resolve(`/${first}${'/old'.repeat(levels.length - 1)}`)
          if (status !== expected) throw new Error(`The path is ${status}, not ${expected}.`)
        }
        return {
          hand: { run: () => byHand(base, levels) },
          current: { run: resolve('now', 'found') },
          old: { run: resolve('old', 'moved') },
        }
      },
      on.isRemote ? 40 : 120,
    )
    await line(`${name}, against a lookup for each`, 'current', 'hand')
    await line('the same by an old path', 'old', 'hand')
  }
}
