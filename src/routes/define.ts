import { groupBy } from '../core/collections'
import { ConfigError } from '../core/errors'
import type { Row } from '../core/schema'
import { modelsOf } from '../client/introspect'
import { isRealClient } from '../prisma/internals'
import { refusePrisma8 } from '../prisma/prisma-8'
import { checkOwnPath, decorate, pathOf, routeFor } from './paths/build'
import { candidatesFor, formatCandidatesFor } from './paths/match'
import { checkSettings } from './table/validate'
import { subjectOf, type UrlOptions } from './paths/subject'
import { load } from './records/load'
import type { LookupOptions } from './records/options'
import { readOptions } from './redirects/arguments'
import { checkAliases } from './redirects/check'
import { importRedirects } from './redirects/import'
import { listRedirects } from './redirects/list'
import { releasePath } from './redirects/release'
import { ROUTES_INTERNALS, type RoutesInternals } from './introspect'
import { resolve } from './resolve'
import { readTable, type Route } from './table/compile'
import type { Routes, RouteSettings, RouteTable } from './types'

/**
 * One table that both builds records' URLs and resolves requests.
 *
 * @example
 * const routes = defineRoutes(db, { restaurant: '/cities/:city/restaurants/:restaurant' })
 * routes.path('restaurant', restaurant, { suffix: '/edit' })
 * await routes.resolve('/cities/seattle/restaurants/old-name') // { status: 'moved', location, ... }
 */
export function defineRoutes<C extends object, Names extends string>(
  db: C,
  table: RouteTable<C, Names>,
  settings: RouteSettings = {},
): Routes<C, Names> {
  checkSettings(settings)
  const { pathAliases = false } = settings
  let known: Route[] | undefined
  const routes = () => (known ??= readTable(configuredModels(db), table))
  const site = () => ({ routes: routes(), pathAliases, origin: settings.origin })
  const withClient = (options: Partial<LookupOptions>) => ({
    ...options,
    client: options.client ?? db,
  })
  refusePrisma8(db)
  // In a test, the client may be a mock, or stand for a transaction that has yet to begin.
  if (isRealClient(db) || !(db as unknown)) routes()

  function build(...args: unknown[]): { path: string; options: UrlOptions } {
    const { route, record, options } = subjectOf(routes(), args)
    checkOwnPath(route, record, options)
    return { path: decorate(pathOf(route, record, options.locale), options), options }
  }

  const api = {
    path: (...args: unknown[]) => build(...args).path,
    url(...args: unknown[]) {
      const { path, options } = build(...args)
      const origin = options.origin ?? settings.origin
      if (origin) return origin.replace(/\/+$/, '') + path
      throw new ConfigError(
        "routes.url needs an origin, as in defineRoutes(db, table, { origin: 'https://example.com' }).",
        { model: '', option: 'origin' },
      )
    },
    async load(name: string, records: readonly Row[], options: Partial<LookupOptions> = {}) {
      const loaded = new Map<Row, Row | undefined>()
      for (const [route, group] of groupBy(records, (record) => routeFor(routes(), name, record))) {
        const copies = await load(route, group, withClient(options))
        group.forEach((record, index) => loaded.set(record, copies[index]))
      }
      return records.map((record) => loaded.get(record))
    },
    matches: (path: string) =>
      (pathAliases && path.startsWith('/')) ||
      [candidatesFor, formatCandidatesFor].some((among) => among(routes(), path).length > 0),
    resolve: (path: string, options: Partial<LookupOptions> = {}) =>
      resolve(site(), path, withClient(options)),
    importRedirects: async (rows: unknown, options?: unknown) =>
      importRedirects(site(), rows, readOptions('importRedirects', db, options)),
    async *redirects(options?: unknown) {
      yield* listRedirects(site(), readOptions('redirects', db, options))
    },
    release: async (path: unknown, options?: unknown) =>
      releasePath(site(), path, readOptions('release', db, options)),
  }
  const internals: RoutesInternals = {
    client: db,
    checkAliases: (model, scope, report) => checkAliases(site(), model, { client: db, scope }, report),
  }
  return Object.defineProperty(api, ROUTES_INTERNALS, { value: internals }) as Routes<C, Names>
}

function configuredModels(db: unknown) {
  const models = [...modelsOf(db)]
  if (models.length > 0) return new Map(models.map(([name, { model }]) => [name, model]))
  throw new ConfigError('defineRoutes needs a client that was extended with friendlyId.', { model: '' })
}
