// Each exported type that users write out must be accepted where its value goes.
import type { Request } from 'express'
import { expectTypeOf } from 'vitest'
import { toSlug } from 'prisma-extension-friendly-id'
import type * as Library from 'prisma-extension-friendly-id'
import { friendlyRedirect, type RedirectOptions } from 'prisma-extension-friendly-id/express'
import { friendlyRedirect as forFetch, type FetchRedirectOptions } from 'prisma-extension-friendly-id/fetch'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import type * as Routing from 'prisma-extension-friendly-id/routes'
import type { PrismaClient as LegacyClient } from '../../generated/legacy/client'
import type { Post, Prisma } from '../../generated/test-postgresql/client/client'

declare const legacy: LegacyClient

const history: Library.HistoryOptions = { onDelete: 'keep' }
const text: Library.TextOptions = { locale: 'de' }
const param: Library.IdCodec = { encode: (id) => toSlug(id, text), decode: (key) => key }
const post: Library.ModelOptions<typeof prisma, 'post'> = {
  from: async ({ title }, { client }) => `${title} ${await client.author.count()}`,
  history,
  param,
  ...text,
}
// @ts-expect-error no such field
export const misspelt: Library.ModelOptions<typeof prisma, 'post'> = { from: 'titel' }

const db = prisma.$extends(friendlyId({ models: { post, tag: { from: (tag) => tag.name } } }))
const config: Library.FriendlyIdConfig<typeof prisma, 'post' | 'tag'> = {
  models: { post, tag: { from: 'name' } },
}
expectTypeOf(prisma.$extends(friendlyId(config)).tag.friendly.toParam({})).toBeString()
// @ts-expect-error the model is not in the configuration
void prisma.$extends(friendlyId(config)).city.friendly

const onExtended: Library.ModelOptions<typeof db, 'city'> = { from: 'name' }
db.$extends(friendlyId({ models: { city: onExtended } }))
const onLegacy: Library.ModelOptions<LegacyClient, 'post'> = { from: 'title' }
legacy.$extends(friendlyId({ models: { post: onLegacy } }))

const options: Library.FindOptions<typeof db.post> = { where: { published: true } }
export const found: Library.Found<Post> | null = await db.post.friendly.find('a')
export const exists: boolean = await db.post.friendly.exists('a', options)
expectTypeOf((await db.post.friendly.findOrThrow('a', options)).record.title).toBeString()

const onProgress = ({ changes }: Library.BackfillProgress): Library.SlugChange[] => changes
const everything: Library.BackfillOptions = { batchSize: 10, onProgress }
const some: Library.BackfillOptions<Prisma.PostWhereInput> = { where: { published: true } }
export const results: Library.BackfillResult[] = [
  await db.post.friendly.backfill(everything),
  await db.post.friendly.backfill(some),
]

const table: Routing.RouteTable<typeof db, 'post'> = { post: '/posts/:post' }
const routes: Routing.Routes<typeof db, 'post'> = defineRoutes(db, table)
const suffix: Routing.PathOptions = { suffix: '/edit' }
const visible: Routing.ResolveOptions<typeof db> = { where: { post: { published: true } } }
export const resolution: Routing.Resolution<typeof db> = await routes.resolve(
  routes.path({}, suffix),
  visible,
)
const forRequest: RedirectOptions<typeof db, Request> = { locale: (request) => request.hostname }
friendlyRedirect(routes, forRequest)
const mounted: FetchRedirectOptions<typeof db> = { basePath: '/blog' }
forFetch(routes, mounted)
