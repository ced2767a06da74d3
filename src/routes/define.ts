import { readCallOptions } from '../core/call-options'
import { groupBy, isObject } from '../core/collections'
import { ConfigError, FriendlyIdError } from '../core/errors'
import type { Row } from '../core/schema'
import { modelsOf } from '../client/introspect'
import { isRealClient } from '../prisma/internals'
import { refusePrisma8 } from '../prisma/prisma-8'
import { explain } from './explain'
import { checkOwnPath, decorate, pathOf, routeFor } from './paths/build'
import { candidatesFor, fitsAnyRoute } from './paths/match'
import { checkSettings } from './table/validate'
import { subjectOf, type UrlOptions } from './paths/subject'
import { load } from './records/load'
import { inBatches, withLookups, type CallOptions, type LookupOptions } from './records/options'
import { methodRules, type MethodName } from './method-options'
import { checkAliases } from './redirects/check'
import { importRedirects } from './redirects/import'
import { listRedirects } from './redirects/list'
import { unlistedRedirects } from './redirects/list/unlisted'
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
  let rules: ReturnType<typeof methodRules> | undefined
  const optionsOf = (method: MethodName, given: unknown) =>
    readCallOptions(
      `routes.${method}`,
      given,
      (rules ??= methodRules([...configuredModels(db).keys()]))[method],
    )
  function lookupOptions(method: MethodName, given: unknown): LookupOptions {
    const options: Partial<CallOptions> = optionsOf(method, given)
    return withLookups({
      ...options,
      client: options.client ?? db,
      scope: isObject(options.scope) ? options.scope : undefined,
    })
  }
  refusePrisma8(db)
  // In a test, the client may be a mock, or stand for a transaction that has yet to begin.
  if (isRealClient(db) || !(db as unknown)) routes()

  function build(method: MethodName, args: unknown[]): { path: string; options: UrlOptions } {
    const { route, record, options } = subjectOf(routes(), args, (given) => optionsOf(method, given))
    checkOwnPath(route, record, options)
    return { path: decorate(pathOf(route, record, options.locale), options), options }
  }

  const api = {
    path: (...args: unknown[]) => build('path', args).path,
    url(...args: unknown[]) {
      const { path, options } = build('url', args)
      const origin = options.origin ?? settings.origin
      if (origin) return origin.replace(/\/+$/, '') + path
      throw new ConfigError(
        "routes.url needs an origin, as in defineRoutes(db, table, { origin: 'https://example.com' }).",
        { model: '', option: 'origin' },
      )
    },
    async load(name: string, records: readonly Row[], given?: unknown) {
      const options = lookupOptions('load', given)
      const loaded = new Map<Row, Row | undefined>()
      for (const [route, group] of groupBy(records, (record) => routeFor(routes(), name, record))) {
        const copies = await load(route, group, options)
        group.forEach((record, index) => loaded.set(record, copies[index]))
      }
      return records.map((record) => loaded.get(record))
    },
    matches(path: string, options?: unknown) {
      optionsOf('matches', options)
      return (pathAliases && path.startsWith('/')) || fitsAnyRoute(routes(), path)
    },
    resolve: async (path: string, options?: unknown) =>
      (await resolve(site(), path, lookupOptions('resolve', options))).result,
    explain: async (path: unknown, options?: unknown) =>
      explain(site(), path, lookupOptions('explain', options)),
    importRedirects: async (rows: unknown, options?: unknown) =>
      importRedirects(site(), rows, lookupOptions('importRedirects', options)),
    async *redirects(options?: unknown) {
      yield* listRedirects(site(), lookupOptions('redirects', options))
    },
    release: async (path: unknown, options?: unknown) =>
      releasePath(site(), path, lookupOptions('release', options)),
  }
  const internals: RoutesInternals = {
    client: db,
    modelNames: known && [...configuredModels(db).keys()],
    patternOf: (path) => candidatesFor(routes(), path)[0]?.pattern.text,
    checkAliases: (model, scope, report) =>
      checkAliases(site(), model, withLookups({ client: db, scope }), report),
    resolveMany: (paths, given) =>
      inBatches({ ...lookupOptions('resolve', given), letterCases: 'lower' }, paths, (path, options) =>
        resolve(site(), path, options).then(
          ({ result }) => result,
          (error: unknown) => {
            if (error instanceof FriendlyIdError) return undefined
            throw error
          },
        ),
      ),
    unlistedRedirects: () => unlistedRedirects(routes()),
  }
  return Object.defineProperty(api, ROUTES_INTERNALS, { value: internals }) as Routes<C, Names>
}

function configuredModels(db: unknown) {
  const models = [...modelsOf(db)]
  if (models.length > 0) return new Map(models.map(([name, { model }]) => [name, model]))
  throw new ConfigError('defineRoutes needs a client that was extended with friendlyId.', { model: '' })
}
