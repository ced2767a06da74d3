import { commonCases, foldCase, isAlike } from '../../text/letter-case'
import { entryOf, groupBy, joinKey } from '../collections'
import type { SlugColumn } from '../friendly-model'
import { codecOf, onlyBlocks, type DecodedRow, type Fold } from '../history-support'
import { fromSqlText, joinId } from '../identity'
import type { Place, Query, Scope, TextRow } from '../plugin'
import { fieldOf } from '../schema'
import type { Store } from './store'

export interface ScopedSlug {
  readonly scope: Scope
  readonly slug: string
}

/** A row that has a slug. */
export type Holder = DecodedRow & {
  readonly place: Place
  /** The slug as it is stored, and then the fields of the owner. */
  readonly row: TextRow
  /** Its owner is gone, so it holds nothing. */
  vacant?: boolean
}

/** Equal for two slugs that only one record can have. */
export function uniquenessKey(store: Store, column: SlugColumn, { scope, slug }: ScopedSlug): string {
  const text = store.fold(column.ignoresCase ? foldCase(slug) : slug)
  return scope.text ? joinKey(store.fold(scope.text), text) : text
}

/** Whether a place's rows hold slugs for the records of another table. */
export const isHistory = ({ model, owner }: Place) => owner !== undefined && owner.model !== model

/** Reads a place's slug and owner, for the rows that also match `where`. */
export function queryOf(place: Place, where: Query['where']): Query {
  const fields = [place.field, ...(place.owner?.fields ?? [])]
  return { model: place.model, fields, where: { ...place.where, ...where } }
}

export function holdersIn(
  { target }: SlugColumn,
  place: Place,
  rows: readonly TextRow[] | undefined,
  fold: Fold,
) {
  const { prefix = '' } = place.owner ?? {}
  const fields = place.owner?.fields.map((name) => fieldOf(target.schema.model(place.model), name))
  const codec = codecOf(place)
  const holders: Holder[] = []
  for (const row of rows ?? []) {
    const id = fields && joinId(fields.map((field, index) => fromSqlText(field, row[index + 1] ?? null)))
    if (id?.startsWith(prefix) === false) continue
    const [slug, owner] = [row[0] ?? '', id?.slice(prefix.length)]
    holders.push({ place, row, ...(codec?.decode(slug, owner, fold) ?? { kind: 'plain', slug, owner }) })
  }
  return holders
}

/** The texts under which a place may hold these slugs. */
export function storedIn(
  place: Place,
  slugs: readonly string[],
  fold: Fold,
  isForFind = false,
): readonly string[] {
  const codec = codecOf(place)
  return codec ? [...new Set(slugs.flatMap((slug) => codec.storedForms(slug, fold, isForFind)))] : slugs
}

/**
 * `'latest'` sees what other writers have committed up to now. `'lowerCased'` sees what an index on `lower(slug)` would, and can
 * scan the table.
 */
export type View = 'usual' | 'latest' | 'lowerCased'

interface PlaceSearch {
  readonly place: Place
  readonly scope: Scope
  readonly slugs: readonly string[]
}

/**
 * History has no row for the lower-case form of a slug with a space, or of one that 0.1.0 stored and no backfill has
 * seen. So unusual slugs are looked for in every case, and a single ordinary one in the commonest, which costs no more.
 * Without history there are no such rows at all.
 */
async function read(store: Store, column: SlugColumn, searches: readonly PlaceSearch[], view: View) {
  const seesTwins = !column.ignoresCase || store.fold('A') === 'a'
  const hasForms = column.isGuardedByHistory
  const mayMissTwins = ({ place }: PlaceSearch) =>
    !seesTwins && (!hasForms || (view === 'usual' && isHistory(place)))
  const isAlone = searches.every(({ slugs, scope }) => slugs.length <= 2 && scope === searches[0]?.scope)
  const queries = searches.map((search) => {
    const { place, slugs } = search
    return queryOf(place, {
      [place.field]: isAlone && mayMissTwins(search) ? slugs.flatMap(commonCases) : slugs,
    })
  })
  if (view === 'lowerCased') return store.readLowerCased(queries)
  const results = await store.tables.read(queries, { latest: view === 'latest' })

  for (const [index, search] of searches.entries()) {
    const isUnusual = (slug: string) => !hasForms || /\s/.test(slug) || (isAlone && foldCase(slug) !== slug)
    const texts = mayMissTwins(search) ? search.slugs.filter(isUnusual).map(foldCase) : []
    if (texts.length === 0) continue
    const { anyCase } = await store.search({
      exact: [],
      anyCase: { queries: [queryOf(search.place, {})], texts },
    })
    const known = new Set(results[index]?.map(([stored]) => stored))
    results[index]?.push(...anyCase.flat().filter(([stored]) => !known.has(stored)))
  }
  return results
}

/** Makes `uniquenessKey` agree with the database on these slugs. */
export const learnCollation = (store: Store, column: SlugColumn, scopedSlugs: readonly ScopedSlug[]) =>
  store.learnCollation(() => ({
    places: scopedSlugs[0] ? column.places(scopedSlugs[0].scope) : [],
    texts: scopedSlugs.flatMap(({ slug, scope }) => [slug, scope.text]),
  }))

/** Who holds each of these slugs, by `uniquenessKey`. One statement asks every place in every scope. */
export async function findHolders(
  store: Store,
  column: SlugColumn,
  scopedSlugs: readonly ScopedSlug[],
  view: View = 'usual',
): Promise<Map<string, Holder[]>> {
  await learnCollation(store, column, scopedSlugs)
  const found = new Map<string, Holder[]>()
  for (const scoped of scopedSlugs) found.set(uniquenessKey(store, column, scoped), [])
  const searches: PlaceSearch[] = []
  for (const group of groupBy(scopedSlugs, (scoped) => scoped.scope.text).values()) {
    const { scope } = group[0]
    const forms = new Set(group.map(({ slug }) => slug))
    if (column.ignoresCase || view === 'lowerCased') for (const { slug } of group) forms.add(foldCase(slug))
    const slugs = [...forms]
    for (const place of column.places(scope))
      searches.push({ place, scope, slugs: storedIn(place, slugs, store.fold) })
  }
  const results = await read(store, column, searches, view)
  if (results.every((rows) => rows.length === 0)) return found

  await store.learnCollation(() => ({
    places: searches.map(({ place }) => place),
    texts: results.flat().map(([slug]) => slug ?? ''),
  }))
  searches.forEach(({ place, scope, slugs }, index) => {
    for (const holder of holdersIn(column, place, results[index], store.fold)) {
      const stored = holder.slug
      // A collation can also equate whole groups of letters, which `fold` may not know.
      const isAsked = found.has(uniquenessKey(store, column, { scope, slug: stored }))
      const matches = isAsked ? [stored] : slugs.filter((slug) => isAlike(slug, stored))
      for (const slug of matches)
        entryOf(found, uniquenessKey(store, column, { scope, slug }), () => []).push(holder)
    }
  })
  // A row that only this view shows would look like an orphan, since no other read shows its record.
  if (view !== 'latest') await markVacant(store, found.values())
  return found
}

/** Marks the holders whose owner is gone, in those lists that have no other kind. */
export async function markVacant(store: Store, lists: Iterable<Holder[]>): Promise<void> {
  const doubtful = [...lists]
    .map((list) => list.filter((holder) => !onlyBlocks(holder)))
    .filter((list) => list.every((holder) => holder.place.freedWithOwner))
    .flat()
  for (const [model, holders] of groupBy(doubtful, (holder) => holder.place.owner?.model)) {
    if (model === undefined) continue
    const gone = await store.tables.gone(
      model,
      holders.flatMap((holder) => holder.owner ?? []),
    )
    for (const holder of holders) holder.vacant = gone.has(holder.owner ?? '')
  }
}

/** Deletes vacant rows, each named by its slug and its owner so that no newer row goes with it. */
export async function evict(store: Store, holders: readonly Holder[]): Promise<void> {
  for (const [place, group] of groupBy(holders, (holder) => holder.place)) {
    const { fields } = queryOf(place, {})
    const where = Object.fromEntries(
      fields.map((field, index) => [field, group.map(({ row }) => row[index])]),
    )
    await store.tables.delete(place.model, { ...place.where, ...where })
  }
}
