import { friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { scratchDatabase } from '../sqlite'

export const db = (await scratchDatabase()).$extends(
  friendlyId({
    defaults: { history: true },
    models: {
      post: { from: 'title' },
      city: { from: 'name' },
      restaurant: { from: 'name', candidates: [['name', 'street']], scope: 'city' },
    },
  }),
)

export const routes = defineRoutes(db, {
  post: '/posts/:post',
  city: '/cities/:city',
  restaurant: '/cities/:city/restaurants/:restaurant',
})

export async function seed() {
  await db.post.createMany({
    data: ['Hello World', 'Hello World', 'Привет, мир'].map((title) => ({ title })),
  })
  await db.post.update({ where: { slug: 'hello-world' }, data: { title: 'Welcome' } })
  const restaurants = {
    create: ['Harbour Road', 'Hill Road'].map((street) => ({ name: 'Corner Café', street })),
  }
  await db.city.create({ data: { name: 'Bombay', restaurants } })
  await db.city.create({ data: { name: 'São Paulo', restaurants: { create: { name: 'Corner Café' } } } })
  await db.city.update({ where: { slug: 'bombay' }, data: { name: 'Mumbai' } })
}
