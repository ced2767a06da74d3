// `friendly.findMany`: runs `find` for every key, and sends the statements that those need together.
import { chunks, groupBy } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import type { Match } from '../../core/finding/find'
import type { KeyHolder } from '../../core/finding/look-up'
import { idOf } from '../../core/identity'
import type { Row } from '../../core/schema'
import { keyFilter } from '../../prisma/filters'
import type { Access } from '../access/access'
import { Lockstep } from './lockstep'
import { indexedOnly, loadOne, orDecoded, prepare, type KeyQuery, type SearchOptions } from './find'

const BATCH_SIZE = 2500

export async function searchMany(access: Access, keys: unknown, options: SearchOptions) {
  if (!Array.isArray(keys))
    throw new InvalidArgumentError({ model: access.model.model.name }, '`findMany` takes a list of keys.')
  const query = prepare(access, options)
  if (!query) return keys.map(() => null)
  const lockstep = new Lockstep()
  const find = findingInStep(access, query, lockstep)
  const results = []
  for (const batch of chunks<unknown>(keys, BATCH_SIZE))
    results.push(...(await lockstep.each(batch, (key) => orDecoded(key, find))))
  return results
}

/** The rows that have a key, and the records that the key can stand for, loaded under the caller's filter. */
export interface Preloaded {
  readonly holders: readonly KeyHolder[]
  readonly records: readonly Row[]
}

/** Returns a function that finds one key, and shares its statements with the other tasks of `lockstep`. */
export function findingInStep(access: Access, query: KeyQuery, lockstep: Lockstep) {
  const { lookUp, hasLeft } = query
  const load = async (matches: Match[]) =>
    matches.length === 1 ? [await loadOne(query, matches[0] as Match)] : loadAll(access, query, matches)
  const reader = {
    load: (match: Match) => lockstep.ask(load, match, load),
    lookUp: (key: string) => lockstep.ask(lookUp, key, lookUp),
    hasLeft: hasLeft && ((id: string) => lockstep.ask(hasLeft, id, hasLeft)),
  }
  return (key: unknown, preloaded?: Preloaded) =>
    query.run(
      key,
      preloaded
        ? {
            ...reader,
            load: (match) => Promise.resolve(recordAmong(preloaded.records, query, match)),
            lookUp: () => Promise.resolve(preloaded.holders),
          }
        : reader,
    )
}

/** The record that `loadOne` would load, among some that are loaded already. */
function recordAmong(
  records: readonly Row[],
  { column, scope }: KeyQuery,
  { slug, key, anywhere, indexed }: Match,
) {
  const inScope = records.filter((record) => anywhere === true || column.scopeOf(record).text === scope.text)
  const hasSlug = (record: Row) => column.slugOf(record) === slug && (!indexed || column.index.admits(record))
  const hasKey = (record: Row) => key && idOf(column.model, record) === idOf(column.model, key)
  return inScope.find(hasSlug) ?? inScope.find(hasKey) ?? null
}

async function loadAll({ model, connection }: Access, query: KeyQuery, matches: Match[]) {
  const { column, scope } = query
  const maxValues = connection.dialect.maxFilterValues
  const found = new Map<Match, Row | undefined>()
  for (const group of groupBy(
    matches,
    ({ anywhere = false, indexed = false }) => `${anywhere} ${indexed}`,
  ).values()) {
    const [{ anywhere, indexed }] = group
    const perKey = model.model.key.fields.length > 1 ? maxValues / 200 : 1
    const values = group.reduce(
      (sum, { slug, key }) => sum + Number(slug !== undefined) + (key ? perKey : 0),
      0,
    )
    for (const part of chunks(group, Math.floor((group.length * maxValues) / values))) {
      const slugs = [...new Set(part.flatMap(({ slug }) => slug ?? []))]
      const keys = part.map(({ key }) => key).filter((key) => key !== undefined)
      const any = [
        ...(slugs.length > 0 ? [{ [column.name]: { in: slugs } }] : []),
        ...(keys.length > 0 ? [keyFilter(model.model, keys)] : []),
      ]
      const filter = { AND: [{ OR: any }, anywhere ? {} : scope.values, indexed ? indexedOnly(column) : {}] }
      const records = await query.finder.findMany(query.argsFor(filter))
      const bySlug = groupBy(records, (record) => column.slugOf(record) ?? '')
      const byId = groupBy(records, (record) => model.idOf(record))
      for (const match of part) {
        const { slug, key } = match
        found.set(match, ((slug ? bySlug.get(slug) : undefined) ?? (key && byId.get(model.idOf(key))))?.[0])
      }
    }
  }
  return matches.map((match) => found.get(match) ?? null)
}
