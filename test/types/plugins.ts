import { expectTypeOf } from 'vitest'
import { friendlyId, type Draft, type Plugin, type SlugRequest } from 'prisma-extension-friendly-id'
import type { Post, Tag } from '../../generated/test-postgresql/client/client'

declare module 'prisma-extension-friendly-id' {
  interface PluginOptions {
    prefix?: string
  }
}

const forPosts: Plugin<Post> = {
  name: 'for-posts',
  setup: ({ options }) => ({
    propose({ record }) {
      expectTypeOf(record).toEqualTypeOf<Post>()
      expectTypeOf(options.prefix).toEqualTypeOf<string | undefined>()
      return undefined
    },
    committed: ([change]) => expectTypeOf(change?.after?.record.views).toEqualTypeOf<number | undefined>(),
  }),
}
const untyped: Plugin = {
  name: 'untyped',
  setup: () => ({ saved: ([change]) => void change?.after.record.x }),
}
declare const forTags: Plugin<Tag>

expectTypeOf<Draft>().toEqualTypeOf<SlugRequest>()
prisma.$extends(friendlyId({ models: { post: { from: 'title', prefix: 'a', use: [forPosts, untyped] } } }))
prisma.$extends(friendlyId({ defaults: { use: [untyped] }, models: { post: { from: 'title' } } }))
prisma.$extends(
  friendlyId({
    models: {
      post: {
        from: 'title',
        use: [{ name: 'inline', setup: () => ({ toParam: (post) => post.title.toLowerCase() }) }],
      },
    },
  }),
)
// @ts-expect-error the plugin is for another model
prisma.$extends(friendlyId({ models: { post: { from: 'title', use: [forTags] } } }))
// @ts-expect-error an option of the wrong type
prisma.$extends(friendlyId({ models: { post: { from: 'title', prefix: 1 } } }))
