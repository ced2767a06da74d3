// The rules for whole-path aliases. An alias is listed if `resolve` answers its path by that very alias.
import { FriendlyIdError } from '../../../core/errors'
import { knowsWholeScope, type PublicSlug } from '../../../plugins/history'
import { requestPathsOf } from '../../../text/path-alias'
import { encodeTarget } from '../../paths/encoding'
import { inBatches } from '../../records/options'
import { resolve } from '../../resolve'
import type { Redirect } from '../../types'
import { aliasSources, matchOf, type Source } from '../aliases'
import { readRivals } from '../rival-aliases'
import { ruleOf, type Listing } from './listing'

const paramCount = ({ slug }: PublicSlug) =>
  slug.includes('?') ? slug.slice(slug.indexOf('?')).split('&').length : 0

/** An alias with more parameters comes first, as in a request. Each number of them takes a pass over history. */
export async function* aliasRules(listing: Listing, sources: readonly Source[]) {
  // Aliases with no query always get their pass, so only those with a query are read to be counted.
  const counts = new Set([0])
  for (const source of sources)
    for await (const rows of listing.pagesOf(source, 'path-with-query'))
      for (const row of rows) counts.add(paramCount(row))
  for (const count of [...counts].sort((a, b) => b - a))
    for (const source of sources)
      for await (const rows of listing.pagesOf(source, count > 0 ? 'path-with-query' : 'path'))
        yield await rulesFor(
          listing,
          source,
          rows.filter((row) => paramCount(row) === count),
        )
}

async function rulesFor(listing: Listing, source: Source, rows: readonly PublicSlug[]): Promise<Redirect[]> {
  const { site, options: call } = listing
  const { route, column } = source
  // The table's index keeps a path to one row, unless a request can be in several scopes or columns.
  const mayRepeat = aliasSources(site.routes, call).length > 1 || !knowsWholeScope(source)
  const { rivalsOf } = await readRivals(site.routes, mayRepeat ? rows.map(({ slug }) => slug) : [], call)
  const requests = rows.flatMap((row) => {
    const { slug: path, recordId: owner, scope } = row
    const paths = requestPathsOf(path)
    const isAlone =
      paths.length === 1 &&
      rivalsOf(path).every((rival) => rival.source.column === column && rival.scope === scope)
    const onlyAlias = isAlone
      ? { source, path, owner, scope, order: 0, match: matchOf(path), search: '' }
      : undefined
    return paths.map((text) => ({ row, from: encodeTarget(text), onlyAlias }))
  })
  const rules = await inBatches(
    { ...call, letterCases: 'lower', expectsNoRecord: true },
    requests.map(({ from }) => from),
    async (from, options, index) => {
      const { row, onlyAlias } = requests[index] as (typeof requests)[number]
      const decision = await resolve(site, from, options, onlyAlias).catch((error: unknown) => {
        // A path that needs a `scope` fails in a request too.
        if (!(error instanceof FriendlyIdError)) throw error
      })
      const { alias, result, destination } = decision?.byAlias ?? {}
      const isThisRow =
        alias?.source.column === column &&
        alias.path === row.slug &&
        alias.owner === row.recordId &&
        alias.scope === row.scope
      return isThisRow && result?.status !== 'found'
        ? [ruleOf(route, row, { from, to: destination?.path, prefix: false })]
        : []
    },
  )
  const listed = rules.flat()
  return listed.every(({ to }) => to) || (await listing.mayListDeleted(route))
    ? listed
    : listed.filter(({ to }) => to)
}
