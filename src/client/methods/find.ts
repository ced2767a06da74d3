// `friendly.find`: matches a key, and loads its record through the caller's own client.
import { without } from '../../core/collections'
import { find, readOtherKeys, readScope, type Match, type KeyReader } from '../../core/finding/find'
import { formerMembers, lookUpKeys, type KeyHolder, type LetterCases } from '../../core/finding/look-up'
import type { SlugColumn } from '../../core/friendly-model'
import { paramOf } from '../../core/finding/param'
import type { Scope } from '../../core/plugin'
import type { Row } from '../../core/schema'
import { narrow, widen } from '../../prisma/filters'
import type { Finder } from '../../prisma/without-drafts'
import { percentDecode } from '../../text/percent-decode'
import type { Access } from '../access/access'
import type { Found } from '../types'

export interface SearchOptions {
  scope?: Row
  locale?: string
  where?: Row
  drafts?: boolean
  select?: Row
  include?: Row
  omit?: Row
}

export interface SearchResult {
  readonly found: Found<Row> | null
  /** The row that has the key, if a lookup was needed and showed one. Its record may be hidden, or deleted. */
  readonly holder?: KeyHolder
}

/** What all the keys of one call share. */
export interface KeyQuery {
  readonly column: SlugColumn
  readonly scope: Scope
  readonly finder: Finder
  /** The arguments that load the records that match a filter, within the caller's. */
  readonly argsFor: (filter: Row) => Row
  readonly lookUp: (keys: readonly string[]) => Promise<KeyHolder[][]>
  /** Which of these records have left the scope. Missing where `find` does not follow them. */
  readonly hasLeft?: (ids: readonly string[]) => Promise<boolean[]>
  /** Finds one key, with these ways to reach the database. */
  readonly run: (key: unknown, ways: Omit<KeyReader, 'column' | 'canAskBoth'>) => Promise<SearchResult>
}

/** `undefined` if no record can be in the scope. */
export function prepare(
  access: Access,
  options: SearchOptions,
  letterCases?: LetterCases,
): KeyQuery | undefined {
  const { model } = access
  const { locale, select, include, omit } = options
  const scope = readScope(model.main, options.scope)
  const keys = readOtherKeys(model.main, options.scope)
  if (!scope || !keys) return undefined
  const where = Object.keys(keys).length > 0 ? narrow(options.where, keys) : options.where
  const column = model.columnFor(locale)
  const widened = widen({ select, omit }, model.paramFields, access.connection.omittedFrom(model.model))
  const { extras } = widened
  const shape = { ...(include && { include }), ...(omit && { omit }), ...widened.shape }
  const followsMoves =
    column.scope.length > 0 && column.places(scope).some(({ finds }) => finds === 'anywhere')

  const run: KeyQuery['run'] = async (key, ways) => {
    const outcome = await find(model, key, {
      column,
      canAskBoth: !access.connection.dialect.scansForOr,
      ...ways,
    })
    const { holder } = outcome
    if (!outcome.record) return { found: null, holder }
    const param = paramOf(model, outcome.record, locale)
    const record = extras.length > 0 ? without(outcome.record, extras) : outcome.record
    const moved =
      followsMoves &&
      model.main.scopeOf(outcome.record).text !== scope.text &&
      (holder?.place.finds !== undefined || outcome.matchedBy === 'id')
    return {
      found: { record, param, matchedBy: outcome.matchedBy, redirect: moved || String(key) !== param },
      holder,
    }
  }
  const hasLeft = async (ids: readonly string[]) => {
    const members = await access.lookUp((session) => formerMembers(session, model, scope, ids))
    return ids.map((id) => members.has(id))
  }
  return {
    column,
    scope,
    finder: access.finder(options),
    run,
    hasLeft: followsMoves ? hasLeft : undefined,
    argsFor: (filter) => ({ ...shape, where: where ? narrow(where, filter) : filter }),
    lookUp: (keys) =>
      access.lookUp((session) => lookUpKeys(session, model, column, scope, keys, letterCases)),
  }
}

export const indexedOnly = ({ index }: SlugColumn): Row => index.filter((not) => ({ not }))

function filterOf({ column, scope }: KeyQuery, { slug, key, anywhere, indexed }: Match): Row {
  const byKey = key && (anywhere ? key : { AND: [key, scope.values] })
  if (slug === undefined) return byKey ?? { OR: [] }
  const bySlug = { ...scope.values, [column.name]: slug }
  if (indexed) return { AND: [bySlug, indexedOnly(column)] }
  return byKey ? { OR: [bySlug, byKey] } : bySlug
}

/** Loads the record that matches, through the caller's client. */
export const loadOne = (query: KeyQuery, match: Match) =>
  query.finder.findFirst(query.argsFor(filterOf(query, match)))

export async function search(access: Access, key: unknown, options: SearchOptions): Promise<SearchResult> {
  const query = prepare(access, options)
  if (!query) return { found: null }
  const { hasLeft } = query
  return query.run(key, {
    hasLeft: hasLeft && (async (id) => (await hasLeft([id])).includes(true)),
    load: (match) => loadOne(query, match),
    lookUp: async (key) => (await query.lookUp([key]))[0] ?? [],
  })
}

/** Tries a key as it is, and then as one that is still percent-encoded, as Next.js hands it to a page. */
export async function orDecoded(key: unknown, search: (key: unknown) => Promise<SearchResult>) {
  const { found } = await search(key)
  const decoded = typeof key === 'string' && key.includes('%') ? percentDecode(key) : undefined
  if (decoded === undefined) return found
  if (!found) return (await search(decoded)).found
  return found.matchedBy === 'id' && found.param === decoded ? { ...found, redirect: false } : found
}
