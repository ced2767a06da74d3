// The ways in which applications restrict a client to one tenant. Each model that they guard has a `tenant` field.
import { afterAll } from 'vitest'
import { connect, runScript } from './database'

const WRITES = /^(create|update|upsert|delete)/
const within = (args, tenant) => ({
  ...args,
  where: { ...args?.where, AND: [args?.where?.AND ?? [], { tenant }].flat() },
})

/** `applies` says which operations get the filter. */
export const tenantFilter = (tenant, applies = /^(?!create)/) => ({
  query: {
    $allModels: {
      $allOperations: ({ operation, args, query }) =>
        query(applies.test(operation) ? within(args, tenant) : args),
    },
  },
})

export const readOnly = {
  query: {
    $allOperations({ operation, args, query }) {
      if (WRITES.test(operation)) throw new Error('This client only reads.')
      return query(args)
    },
  },
}

/** As in Prisma's own example of row-level security. */
export const tenantSetting = (tenant) => (client) =>
  client.$extends({
    query: {
      $allModels: {
        $allOperations: async ({ args, query }) =>
          (
            await client.$transaction([
              client.$executeRaw`SELECT set_config('app.tenant', ${tenant}, true)`,
              query(args),
            ])
          )[1],
      },
    },
  })

/** The same, by an interactive transaction on the plain client. */
export const tenantSettingInCallback = (tenant, plain) => ({
  query: {
    $allModels: {
      $allOperations: ({ model, operation, args }) =>
        plain.$transaction(async (tx) => {
          await tx.$executeRaw`SELECT set_config('app.tenant', ${tenant}, true)`
          return tx[model][operation](args)
        }),
    },
  },
})

/**
 * A proxy with the shape of ZenStack's. It passes the receiver on, wraps `tx`, replaces the methods that it knows, and
 * takes every other member from the inner delegate.
 */
export function enhance(client, tenant, applies = /^(?!create)/) {
  return new Proxy(client, {
    get(target, name, receiver) {
      const value = Reflect.get(target, name, receiver)
      if (name === '$transaction')
        return (work, options) => value.call(target, (tx) => work(enhance(tx, tenant, applies)), options)
      if (!value?.findMany) return value
      const guarded = (method) => async (args) =>
        target[name][method](applies.test(method) ? within(structuredClone(args), tenant) : args)
      const isKnown = (member) => typeof member === 'string' && /^(find|count|update|delete)/.test(member)
      return new Proxy({}, { get: (_, member) => (isKnown(member) ? guarded(member) : value[member]) })
    },
  })
}

/** A client with a PostgreSQL role that `policies` bind, each the SQL after `CREATE POLICY name ON table`. */
export async function connectUnderPolicies({ prisma, database }, tables, policies) {
  const role = new URL(database.url).pathname.slice(1)
  const secure = (table) => [
    `ALTER TABLE "${table}" ENABLE ROW LEVEL SECURITY`,
    ...policies.map((policy, index) => `CREATE POLICY policy_${index} ON "${table}" ${policy}`),
  ]
  const statements = [
    `CREATE ROLE ${role}`,
    `GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`,
    `GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role}`,
    ...tables.flatMap(secure),
  ]
  await runScript(prisma, statements.join(';\n'))
  const open = (options) =>
    connect({ ...database, url: `${database.url}?options=-c%20role%3D${role}` }, options)
  const [client, single] = [await open(), await open({ pool: 1 })]
  afterAll(async () => {
    await Promise.all([client.$disconnect(), single.$disconnect()])
    await runScript(prisma, `DROP OWNED BY ${role};\nDROP ROLE ${role};`)
  })
  return { client, single }
}
