// The rules for whole-path aliases.
import { groupBy } from '../../../core/collections'
import { findPaths, historyOf, type PublicSlug } from '../../../plugins/history'
import { isDraft } from '../../../plugins/is-draft'
import { isPathAlias, requestPathsOf } from '../../../text/path-alias'
import { encodeTarget } from '../../paths/encoding'
import { finder } from '../../records/options'
import { resolve } from '../../resolve'
import type { Redirect } from '../../types'
import { aliasSources, destinationsOf, isInSource, type Source } from '../aliases'
import { pathKey } from '../import/sources'
import { pathOwners } from '../path-owners'
import { hasDraft } from './former-lineages'
import { withDate, type Listing } from './listing'

const paramCount = (alias: string) =>
  alias.includes('?') ? alias.slice(alias.indexOf('?')).split('&').length : 0

/** The stored whole paths of some sources, a page at a time. */
async function* storedPaths({ options, ids }: Listing, sources: readonly Source[]) {
  for (const source of sources) {
    const store = finder(options, source.route.modelName).historyStore()
    for await (const page of historyOf(source.column)?.publicSlugs(store, ids) ?? []) {
      const rows = page.filter(({ slug, scope }) => isPathAlias(slug) && isInSource(source, scope))
      if (rows.length > 0) yield { source, rows }
    }
  }
}

/** An alias with more parameters comes first, as in a request. Each number of them takes a pass over history. */
export async function* aliasRules(listing: Listing, sources: readonly Source[]) {
  const counts = new Set<number>()
  for await (const { rows } of storedPaths(listing, sources))
    for (const { slug } of rows) counts.add(paramCount(slug))
  for (const count of [...counts].sort((a, b) => b - a))
    for await (const { source, rows } of storedPaths(listing, sources))
      yield await rulesFor(
        listing,
        source,
        rows.filter(({ slug }) => paramCount(slug) === count),
      )
}

async function rulesFor(listing: Listing, source: Source, rows: readonly PublicSlug[]): Promise<Redirect[]> {
  if (rows.length === 0) return []
  const { site, options } = listing
  const { modelName: model } = source.route
  const { access } = finder(options, model)
  const ids = rows.map(({ recordId }) => recordId)
  const destinations = await destinationsOf(site.routes, source, ids, { ...options, skipsBrokenTrees: true })
  const gone = await listing.goneAmong(
    source.route,
    ids.filter((id) => !destinations.has(id)),
  )
  const listsGone = gone.size > 0 && (await listing.mayListDeleted(source.route))
  const entries = rows.flatMap((row) =>
    requestPathsOf(row.slug).map((path, _, all) => ({
      row,
      from: encodeTarget(path),
      isAmbiguous: all.length > 1,
    })),
  )
  const owners = await pathOwners(
    site.routes,
    entries.map(({ from }) => (from.includes('?') ? '' : from)),
    options,
  )
  const all = aliasSources(site.routes, options)
  // The table's index keeps a path to one row, unless a request can be in several scopes or columns.
  const mayRepeat = all.length > 1 || source.column.scope.length > 0
  const search = { paths: mayRepeat ? rows.map(({ slug }) => slug) : [] }
  const rivals = groupBy((await access.lookUp((store) => findPaths(all, search, store))).rows, ({ path }) =>
    pathKey(path),
  )

  const rules: Redirect[] = []
  for (const [index, { row, from, isAmbiguous }] of entries.entries()) {
    const { slug, recordId, scope } = row
    const destination = destinations.get(recordId)
    const to = destination?.path
    const isShown = destination
      ? !hasDraft(destination.route.pattern?.steps ?? [], destination.linked) &&
        !isDraft(source.column.target, destination.linked)
      : listsGone && gone.has(recordId)
    if (!isShown || from === to || owners[index]?.some(({ state }) => state === 'owned')) continue
    const others = (rivals.get(pathKey(slug)) ?? []).sort((a, b) => a.order - b.order)
    const first = others.find(
      ({ path, owner, source: { route } }) =>
        path === slug && owner === recordId && route.modelName === model,
    )
    if (first && (first.scope !== scope || first.source.column !== source.column)) continue
    const isContested = others.some(
      ({ owner, source: { route } }) => owner !== recordId || route.modelName !== model,
    )
    if (isContested || isAmbiguous) {
      const result = await resolve(site, from, options)
      if (result.status === 'moved' ? result.location !== to : to !== undefined) continue
    }
    rules.push(
      withDate(
        { from, ...(to === undefined ? { status: 410 } : { to, status: 301 }), prefix: false, model },
        row,
      ),
    )
  }
  return rules
}
