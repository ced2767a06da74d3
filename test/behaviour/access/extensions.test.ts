import { readReplicas } from '@prisma/extension-read-replicas'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { connect, createDatabase, runScript } from '../../support/database'
import { kind, provider, sequence, times, useDatabase } from '../../support/suite'

const { prisma, database, slugs, history } = await useDatabase()
const ours = friendlyId({
  defaults: { history: true },
  models: { post: { from: 'title' }, ticket: { from: 'title', scope: 'tenant' }, note: { from: 'title' } },
})

describe.each([
  ['before ours', (other, client = prisma) => client.$extends(other).$extends(ours)],
  ['after ours', (other, client = prisma) => client.$extends(ours).$extends(other)],
])('an extension added %s', (_, combine) => {
  test('soft delete: a hidden row still holds its slugs, and is not found', async () => {
    const hide = ({ args, query }) => query({ ...args, where: { ...args.where, deletedAt: null } })
    const db = combine((client) =>
      client.$extends({
        query: {
          post: {
            findFirst: hide,
            findMany: hide,
            findUnique: hide,
            delete: ({ args }) => client.post.update({ ...args, data: { deletedAt: new Date() } }),
          },
        },
      }),
    )
    const { id } = await db.post.create({ data: { title: 'One' } })
    await db.post.update({ where: { id }, data: { title: 'Two' } })
    await db.post.delete({ where: { id } })
    for (const key of ['one', 'two', 'TWO', id]) expect(await db.post.friendly.find(key)).toBeNull()
    await db.post.createMany({ data: [{ title: 'One' }, { title: 'Two' }] })
    expect(await slugs('post')).toEqual(['two', 'one--2', 'two--2'])
  })

  test('a tenant filter: the tenant that it adds is the scope, and bounds writes and finds', async () => {
    const forTenant = (tenant) =>
      combine({
        query: {
          $allModels: {
            $allOperations: ({ operation, args, query }) =>
              query(
                operation === 'create'
                  ? { ...args, data: { ...args.data, tenant } }
                  : { ...args, where: { ...args.where, tenant } },
              ),
          },
        },
      })
    const [a, b] = [forTenant('a'), forTenant('b')]
    for (const db of [a, b, a]) await db.ticket.create({ data: { title: 'Same' } })
    await b.ticket.updateMany({ data: { title: 'Mine' } })
    expect(await slugs('ticket')).toEqual(['same', 'mine', 'same--2'])
    expect((await b.ticket.friendly.find('same', { scope: { tenant: 'b' } })).param).toBe('mine')
    await b.$transaction(async (tx) =>
      expect(await tx.ticket.friendly.exists('same--2', { scope: { tenant: 'a' } })).toBe(false),
    )
  })

  test('a result extension computes from the final slug', async () => {
    const db = combine({
      result: { post: { url: { needs: { slug: true }, compute: ({ slug }) => `/posts/${slug}` } } },
    })
    const { id, url } = await db.post.create({ data: { title: 'One' } })
    expect(url).toBe('/posts/one')
    expect({
      ...(await db.post.update({ where: { id }, data: { title: 'Two' }, select: { url: true } })),
    }).toMatchObject({ url: '/posts/two' })
    expect((await db.post.update({ where: { id }, data: { title: 'Three' } })).url).toBe('/posts/three')
    expect((await db.post.friendly.find('one')).record.url).toBe('/posts/three')
    expect(JSON.stringify((await db.post.friendly.find('one', { select: { url: true } })).record)).toBe(
      '{"url":"/posts/three"}',
    )
  })

  test('a query extension sees each call once, as it was made', async () => {
    const seen = []
    const db = combine({
      query: { $allOperations: ({ operation, args, query }) => (seen.push([operation, args]), query(args)) },
    })
    const calls = [
      ['create', { data: { title: 'A' } }],
      ['updateMany', { data: { title: 'B' } }],
      ['deleteMany', {}],
    ]
    for (const [operation, args] of calls) await db.post[operation](args)
    expect(seen).toEqual(calls)
  })

  test('read replicas: what decides a write is read from the primary', async () => {
    const empty = await createDatabase(kind)
    const replica = await connect(empty)
    const db = combine(readReplicas({ replicas: [replica] }))
    try {
      const { id } = await db.post.create({ data: { title: 'Same' } })
      await db.$primary().post.create({ data: { title: 'Same' } })
      await db.post.update({ where: { id }, data: { title: 'Other' }, include: { author: true } })
      await db.post.create({ data: { title: 'Same' } })
      expect(await slugs('post')).toEqual(['other', 'same--2', 'same--3'])
      expect(await db.post.friendly.find('other')).toBeNull()
      expect((await db.$primary().post.friendly.find('same')).param).toBe('other')
    } finally {
      await replica.$disconnect()
      await empty.drop()
    }
  })

  const inBatch = (first) => (client) =>
    client.$extends({
      query: {
        $allModels: {
          $allOperations: async ({ args, query }) =>
            (await client.$transaction([first(client), query(args)]))[1],
        },
      },
    })

  test('one that wraps each query in a batch transaction', async () => {
    const db = combine(inBatch((client) => client.$queryRaw`SELECT 1`))
    const posts = await Promise.all(times(8, () => db.post.create({ data: { title: 'Same' } })))
    await db.post.update({ where: { id: posts[0].id }, data: { title: 'Other' } })
    expect((await db.post.friendly.find(posts[0].slug)).param).toBe('other')
    expect(new Set(await history()).size).toBe(9)
  })

  describe.runIf(provider === 'postgresql')('row-level security', () => {
    const role = new URL(database.url).pathname.slice(1)
    let limited
    const forTenant = (tenant) =>
      combine(
        inBatch((client) => client.$executeRaw`SELECT set_config('app.tenant', ${tenant}, true)`),
        limited,
      )
    beforeAll(async () => {
      await runScript(
        prisma,
        `CREATE ROLE ${role};
        GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role};
        GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role};
        ALTER TABLE "Ticket" ENABLE ROW LEVEL SECURITY;
        ALTER TABLE "Post" ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON "Ticket" USING (tenant = current_setting('app.tenant', true));
        CREATE POLICY own ON "Post" USING (subtitle = current_setting('app.tenant', true));`,
      )
      limited = await connect({ ...database, url: `${database.url}?options=-c%20role%3D${role}` })
    })
    afterAll(async () => {
      await limited.$disconnect()
      await runScript(
        prisma,
        `DROP POLICY own ON "Ticket";\nDROP POLICY own ON "Post";\nDROP OWNED BY ${role};\nDROP ROLE ${role};`,
      )
    })

    test('our statements run under the policy that the batch sets up', async () => {
      const db = forTenant('a')
      await db.ticket.createMany({ data: times(3, () => ({ title: 'Same', tenant: 'a' })) })
      await db.ticket.updateMany({ data: { title: 'Other' } })
      expect(await slugs('ticket')).toEqual(sequence('other', 3))
      expect((await db.ticket.friendly.find('same--2', { scope: { tenant: 'a' } })).param).toBe('other--2')
      expect(await forTenant('b').ticket.friendly.find('same--2', { scope: { tenant: 'a' } })).toBeNull()
    })

    test("a row that the policy hides keeps its slugs, and is not taken for an orphan's", async () => {
      const { id } = await forTenant('a').post.create({ data: { title: 'One', subtitle: 'a' } })
      await forTenant('a').post.update({ where: { id }, data: { title: 'Two' } })
      await prisma.post.create({ data: { title: 'x', slug: 'three', subtitle: 'a' } })
      for (const title of ['One', 'Two', 'Three'])
        await forTenant('b').post.create({ data: { title, subtitle: 'b' } })
      expect(await slugs('post', { subtitle: 'b' })).toEqual(['one--2', 'two--2', 'three--2'])
    })
  })
})

test('a later model extension reaches friendly, and the methods that it overrides, through `this`', async () => {
  const db = prisma.$extends(ours).$extends({
    model: {
      post: {
        create(args) {
          return this.$parent.post.create({ data: { ...args.data, views: 1 } })
        },
        async viewsOf(key) {
          return (await this.friendly.findOrThrow(key)).record.views
        },
      },
    },
  })
  await db.$transaction(async (tx) => {
    await tx.post.create({ data: { title: 'A' } })
    expect(await tx.post.viewsOf('a')).toBe(1)
  })
})
