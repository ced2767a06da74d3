import { friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { scratchDatabase } from '../sqlite'

export const db = (await scratchDatabase()).$extends(
  friendlyId({
    models: {
      page: {
        from: 'title',
        scope: 'parent',
        draft: { published: false },
        history: { followMoves: true },
        // The editor's form sends the slug with every save.
        regenerate: 'ifGenerated',
      },
    },
  }),
)

export const routes = defineRoutes(db, { page: '/docs/*page' })

export async function seed() {
  const add = (title: string, parentId?: number) =>
    db.page.create({ data: { title, parentId, published: true } })
  const guide = await add('Guide')
  const setup = await add('Setup', guide.id)
  await add('Linux', setup.id)
  await add('Reference')
}
