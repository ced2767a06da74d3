// Checked by tsc, and never run.
import { expectTypeOf } from 'vitest'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'

const db = prisma.$extends(
  friendlyId({
    models: { ticket: { from: 'title', scope: 'tenant', param: 'slug-id', locale: ({ tenant }) => tenant } },
  }),
)
// @ts-expect-error The model has no such field.
prisma.$extends(friendlyId({ models: { ticket: { from: 'title', locale: ({ language }) => language } } }))

const routes = defineRoutes(
  db,
  {
    ticket: {
      path: '/:tenant/:ticket',
      constraints: { tenant: ['de', 'en'], ticket: /.+/ },
      formats: ['md'],
    },
  },
  { pathAliases: true },
)
const result = await routes.resolve(routes.path('ticket', {}, { format: 'md' }))
if (result.status === 'found') expectTypeOf(result.format).toEqualTypeOf<string | undefined>()
// @ts-expect-error A route has no such option.
defineRoutes(db, { ticket: { path: '/:ticket', format: ['md'] } })
