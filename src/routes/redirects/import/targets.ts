// Finds the records that the targets of an import lead to, as a visitor with the call's options would.
import { groupBy } from '../../../core/collections'
import { FriendlyIdError, quote } from '../../../core/errors'
import type { SlugColumn } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import { historyOf } from '../../../plugins/history'
import { percentDecode } from '../../../text/percent-decode'
import { routesOf } from '../../paths/build'
import { splitTarget } from '../../paths/encoding'
import { reveal } from '../../records/concealed'
import type { LookupOptions } from '../../records/options'
import { resolve, type Site } from '../../resolve'
import type { Route } from '../../table/compile'
import { destinationsOf, sourcesOf, type Source } from '../aliases'
import { pathOwners } from '../path-owners'
import { skip, type Skip } from './rows'

export interface Target {
  readonly modelName: string
  /** The column of the target's locale. */
  readonly column: SlugColumn
  readonly id: string
  readonly key: Row
  /** Where an alias of this record and column leads. */
  readonly path: string
  readonly dropped: readonly string[]
}

export const NO_RECORD = skip('no-record', '`to` leads to no record of this site.')

interface Lead {
  readonly route: Route
  readonly id: string
  readonly locale: string | undefined
  readonly dropped: readonly string[]
}

export class Targets {
  readonly #sources = new Map<SlugColumn, Source | undefined>()

  constructor(
    private readonly site: Site,
    private readonly options: LookupOptions,
  ) {}

  /** Those of the paths that are a record's own, current or old. They take a few statements for all. */
  async ownedBy(paths: readonly string[]): Promise<Map<string, Target | Skip>> {
    const plain = paths.filter((path) => !path.includes('?'))
    const owners = await pathOwners(this.site.routes, plain, this.options)
    const leads = new Map<string, Lead>()
    for (const [index, path] of plain.entries()) {
      const owner = owners[index]?.find(({ state }) => state !== 'free')
      if (owner?.state === 'owned' && owner.candidate.format === undefined)
        leads.set(path, { route: owner.candidate.route, id: owner.id, locale: owner.locale, dropped: [] })
    }
    const targets = await this.#load(leads)
    // Whether a record is still found under a parent or in a scope that it has left is for `resolve` to say.
    const isCertain = (path: string, target: Target | Skip) =>
      'path' in target &&
      (percentDecode(path.replace(/(?<=.)\/$/, '')) === percentDecode(target.path.replace(/(?<=.)\/$/, '')) ||
        (leads.get(path)?.route.pattern?.steps.length === 1 &&
          !leads.get(path)?.route.pattern?.steps[0]?.tree &&
          target.column.scope.length === 0))
    for (const [path, target] of targets)
      if (!isCertain(path, target)) targets.set(path, await this.resolve(path))
    return targets
  }

  /** The record that any path leads to today. */
  async resolve(path: string): Promise<Target | Skip> {
    try {
      const result = await resolve(this.site, path, this.options)
      if (result.status === 'gone') return skip('no-record', "The target's record is deleted.")
      const route =
        'route' in result &&
        this.site.routes.find(({ name, modelName }) => name === result.route && modelName === result.model)
      if (!route) return NO_RECORD
      const { rest, format, locale, record = {} } = result
      const { search } = splitTarget('location' in result ? result.location : path)
      const dropped = [
        ...(/^\/?$/.test(rest) ? [] : [`the end ${quote(rest)}`]),
        ...(format === undefined ? [] : [`the format .${format}`]),
        ...(search.length > 1 ? [`the query ${quote(search)}`] : []),
      ]
      const lead = { route, id: route.model.idOf(reveal(record)), locale, dropped }
      return (await this.#load(new Map([[path, lead]]))).get(path) ?? NO_RECORD
    } catch (error) {
      if (error instanceof FriendlyIdError) return skip('invalid', error.message)
      throw error
    }
  }

  /** Loads the records as their aliases will, which also shows that such an alias would fire. */
  async #load(leads: ReadonlyMap<string, Lead>): Promise<Map<string, Target | Skip>> {
    const { site, options } = this
    const targets = new Map<string, Target | Skip>()
    for (const [column, group] of groupBy(leads, ([, { route, locale }]) => route.model.columnFor(locale))) {
      const { model, modelName } = group[0][1].route
      const source = this.#sourceOf(routesOf(site.routes, model)[0] as Route, column)
      const ids = group.map(([, { id }]) => id)
      const problem = historyOf(column)
        ? `The aliases of ${modelName} need the \`scope\` option.`
        : `The target is a ${modelName}, which has no \`history\` to keep a redirect in.`
      const destinations = source
        ? await destinationsOf(site.routes, source, ids, options).catch(asInvalid)
        : skip('invalid', problem)
      for (const [path, { id, dropped }] of group) {
        const found = destinations instanceof Map ? destinations.get(id) : undefined
        const target = found && {
          modelName,
          column,
          id,
          key: model.keyOf(found.linked),
          path: found.path,
          dropped,
        }
        targets.set(path, target ?? (destinations instanceof Map ? NO_RECORD : destinations))
      }
    }
    return targets
  }

  #sourceOf(route: Route, column: SlugColumn): Source | undefined {
    if (!this.#sources.has(column))
      this.#sources.set(
        column,
        sourcesOf(route, this.options).find((source) => source.column === column),
      )
    return this.#sources.get(column)
  }
}

function asInvalid(error: unknown): Skip {
  if (error instanceof FriendlyIdError) return skip('invalid', error.message)
  throw error
}
