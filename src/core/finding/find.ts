import { foldCase } from '../../text/letter-case'
import { pick } from '../collections'
import { ScopeRequiredError } from '../errors'
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import { idOf, parseId, parseValue, valueText } from '../identity'
import type { Scope } from '../plugin'
import { fieldOf, isForeignKey, type Field, type Row } from '../schema'
import { LONGEST_KEY, type KeyHolder } from './look-up'
import { beats } from './precedence'

export type MatchedBy = 'slug' | 'history' | 'id'

/** A record with this slug or this key; the slug comes first. */
export interface Match {
  readonly slug?: string
  readonly key?: Row
  /** The record may be in any scope. */
  readonly anywhere?: boolean
  /** The record must be one that the partial index on its slug holds. */
  readonly indexed?: boolean
}

export interface KeyReader {
  /** The column of the locale that was asked for. */
  readonly column: SlugColumn
  /** A match may have both a slug and a key, as the database can use an index for each. */
  readonly canAskBoth: boolean
  /** Loads the record that matches, through the caller's client and filter. */
  load(match: Match): PromiseLike<Row | null>
  /** Reads the rows that hold a key, best first, past the caller's filter. */
  lookUp(key: string): PromiseLike<readonly KeyHolder[]>
  /** Whether the record with this id has left the scope, and is to be followed. Missing if none is followed. */
  readonly hasLeft?: (id: string) => PromiseLike<boolean>
}

/** `holder` is the row that had the key, even if its record was not found. */
export type KeyMatch = ({ record: Row; matchedBy: MatchedBy } | { record?: undefined }) & {
  holder?: KeyHolder
}

/** NUL, which PostgreSQL refuses, and half a surrogate pair, which no database can store. */
const UNSTORABLE = /[\0\p{Cs}]/u

/** Tries a key as a current slug, an old slug and an id, in the order of `MATCH_KINDS`. */
export async function find(model: FriendlyModel, key: unknown, search: KeyReader): Promise<KeyMatch> {
  if (!isKey(key)) return {}
  const { column } = search
  const id = model.main.idIn(key)
  const byId = async (text: string, matchedBy: MatchedBy, anywhere = false): Promise<KeyMatch> => {
    const key = parseId(model.model, text)
    const record = key && (await search.load({ key, anywhere }))
    return record ? { record, matchedBy } : {}
  }
  const afterMove = async (text: string) =>
    parseId(model.model, text) && (await search.hasLeft?.(text)) ? byId(text, 'id', true) : {}
  if (id?.only) {
    const outcome = await byId(id.id, 'id')
    return outcome.record ? outcome : afterMove(id.id)
  }
  if (typeof key !== 'string' || model.columns.length === 0) return id ? byId(id.id, 'id') : {}

  const asId = id && parseId(model.model, id.id)
  // Rows outside a partial index can share their slug with the one row inside it.
  const indexed = column.index.conditions.length > 0 ? await search.load({ slug: key, indexed: true }) : null
  const match = search.canAskBoth ? { slug: key, key: asId } : likelierOf(column, key, asId)
  const record = indexed ?? (await search.load(match))
  // A collation may ignore case, accents and trailing spaces, and an exact old slug comes before those.
  if (record && column.slugOf(record) === key) return { record, matchedBy: 'slug' }

  const follow = async (holder: KeyHolder): Promise<KeyMatch> => {
    const { place, owner = '' } = holder
    const outcome = await byId(owner, place.finds ? 'history' : 'slug', place.finds === 'anywhere')
    if (holder.kind === 'slug-or-id' && outcome.record && column.slugOf(outcome.record) !== key) {
      if (id?.id === owner) return { ...outcome, matchedBy: 'id' }
      // Where ids find nothing, the row of a record that never had a slug must not either.
      if (model.main.slugOf(outcome.record) === null) return {}
    }
    // History also holds the lower-case form of a current slug, which is no old slug.
    const current = column.slugOf(outcome.record) ?? ''
    const isCurrent = current !== holder.row[0] && foldCase(current) === holder.row[0]
    return { holder, ...outcome, ...(isCurrent && { matchedBy: 'slug' as const }) }
  }
  const holders = await search.lookUp(key)
  // If the first query asked for the slug and loaded nothing, the lookup's rows from the column itself are hidden
  // records. If that query loaded a record by its id, another record may still have the key as its slug.
  const hasMissed = !record && (!asId || search.canAskBoth)
  const isAsked = ({ place }: KeyHolder) =>
    hasMissed && place.model === column.model.name && place.field === column.name
  const holder = holders.find((holder) => beats(holder.match, 'id') && !isAsked(holder))
  // A slug that belongs to a record leads to that record or to nothing.
  if (holder) return follow(holder)
  if (asId && (record || !match.key)) {
    if (record && idOf(model.model, record) === idOf(model.model, asId)) return { record, matchedBy: 'id' }
    const outcome = await byId(id.id, 'id')
    if (outcome.record) return outcome
  }
  const looser = holders.find(({ match }) => beats('id', match))
  if (looser) return follow(looser)
  return id ? afterMove(id.id) : {}
}

/** A number, or a key that no slug may look like, is most likely an id. The lookup shows if it is a slug after all. */
function likelierOf(column: SlugColumn, slug: string, key: Row | undefined): Match {
  const isId = key && (typeof Object.values(key)[0] !== 'string' || column.isReserved(slug))
  return isId ? { key } : { slug }
}

export function isKey(key: unknown): key is string | number | bigint {
  if (typeof key === 'string') return key !== '' && key.length <= LONGEST_KEY && !UNSTORABLE.test(key)
  return typeof key === 'bigint' || Number.isSafeInteger(key)
}

/**
 * The scope that a caller named. `undefined` if no record can be in it: its values may come from a URL,
 * and must never act as a filter.
 */
export function readScope(column: SlugColumn, input: Row | undefined): Scope | undefined {
  const values = pick(
    input ?? {},
    column.scope.map((field) => field.name),
  )
  for (const field of column.scope) {
    if (values[field.name] === undefined)
      throw new ScopeRequiredError({ model: column.model.name, field: field.name })
  }
  for (const field of column.scope) {
    const value = scopeValue(field, values[field.name])
    if (value === undefined) return undefined
    values[field.name] = value
  }
  return column.scopeOf(values)
}

/** The values that a caller's `scope` gives for foreign keys outside the scope; `undefined` if no record can have them. */
export function readOtherKeys({ model, scope }: SlugColumn, input: Row | undefined): Row | undefined {
  const values: Row = {}
  for (const [name, value] of Object.entries(input ?? {})) {
    if (value === undefined || scope.some((field) => field.name === name) || !isForeignKey(model, name))
      continue
    if ((values[name] = scopeValue(fieldOf(model, name), value)) === undefined) return undefined
  }
  return values
}

/** A caller's value as the field holds it; `undefined` if it cannot. */
export function scopeValue(field: Field, value: unknown): unknown {
  if (value === null) return field.optional ? null : undefined
  const isScalar =
    typeof value !== 'object' || value instanceof Date || value instanceof Uint8Array || 'toFixed' in value
  return isScalar ? parseValue(field, valueText(field, value)) : undefined
}
