// The stored aliases that compete for a path, for many paths at once.
import { groupBy } from '../../core/collections'
import { historyOf, type PathRow } from '../../plugins/history'
import { foldCase } from '../../text/letter-case'
import { withLookups, type CallOptions } from '../records/options'
import type { Route } from '../table/compile'
import { aliasSources, type Source } from './aliases'

/** The same for two aliases that one request can match: in any letter case, with or without a last slash. */
export const pathKey = (alias: string) => foldCase(alias).replace(/^([^?]+)\/(?=\?|$)/, '$1')

const withOtherSlash = (alias: string) =>
  alias.replace(/^[^?]+/, (path) => (path.endsWith('/') ? path.slice(0, -1) || '/' : `${path}/`))

/** Returns a function that gives the rivals of each of `aliases`, oldest first. Rows that a cascade left behind are none. */
export async function readRivals(routes: readonly Route[], aliases: readonly string[], call: CallOptions) {
  const [sources, { of, each }] = [aliasSources(routes, call), withLookups(call)]
  const lookups = sources[0] && of(sources[0].route.modelName)
  const { rows = [] } =
    (await lookups?.findPaths(sources, {
      paths: aliases.flatMap((alias) => [alias, withOtherSlash(alias)]),
    })) ?? {}
  const isOrphan = await each(
    rows,
    async ({ source: { route, column }, owner }) =>
      !historyOf(column)?.keepsSlugs && of(route.modelName).isDeleted(owner),
  )
  const keyOf = (alias: string) => lookups?.fold(pathKey(alias)) ?? alias
  const byKey = groupBy(
    rows.filter((_, index) => !isOrphan[index]).sort((a, b) => a.order - b.order),
    ({ path }) => keyOf(path),
  )
  return {
    keyOf,
    rivalsOf: (alias: string): readonly PathRow<Source>[] =>
      (byKey.size > 0 && byKey.get(keyOf(alias))) || [],
  }
}
