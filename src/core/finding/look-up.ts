// Reads who has or had some keys as a slug, in one statement.
import { foldCase } from '../../text/letter-case'
import { groupBy } from '../collections'
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import { onlyBlocks } from '../history-support'
import type { Place, Scope, TextRow } from '../plugin'
import { holdersIn, queryOf, storedIn, type Holder } from '../slugs/holders'
import type { Store } from '../slugs/store'
import { byMatch, type MatchKind } from './precedence'

export type KeyHolder = Holder & {
  readonly column: SlugColumn
  readonly match: MatchKind
}

/**
 * In which letter cases a key is looked up. `'lower'` asks for the key and its lower-case form, in a third of the SQL that
 * `'any'` takes. With history that finds the same records, unless a slug has a space or no backfill has seen it.
 */
export type LetterCases = 'exact' | 'lower' | 'any'

/** The most characters in a key or an alias. A longer one is not looked up. */
export const LONGEST_KEY = 2048

/** A column, with the rows that its partial index holds before the others, and then its history. */
function placesOf(column: SlugColumn, scope: Scope): Place[] {
  const [own, ...others] = column.places(scope)
  const indexed = own.generatedOnly ? [{ ...own, where: { ...column.index.filter(), ...own.where } }] : []
  return [...indexed, own, ...others.filter(({ finds }) => finds)]
}

/** Slugs spell the Turkish `İ` as `i`, and under that locale `I` as `ı`. Unicode's own lower case gives neither. */
function spellingsToTry(model: FriendlyModel, key: string): string[] {
  const keepsLetters = model.columns.some(({ target }) => target.options.unicode)
  if (!/İ|I\u0307/.test(key) && !(keepsLetters && key.includes('I'))) return [key]
  const composed = key.normalize()
  return [...new Set([key, composed.replaceAll('İ', 'I'), composed.toLocaleLowerCase('tr')])]
}

/** Folding can spell a symbol as a whole phrase, which is too long to be worth sending. */
const lowerCaseForms = (key: string) => [foldCase(key)].filter((form) => form.length <= 3 * key.length)

/** For each key the rows that hold it, best first. */
export async function lookUpKeys(
  store: Store,
  model: FriendlyModel,
  wanted: SlugColumn,
  scope: Scope,
  keys: readonly string[],
  letterCases: LetterCases = 'any',
): Promise<KeyHolder[][]> {
  const { fold } = store
  const sources = [...new Set([wanted, ...model.columns])].flatMap((column) => {
    const kind = column === wanted ? 'slug' : column === model.main ? 'main-slug' : 'other-locale-slug'
    return placesOf(column, scope).map((place) => ({ place, column, kind }) as const)
  })
  const formsIn = (place: Place, keys: readonly string[]) =>
    storedIn(place, keys, fold, true).filter((form) => form.length <= LONGEST_KEY)
  const spellings = letterCases === 'exact' ? [] : keys.flatMap((key) => spellingsToTry(model, key))
  const lowerCased = letterCases === 'lower' ? spellings.flatMap(lowerCaseForms) : []
  const results = await store.search({
    exact: sources.map(({ place }) =>
      queryOf(place, { [place.field]: [...new Set([...formsIn(place, keys), ...lowerCased])] }),
    ),
    anyCase: {
      queries: sources.map(({ place }) => queryOf(place, {})),
      texts: letterCases === 'any' ? spellings : [],
      unlessExact: keys.length === 1,
    },
  })
  const holdersOf = (rows: TextRow[][], suffix: '' | '-in-other-case') =>
    sources.flatMap(({ place, column, kind }, index) =>
      holdersIn(column, place, rows[index], fold)
        .filter((holder) => !onlyBlocks(holder))
        .map((holder): KeyHolder => ({ ...holder, column, match: `${kind}${suffix}` })),
    )
  const exact = groupBy(holdersOf(results.exact, ''), ({ slug }) => slug)
  if (letterCases === 'exact') return keys.map((key) => exact.get(key) ?? [])

  const similar = [results.anyCase, results.exact].flatMap((rows) => holdersOf(rows, '-in-other-case'))
  const anyCase = groupBy(similar, ({ slug }) => foldCase(slug))
  const history = sources.find(({ place }) => place.finds)?.place
  return keys.map((key) => {
    const forms = [...spellingsToTry(model, key), ...(history ? formsIn(history, [key]) : [])]
    const twins = [...new Set(forms.map(foldCase))].flatMap((form) => anyCase.get(form) ?? [])
    return [...(exact.get(key) ?? []), ...twins].sort(byMatch)
  })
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
    places.flatMap((place, index) =>
      holdersIn(model.main, place, results[index], store.fold).map(({ owner }) => owner),
    ),
  )
}
