// A site whose client and routes the command line finds in db.ts.
import { beforeEach } from 'vitest'
import { root } from '../../scripts/generate.js'
import { defineRoutes } from '../../src/routes'
import { useDatabase } from './suite'

const OPTIONS = { from: 'title', unicode: true, history: { onDelete: 'keep' } }

/** With `hasTree`, the site also has folders below `/docs`. */
export async function useRedirectingSite(write, { hasTree = false } = {}) {
  const MODELS = { guide: OPTIONS, ...(hasTree && { folder: { ...OPTIONS, scope: 'parent' } }) }
  const ROUTES = [
    { guide: '/guides/:guide', ...(hasTree && { folder: '/docs/*folder' }) },
    { pathAliases: true, origin: 'https://example.com' },
  ]
  const { extend, database, prisma } = await useDatabase({ models: 'mixed' })
  const db = extend(MODELS)
  const routes = defineRoutes(db, ...ROUTES)
  beforeEach(async () => {
    await db.guide.create({ data: { id: 1, title: 'Cups' } })
    write(
      'db.ts',
      `import { PrismaLibSql } from '@prisma/adapter-libsql'
      import { friendlyId } from '${root}dist/index.mjs'
      import { defineRoutes } from '${root}dist/routes.mjs'
      import { PrismaClient } from '../mixed-sqlite/client/client'
      const adapter = new PrismaLibSql({ url: '${database.url}' })
      export const db = new PrismaClient({ adapter }).$extends(friendlyId({ models: ${JSON.stringify(MODELS)} }))
      export const routes = defineRoutes(db, ...${JSON.stringify(ROUTES)})`,
    )
  })
  return {
    db,
    prisma,
    routes,
    at: (path) => routes.resolve(path).then(({ status, location }) => location ?? status),
  }
}
