// Checked by tsc, and never run.
import express from 'express'
import Fastify from 'fastify'
import { expectTypeOf } from 'vitest'
import { friendlyId, toSlug, type Plugin } from 'prisma-extension-friendly-id'
import { friendlyRedirect as forExpress } from 'prisma-extension-friendly-id/express'
import { friendlyRedirect as forFastify } from 'prisma-extension-friendly-id/fastify'
import { friendlyRedirect as forFetch } from 'prisma-extension-friendly-id/fetch'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { sqids } from 'prisma-extension-friendly-id/sqids'
import type { PrismaClient as LegacyClient } from '../../generated/legacy/client'
import type { Author, Post, PrismaClient } from '../../generated/test-postgresql/client/client'

declare const prisma: PrismaClient
declare const legacy: LegacyClient

const plugin: Plugin = {
  name: 'short',
  setup: () => ({ reserves: (slug) => (slug ? undefined : { reason: '' }) }),
}

const db = prisma.$extends(
  friendlyId({
    defaults: { reserved: ['new', /^api/], use: [plugin] },
    models: {
      post: {
        from: async (post, { client }) => {
          expectTypeOf(post).toEqualTypeOf<Post>()
          return (await client.author.findFirst())?.name
        },
        candidates: ['title', ['title', 'id'], (post) => post.subtitle],
        regenerate: (before, after) => before.views < after.views,
        history: { onDelete: 'keep' },
      },
      city: { from: 'name' },
      restaurant: { from: 'name', scope: ['city', 'street'] },
      user: { field: 'login' },
      event: { field: false, param: sqids() },
      page: { from: 'title', locales: { de: { field: 'slugDe', from: (page) => page.titleDe } } },
    },
  }),
)

const found = await db.post.friendly.find('key')
expectTypeOf(found).toEqualTypeOf<{
  record: Post
  param: string
  matchedBy: 'slug' | 'history' | 'id'
  redirect: boolean
} | null>()
expectTypeOf((await db.post.friendly.findOrThrow(1, { select: { title: true } })).record).toEqualTypeOf<{
  title: string
}>()
expectTypeOf(
  (await db.post.friendly.findOrThrow(1n, { include: { author: true } })).record.author,
).toEqualTypeOf<Author | null>()
expectTypeOf((await db.post.friendly.findOrThrow('', { omit: { slug: true } })).record).not.toHaveProperty(
  'slug',
)
expectTypeOf(
  (await db.post.friendly.findOrThrow('', { where: { published: true } })).record,
).toEqualTypeOf<Post>()
expectTypeOf(await db.post.create({ data: { title: '' } })).toEqualTypeOf<Post>()
expectTypeOf(
  await db.$transaction((tx) => tx.restaurant.friendly.exists('', { scope: { cityId: 3 } })),
).toBeBoolean()
expectTypeOf(await db.$extends({}).post.friendly.history({ id: 1 })).toEqualTypeOf<string[]>()
expectTypeOf((await db.post.friendly.backfill({ where: { views: 0 } })).updated).toBeNumber()
expectTypeOf(await db.restaurant.friendly.suggest({ name: '', city: { connect: { id: 1 } } })).toEqualTypeOf<
  string | null
>()
expectTypeOf(toSlug('', { locale: 'de' })).toBeString()

const computed = prisma
  .$extends({ result: { post: { url: { needs: { slug: true }, compute: ({ slug }) => slug } } } })
  .$extends(friendlyId({ models: { post: { from: 'title' } } }))
expectTypeOf((await computed.post.friendly.findOrThrow('')).record.url).toBeString()
const older = legacy.$extends(friendlyId({ models: { post: { from: (post) => post.title } } }))
expectTypeOf((await older.post.friendly.findOrThrow('')).record.views).toBeNumber()

// @ts-expect-error no such model
prisma.$extends(friendlyId({ models: { psot: { from: 'title' } } }))
// @ts-expect-error no such model, beside one that exists
prisma.$extends(friendlyId({ models: { post: { from: 'title' }, psot: {} } }))
// @ts-expect-error no such field
prisma.$extends(friendlyId({ models: { post: { from: 'name' } } }))
// @ts-expect-error no such field in a candidate
prisma.$extends(friendlyId({ models: { post: { from: 'title', candidates: [['title', 'x']] } } }))
// @ts-expect-error no such field in a callback
prisma.$extends(friendlyId({ models: { post: { from: (post) => post.name } } }))
// @ts-expect-error the column is no string
prisma.$extends(friendlyId({ models: { post: { field: 'views' } } }))
// @ts-expect-error a list is no scope
prisma.$extends(friendlyId({ models: { post: { scope: 'tags' } } }))
// @ts-expect-error no such option
prisma.$extends(friendlyId({ models: { post: { from: 'title', histroy: true } } }))
// @ts-expect-error no such field in a locale
prisma.$extends(friendlyId({ models: { page: { locales: { de: { field: 'slugDe', from: 'x' } } } } }))
// @ts-expect-error the model is not configured
void db.author.friendly
// @ts-expect-error no such field to select
await db.post.friendly.find('', { select: { name: true } })
// @ts-expect-error no such field to select, beside one that exists
await db.post.friendly.find('', { select: { title: true, name: true } })
// @ts-expect-error a filter of the wrong type
await db.post.friendly.find('', { where: { views: '' } })
// @ts-expect-error a scope of the wrong type
await db.restaurant.friendly.find('', { scope: { cityId: '3' } })
// @ts-expect-error the field was not selected
void (await db.post.friendly.findOrThrow('', { select: { id: true } })).record.title

const routes = defineRoutes(db, {
  post: { path: '/:year/:post', segments: { year: (post) => post.createdAt.getUTCFullYear() } },
  city: (city) => `/${city.slug}`,
  restaurant: '/cities/:city/restaurants/:restaurant',
  short: { model: 'post', path: (post) => `/p/${post.views}` },
  any: { path: '/:slug', models: ['post', 'page'] },
})
const result = await routes.resolve('/', { where: { post: { published: true } } })
if (result.status === 'moved') expectTypeOf(result.location).toBeString()
if (result.status === 'found' && result.model === 'post') expectTypeOf(result.record).toEqualTypeOf<Post>()
// @ts-expect-error no such field in a segment
defineRoutes(db, { post: { path: '/:x/:post', segments: { x: (post) => post.name } } })
// @ts-expect-error the model is not configured
defineRoutes(db, { any: { path: '/:slug', models: ['author'] } })
// @ts-expect-error no such field in a filter
await routes.resolve('/', { where: { post: { name: '' } } })

express().use(forExpress(routes, { where: (request) => ({ post: { title: request.hostname } }) }))
await Fastify().register(forFastify(routes, { client: (request) => (request.ip ? db : db) }), {
  prefix: '/blog',
})
expectTypeOf(await forFetch(routes)(new Request(''))).toEqualTypeOf<Response | undefined>()
await forFetch(routes)(new Request(''), (found) =>
  expectTypeOf(found?.records.post).toEqualTypeOf<Post | undefined>(),
)
