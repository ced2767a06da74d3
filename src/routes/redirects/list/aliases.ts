// The rules for whole-path aliases. An alias is listed if `resolve` answers its path by that very alias.
import { FriendlyIdError } from '../../../core/errors'
import type { PublicSlug } from '../../../plugins/history'
import { requestPathsOf } from '../../../text/path-alias'
import { encodeTarget } from '../../paths/encoding'
import { inBatches } from '../../records/options'
import { resolve } from '../../resolve'
import type { Redirect } from '../../types'
import type { Source } from '../aliases'
import { ruleOf, type Listing } from './listing'

const paramCount = ({ slug }: PublicSlug) =>
  slug.includes('?') ? slug.slice(slug.indexOf('?')).split('&').length : 0

/** An alias with more parameters comes first, as in a request. Each number of them takes a pass over history. */
export async function* aliasRules(listing: Listing, sources: readonly Source[]) {
  const counts = new Set<number>()
  for (const source of sources)
    for await (const rows of listing.pagesOf(source, 'path'))
      for (const row of rows) counts.add(paramCount(row))
  for (const count of [...counts].sort((a, b) => b - a))
    for (const source of sources)
      for await (const rows of listing.pagesOf(source, 'path'))
        yield await rulesFor(
          listing,
          source,
          rows.filter((row) => paramCount(row) === count),
        )
}

async function rulesFor(
  listing: Listing,
  { route, column }: Source,
  rows: readonly PublicSlug[],
): Promise<Redirect[]> {
  const requests = rows.flatMap((row) =>
    requestPathsOf(row.slug).map((path) => ({ row, from: encodeTarget(path) })),
  )
  const rules = await inBatches(
    { ...listing.options, letterCases: 'lower' },
    requests,
    async ({ row, from }, options) => {
      const decision = await resolve(listing.site, from, options).catch((error: unknown) => {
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
