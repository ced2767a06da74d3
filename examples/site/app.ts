import { Hono, type Context } from 'hono'
import { csrf } from 'hono/csrf'
import { readFileSync } from 'node:fs'
import type { FoundRoute } from '../../src/routes'
import { friendlyRedirect } from '../../src/routes/adapters/fetch'
import { db, routes } from './db'
import { form, links, page } from './views'

type Found = FoundRoute<typeof db>
type Env = { Variables: { found: Found | undefined } }

export const app = new Hono<Env>()
const redirect = friendlyRedirect(routes)
app.use(csrf())
app.use((c, next) => redirect(c.req.raw, (found) => (c.set('found', found), next())))
app.notFound((c) => c.html(page('Nothing here'), 404))

for (const [file, type] of Object.entries({ 'style.css': 'text/css', 'preview.js': 'text/javascript' })) {
  const text = readFileSync(new URL(`public/${file}`, import.meta.url), 'utf8')
  app.get(`/${file}`, (c) => c.body(text, 200, { 'content-type': type }))
}

async function fields(c: Context) {
  const body = await c.req.parseBody()
  const text = (name: string) => (typeof body[name] === 'string' ? body[name] : '')
  return {
    post: { title: text('title') },
    city: { name: text('name') },
    restaurant: { name: text('name'), street: text('street') },
  }
}

const withCity = ({ record, records }: Found) => ({ ...record, city: records.city })

app.get('/', async (c) => {
  const [posts, cities] = [await db.post.findMany(), await db.city.findMany()]
  return c.html(
    page(
      'Posts and cities',
      links(
        'Posts',
        posts.map((post) => ({ label: post.title, href: routes.path('post', post) })),
      ),
      form('Add post', '/posts', '/preview/post', { title: '' }),
      links(
        'Cities',
        cities.map((city) => ({ label: city.name, href: routes.path('city', city) })),
      ),
      form('Add city', '/cities', '/preview/city', { name: '' }),
    ),
  )
})

app.post('/posts', async (c) =>
  c.redirect(routes.path('post', await db.post.create({ data: (await fields(c)).post })), 303),
)
app.post('/cities', async (c) =>
  c.redirect(routes.path('city', await db.city.create({ data: (await fields(c)).city })), 303),
)
app.post('/preview/post', async (c) => c.text((await db.post.friendly.suggest((await fields(c)).post)) ?? ''))
app.post('/preview/city', async (c) => c.text((await db.city.friendly.suggest((await fields(c)).city)) ?? ''))

app.post('/cities/:city/restaurants', async (c) => {
  const city = c.get('found')?.records.city
  if (!city) return c.notFound()
  const data = { ...(await fields(c)).restaurant, cityId: city.id }
  if (c.req.query('preview')) return c.text((await db.restaurant.friendly.suggest(data)) ?? '')
  return c.redirect(routes.path('restaurant', { ...(await db.restaurant.create({ data })), city }), 303)
})

// The middleware has found the record of every URL that comes this far, or there is none.
app.get('*', async (c) => {
  const found = c.get('found')
  if (found?.rest !== '') return c.notFound()
  const { model, record } = found
  const path = routes.path(model, withCity(found))
  const slugs = await db[model].friendly.history(record)
  const old = slugs.slice(1).map((slug) => ({ href: routes.path(model, { ...withCity(found), slug }) }))
  if (model === 'restaurant' && found.records.city) {
    const { city } = found.records
    for (const slug of (await db.city.friendly.history(city)).slice(1))
      old.push({ href: routes.path(model, { ...record, city: { ...city, slug } }) })
  }
  const values: Record<string, string> =
    model === 'post'
      ? { title: record.title }
      : model === 'city'
        ? { name: record.name }
        : { name: record.name, street: record.street }
  const parts = [
    form('Rename', path, `${path}?preview=1`, values),
    links('URL', [{ href: path }]),
    links('Old URLs, which redirect here', old),
  ]
  if (model === 'city') {
    const restaurants = await db.restaurant.findMany({
      where: { cityId: record.id },
      include: { city: true },
    })
    parts.push(
      links(
        'Restaurants',
        restaurants.map((restaurant) => ({
          label: restaurant.name,
          href: routes.path('restaurant', restaurant),
        })),
      ),
      form('Add restaurant', `${path}/restaurants`, `${path}/restaurants?preview=1`, {
        name: '',
        street: '',
      }),
    )
  }
  return c.html(page(model === 'post' ? record.title : record.name, ...parts))
})

/** Carries a slug out of a transaction, which throwing rolls back. */
class Preview extends Error {}

app.post('*', async (c) => {
  const found = c.get('found')
  if (found?.rest !== '') return c.notFound()
  const data = await fields(c)
  const where = { id: found.record.id }
  try {
    const path = await db.$transaction(async (tx) => {
      const record = await {
        post: () => tx.post.update({ where, data: data.post }),
        city: () => tx.city.update({ where, data: data.city }),
        restaurant: () => tx.restaurant.update({ where, data: data.restaurant, include: { city: true } }),
      }[found.model]()
      // `suggest` speaks of new records, so a rename is previewed by doing it and undoing it.
      if (c.req.query('preview')) throw new Preview(record.slug)
      return routes.path(found.model, record)
    })
    return c.redirect(path, 303)
  } catch (error) {
    if (error instanceof Preview) return c.text(error.message)
    throw error
  }
})
