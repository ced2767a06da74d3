// The client and routes that the examples in the docs take for granted.
import { friendlyId } from 'prisma-extension-friendly-id'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'

export const db = prisma.$extends(
  friendlyId({
    models: {
      post: { from: 'title' },
      page: { from: 'title' },
      tag: { from: 'name' },
      city: { from: 'name' },
      restaurant: { from: 'name', scope: 'city' },
    },
  }),
)

export const routes = defineRoutes(db, {
  post: '/posts/:post',
  restaurant: '/cities/:city/restaurants/:restaurant',
})
