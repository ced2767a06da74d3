import { existsSync, readFileSync } from 'node:fs'
import { modelsOf, type FriendlyInternals } from '../client/introspect'
import { delegateName, type Row } from '../core/schema'
import { refusePrisma8 } from '../prisma/prisma-8'
import { isRouteTable, ROUTES_INTERNALS, type RouteTableExport } from '../routes/introspect'
import { loadEnvironment } from './environment'
import { importUserFile } from './import-file'
import { warn } from './output'
import { prisma7Command } from './prisma-version'

export interface ClientFlags {
  client?: string
  envFile?: string
}

export interface RouteFlags extends ClientFlags {
  routes?: string
  scope?: Row
  where?: Record<string, Row>
}

type Models = [string, FriendlyInternals][]

/** What a project's files export. */
interface Project {
  readonly client: unknown
  readonly exported: readonly unknown[]
  readonly routes: readonly RouteTableExport[]
}

const FOLDERS = ['', 'src/', 'app/', 'src/app/'].flatMap((root) =>
  ['', 'lib/', 'lib/server/', 'server/', 'utils/', 'prisma/', 'db/'].map((folder) => root + folder),
)
const NAMES = ['db', 'prisma', 'db.server', 'prisma.server', 'database', 'client', 'db/index', 'prisma/index']
const USUAL_FILES = FOLDERS.flatMap((folder) =>
  NAMES.flatMap((name) =>
    ['ts', 'js', 'mts', 'mjs', 'cjs'].map((extension) => `${folder}${name}.${extension}`),
  ),
)

async function projectIn(file: string): Promise<Project> {
  if (!existsSync(file)) throw new Error(`There is no file ${file}.`)
  const module = await importUserFile(file)
  // The exports of a CommonJS file can arrive as one default export.
  const exported: unknown[] = [
    module.default,
    module,
    ...Object.values(module),
    ...Object.values((module.default ?? {}) as Record<string, unknown>),
  ]
  const routes = [...new Set(exported.filter(isRouteTable))]
  return {
    exported,
    routes,
    client: exported.find((value) => modelsOf(value).size > 0) ?? routes[0]?.[ROUTES_INTERNALS].client,
  }
}

async function namedClient(file: string): Promise<Project> {
  const project = await projectIn(file)
  if (project.client) return project
  project.exported.forEach(refusePrisma8)
  throw new Error(
    `${file} exports no client that was extended with friendlyId. Add: export const db = prisma.$extends(friendlyId(...))`,
  )
}

/** A route table brings its own client. */
async function namedRoutes(file: string): Promise<Project> {
  const project = await projectIn(file)
  const { routes } = project
  if (routes[0]) return { ...project, client: routes[0][ROUTES_INTERNALS].client }
  throw new Error(`${file} exports no route table. Add: export const routes = defineRoutes(db, { ... })`)
}

async function usualClient(): Promise<Project> {
  // Importing a file runs it, so only those that extend a client are tried.
  const extending = (file: string) =>
    existsSync(file) && /friendlyId|\$extends/.test(readFileSync(file, 'utf8'))
  for (const file of new Set(USUAL_FILES.filter(extending))) {
    const project = await projectIn(file)
    if (!project.client) continue
    warn(`Using the client in ${file}.`)
    return project
  }
  throw new Error(
    'No extended client was found in the usual files, such as lib/db.ts. Name its file with --client.',
  )
}

/** Runs `work` on the named models, or all, of the project's extended client. */
export async function withModels<T>(
  flags: RouteFlags,
  names: string[],
  work: (models: Models, routes: Project['routes']) => Promise<T>,
) {
  prisma7Command()
  await loadEnvironment(flags.envFile)
  const { client, routes } = await (flags.routes !== undefined
    ? namedRoutes(flags.routes)
    : flags.client !== undefined
      ? namedClient(flags.client)
      : usualClient())
  try {
    const models = modelsOf(client)
    const chosen = [...new Set(names.map(delegateName))].map((name): [string, FriendlyInternals] => {
      const model = models.get(name)
      if (model) return [name, model]
      throw new Error(
        `${name} is not a model given to friendlyId. Those are: ${[...models.keys()].join(', ')}.`,
      )
    })
    return await work(chosen.length > 0 ? chosen : [...models], routes)
  } finally {
    await (client as { $disconnect(): Promise<void> }).$disconnect()
  }
}

/** Runs `work` on the project's one route table. */
export function withRoutes<T>(
  flags: RouteFlags,
  work: (routes: RouteTableExport, models: Models) => Promise<T>,
) {
  return withModels(flags, [], (models, [routes, another]) => {
    if (routes && !another) return work(routes, models)
    const problem = routes
      ? 'The file exports several route tables'
      : "The client's file exports no route table"
    throw new Error(`${problem}. With --routes, name a file that exports one result of defineRoutes.`)
  })
}
