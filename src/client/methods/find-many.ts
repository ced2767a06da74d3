// `friendly.findMany`: runs `find` for every key, and sends the statements that those need together.
import { chunks, groupBy } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import type { Match } from '../../core/finding/find'
import type { Row } from '../../core/schema'
import { keyFilter } from '../../prisma/filters'
import type { Access } from '../access/access'
import { Lockstep } from './lockstep'
import { indexedOnly, orDecoded, prepare, type Query, type SearchOptions } from './find'

const BATCH_SIZE = 2500

export async function searchMany(access: Access, keys: unknown, options: SearchOptions) {
  if (!Array.isArray(keys))
    throw new InvalidArgumentError({ model: access.model.model.name }, '`findMany` takes a list of keys.')
  const query = prepare(access, options)
  if (!query) return keys.map(() => null)
  const { maxFilterValues } = access.connection.dialect
  const results = []
  for (const batch of chunks<unknown>(keys, BATCH_SIZE)) {
    const lockstep = new Lockstep()
    const load = lockstep.batched((matches: Match[]) => loadAll(access, query, matches, maxFilterValues))
    const lookUp = lockstep.batched(query.lookUp)
    const hasLeft = query.hasLeft && lockstep.batched(query.hasLeft)
    results.push(
      ...(await lockstep.run(batch, (key) =>
        orDecoded(key, (key) => query.run(key, { load, lookUp, hasLeft })),
      )),
    )
  }
  return results
}

async function loadAll(access: Access, query: Query, matches: Match[], maxValues: number) {
  const { model } = access
  const { column, scope } = query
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
      const slugs = part.flatMap(({ slug }) => slug ?? [])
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
