// Checked by tsc, and never run.
import { expectTypeOf } from 'vitest'
import { friendlyRedirect, type FetchRedirectOptions } from 'prisma-extension-friendly-id/fetch'
import { defineRoutes, type FoundRoute, type ResolveOptions } from 'prisma-extension-friendly-id/routes'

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

// A record's type follows `include`.
const blog = prisma.$extends(friendlyId({ models: { post: { from: 'title' }, tag: { from: 'name' } } }))
const posts = defineRoutes(blog, { post: '/posts/:post', tag: '/tags/:tag' })
const loaded = await posts.resolve('/', {
  drafts: false,
  include: { post: { author: true, tags: { select: { name: true } } } },
})
if (loaded.status === 'moved' && loaded.model === 'post') {
  expectTypeOf(loaded.record.author?.name).toEqualTypeOf<string | undefined>()
  expectTypeOf(loaded.record.tags).toEqualTypeOf<{ name: string }[]>()
  expectTypeOf(loaded.records.post?.tags).toEqualTypeOf<{ name: string }[] | undefined>()
}
if (loaded.status === 'found' && loaded.model === 'tag')
  expectTypeOf(loaded.record).not.toHaveProperty('posts')
if (loaded.status === 'found') expectTypeOf(loaded).toExtend<FoundRoute<typeof blog>>()
const shared: ResolveOptions<typeof blog> = { where: { post: { published: true } } }
for (const plain of [await posts.resolve('/'), await posts.resolve('/', shared)])
  if (plain.status === 'found' && plain.model === 'post')
    expectTypeOf(plain.record).not.toHaveProperty('author')
// @ts-expect-error The model has no such relation.
await posts.resolve('/', { include: { post: { author: true, category: true } } })

await friendlyRedirect(posts, { include: { post: { tags: true } } })(new Request('/'), (found) => {
  if (found?.model === 'post') expectTypeOf(found.record.tags[0]?.name).toEqualTypeOf<string>()
})
friendlyRedirect(posts, { where: ({ url }) => (url ? { post: { published: true } } : undefined) })
friendlyRedirect(posts, {
  where: async ({ url }) => (url ? { post: { published: true } } : {}),
  drafts: () => false,
})
friendlyRedirect(posts, { where: shared.where, include: shared.include })
const settings: FetchRedirectOptions<typeof blog> = { where: () => ({ post: { published: true } }) }
friendlyRedirect(posts, settings)
// @ts-expect-error `posts` is no model.
friendlyRedirect(posts, { where: () => ({ posts: { published: true } }) })
// @ts-expect-error A filter belongs under its model.
friendlyRedirect(posts, { where: () => ({ post: {}, published: true }) })
