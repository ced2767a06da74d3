// Reads who has or had some keys as a slug, in one statement.
import { foldCase } from '../../text/letter-case'
import { storedForms, untagged } from '../../plugins/history/format'
import { groupBy } from '../collections'
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import type { Place, Scope, TextRow } from '../plugin'
import { holdersIn, queryOf, type Holder } from '../slugs/holders'
import type { Store } from '../slugs/store'

export interface KeyHolder extends Holder {
  readonly column: SlugColumn
  /**
   * How well it fits the key. At 0 it has the exact key in the locale that was asked for. Then come the main slugs,
   * those of other locales, and the same three in other letter cases.
   */
  readonly rank: number
}

/** The rows that hold one key, best first. */
export interface KeyHolders {
  readonly exact: readonly KeyHolder[]
  readonly anyCase: readonly KeyHolder[]
}

/** An id comes after every slug. */
export const RANK_OF_ID = 6

/** A column, with the rows that its partial index holds before the others, and then its history. */
function placesOf(column: SlugColumn, scope: Scope): Place[] {
  const [own, ...others] = column.places(scope)
  const indexed = own.generatedOnly ? [{ ...own, where: { ...column.index.filter(), ...own.where } }] : []
  return [...indexed, own, ...others.filter(({ finds }) => finds)]
}

/** Version 0.2.0 stored an alias that was given percent-encoded as it was. */
function encodedForms(key: string): string[] {
  const encoded = encodeURIComponent(key)
  return encoded === key ? [] : [encoded, encoded.replace(/%../g, (byte) => byte.toLowerCase())]
}

/** `wanted` is asked first, and then the model's other columns. */
export async function lookUpKeys(
  store: Store,
  model: FriendlyModel,
  wanted: SlugColumn,
  scope: Scope,
  keys: readonly string[],
): Promise<KeyHolders[]> {
  const { fold } = store
  const sources = [...new Set([wanted, ...model.columns])].flatMap((column) => {
    const rank = column === wanted ? 0 : column === model.main ? 1 : 2
    return placesOf(column, scope).map((place) => ({ place, column, rank }))
  })
  const slugs = [...new Set(keys.flatMap((key) => [...storedForms(key, fold), ...encodedForms(key)]))]
  const results = await store.search(
    sources.map(({ place }) => queryOf(place, { [place.field]: place.finds ? slugs : keys })),
    sources.map(({ place }) => queryOf(place, {})),
    keys,
  )
  const holdersOf = (rows: TextRow[][], penalty: number) =>
    sources.flatMap(({ place, column, rank }, index) =>
      holdersIn(column, place, rows[index]).map((holder) => ({ ...holder, column, rank: rank + penalty })),
    )
  const slugOf = ({ row }: Holder) => untagged(row[0] ?? '', fold)
  const exact = groupBy(holdersOf(results.exact, 0), slugOf)
  const anyCase = groupBy([...holdersOf(results.anyCase, 3), ...holdersOf(results.exact, 3)], (holder) =>
    foldCase(slugOf(holder)),
  )
  return keys.map((key) => ({
    exact: exact.get(key) ?? [],
    anyCase: [key, ...encodedForms(key)].flatMap((form) => anyCase.get(foldCase(form)) ?? []),
  }))
}

/** Those of `ids` whose records have had a slug in a scope, and are still found there after they left it. */
export async function formerMembers(
  store: Store,
  model: FriendlyModel,
  scope: Scope,
  ids: readonly string[],
) {
  const places = model.columns
    .flatMap((column) => column.places(scope))
    .filter(({ finds }) => finds === 'anywhere')
  const results = await store.tables.read(
    places.map((place) => queryOf(place, { [place.owner?.fields[0] ?? '']: ids })),
  )
  return new Set(
    places.flatMap((place, index) => holdersIn(model.main, place, results[index]).map(({ owner }) => owner)),
  )
}
