// What the site does today with the paths that an import is to redirect.
import { groupBy } from '../../../core/collections'
import type { SlugColumn } from '../../../core/friendly-model'
import { asStored } from '../../../plugins/chosen'
import { findPaths, historyOf, type SlugToReserve } from '../../../plugins/history'
import { foldCase } from '../../../text/letter-case'
import { pathText } from '../../../text/path-alias'
import { finder, readerFor, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { aliasSources } from '../aliases'
import { pathOwners, type Ownership } from '../path-owners'
import type { ImportRow } from './rows'

/** The same for two aliases that one request can match: in any letter case, with or without a last slash. */
export const pathKey = (alias: string) => foldCase(alias).replace(/^([^?]+)\/(?=\?|$)/, '$1')

export interface StoredAlias {
  readonly path: string
  readonly modelName: string
  readonly column: SlugColumn
  readonly id: string
}

/** By `fold` of their `pathKey`, the stored aliases that compete with these, oldest first. Orphans are left out. */
export async function storedAliases(site: Site, aliases: readonly string[], options: LookupOptions) {
  const sources = aliasSources(site.routes, options)
  const found: StoredAlias[] = []
  const [first] = sources
  if (!first) return new Map<string, StoredAlias[]>()
  const { access } = finder(options, first.route.modelName)
  const otherSlash = (alias: string) =>
    alias.replace(/^[^?]+/, (path) => (path.endsWith('/') ? path.slice(0, -1) || '/' : `${path}/`))
  const paths = aliases.flatMap((alias) => [alias, otherSlash(alias)])
  const { rows } = await access.lookUp((store) => findPaths(sources, { paths }, store))
  for (const [{ route, column }, own] of groupBy(
    rows.sort((a, b) => a.order - b.order),
    ({ source }) => source,
  )) {
    const { modelName } = route
    const internals = finder(options, modelName)
    const ids = historyOf(column)?.keepsSlugs ? [] : own.map(({ owner }) => owner)
    const gone = await internals.access.lookUp((store) => store.gone(column.model.name, ids))
    for (const { path, owner: id } of own) if (!gone.has(id)) found.push({ path, modelName, column, id })
  }
  return groupBy(found, ({ path }) => access.connection.dialect.fold(pathKey(path)))
}

export interface PathState {
  /** The record whose own path it is. */
  readonly owner?: { readonly modelName: string; readonly id: string }
  /** The path lies below a record that the caller cannot see. */
  readonly isBelowHidden?: boolean
  readonly error?: Error
  /** The slugs with which a new record would take the path over. */
  readonly exposed: readonly (SlugToReserve & { readonly column: SlugColumn; readonly elsewhere?: string })[]
}

/** An alias with a query beats every record's path, so only the others need asking about. */
export async function pathStates(
  site: Site,
  rows: readonly Pick<ImportRow, 'from'>[],
  options: LookupOptions,
) {
  const paths = rows.map(({ from }) => (/\?./.test(from) ? '' : from))
  const ownerships = await pathOwners(site.routes, paths, { ...options, readsPastSnapshot: true })
  const hidden = await hiddenParents(ownerships.flat(), options)
  return ownerships.map((list): PathState => {
    const owned = list.find((ownership) => ownership.state === 'owned')
    return {
      owner: owned && { modelName: owned.candidate.route.modelName, id: owned.id },
      isBelowHidden: list.some((ownership) => hidden.has(ownership)),
      error: list.find((ownership) => ownership.state === 'failed')?.error,
      exposed: list.flatMap(exposedBy),
    }
  })
}

async function hiddenParents(
  ownerships: readonly Ownership[],
  options: LookupOptions,
): Promise<Set<Ownership>> {
  const hidden = new Set<Ownership>()
  const below = ownerships.flatMap((ownership) =>
    ownership.state === 'free' && ownership.parent ? { ownership, ...ownership.parent } : [],
  )
  for (const [{ name, model }, group] of groupBy(below, ({ step }) => step)) {
    const keys = [...new Map(group.map(({ record }) => [model.idOf(record), record])).values()]
    const visible = await readerFor({ ...options, include: undefined }, name).byKeys(
      model.model.key.fields,
      keys,
    )
    const ids = new Set(visible.map((record) => model.idOf(record)))
    for (const { ownership, record } of group) if (!ids.has(model.idOf(record))) hidden.add(ownership)
  }
  return hidden
}

function exposedBy(ownership: Ownership): PathState['exposed'] {
  if (ownership.state !== 'free') return []
  const { segments, at, scope, candidate, locale, elsewhere } = ownership
  const canBeSlug = ({ key, step: { model } }: (typeof segments)[number]) => {
    const column = model.columnFor(locale)
    const isSpelled = !column.has('propose') || asStored(key, column.target.options) === key
    return column.name !== '' && isSpelled && !column.isReserved(key) && !model.main.idIn(key)?.only
  }
  const segment = segments[at]
  if (!segment || !segments.slice(at).every(canBeSlug)) return []
  const { model } = segment.step
  const parts = pathText(candidate.head).split('/')
  const isLast = at === segments.length - 1
  const end = isLast ? parts.length : 1 + parts.findIndex((part) => part.includes(segment.key))
  const path =
    parts.slice(0, end).join('/') + (isLast && candidate.format !== undefined ? `.${candidate.format}` : '')
  return [...new Set([model.columnFor(locale), model.main])].map((column) => ({
    column,
    scope,
    slug: segment.key,
    path,
    elsewhere,
  }))
}
