// Reading records under a lock, and writing their slugs.
import { chunks, narrow, pick } from '../../core/collections'
import type { FriendlyModel } from '../../core/friendly-model'
import { joinId } from '../../core/identity'
import { fieldOf, type Row } from '../../core/schema'
import { keyOrder, type Session } from '../session'
import { literal, UNKNOWN } from './values'

/** Makes slugs that stand in for the real ones until the transaction knows those. */
export function placeholders({ columns }: FriendlyModel): () => string {
  const width = Math.min(20, ...columns.map(({ target }) => target.field?.width ?? Infinity))
  // They have the form of a slug, to pass any CHECK, and sort first, away from the index entries in demand.
  const random = Array.from(crypto.getRandomValues(new Uint8Array(width)), (byte) =>
    (byte % 36).toString(36),
  ).join('')
  let count = 0
  return () => {
    const number = (count++).toString(36).padStart(4, '0')
    return `0${random}`.slice(0, width - number.length) + number
  }
}

export const everySlug = ({ columns }: FriendlyModel, slug: string): Row =>
  Object.fromEntries(columns.map(({ name }) => [name, slug]))

/** Writes the slugs that differ from what is `stored`. Being raw SQL, it leaves `@updatedAt` alone. */
export async function writeSlugs(
  session: Session,
  model: FriendlyModel,
  pairs: readonly { stored: Row; record: Row }[],
) {
  const names = model.columns.map(({ name }) => name)
  const changes = pairs
    .filter(({ stored, record }) => names.some((name) => stored[name] !== record[name]))
    .map(({ stored, record }) => ({ key: model.keyOf(stored), values: pick(record, names) }))
  await session.updateEach(model.model.name, changes)
}

/** Lists of slugs that each fit a filter, beside a list of values for each field of the scope. */
export function slugChunks(
  session: Session,
  { main }: FriendlyModel,
  slugs: readonly unknown[],
): unknown[][] {
  const size = session.connection.dialect.maxFilterValues / (1 + main.scope.length)
  return chunks(
    slugs.filter((slug) => typeof slug === 'string'),
    Math.floor(size),
  )
}

/** The records with these main slugs. `within` can say where each list of them is to be found. */
export async function findBySlugs(
  session: Session,
  model: FriendlyModel,
  slugs: readonly unknown[],
  within?: (slugs: unknown[]) => Row,
): Promise<Row[]> {
  const found: Row[][] = []
  for (const chunk of slugChunks(session, model, slugs)) {
    const where = narrow(within?.(chunk), { [model.main.name]: { in: chunk } })
    found.push(await session.findMany(model.model, model.reads, { where }))
  }
  return found.flat()
}

/** The records that match, in key order, locked so that they stay as they were read. */
export async function readLocked(
  session: Session,
  model: FriendlyModel,
  where: Row,
  take?: unknown,
): Promise<Row[]> {
  const args = { where, orderBy: keyOrder(model.model), ...(take !== undefined && { take }) }
  const read = () => session.findMany(model.model, model.reads, args)
  const { rowLock, gapLocks } = session.connection.dialect
  if (!rowLock) return read()

  // With gap locks, locking a key that has no record would hold up those who insert beside it.
  const named = gapLocks ? undefined : keyNamedBy(model, where)
  const keys = named ? [named] : await session.findMany(model.model, model.model.key.fields, args)
  return keys.length === 0 ? [] : lockAndRead(session, model, keys, read)
}

/** Locks the records with these keys, and returns those of them that `read` then gives. */
export async function lockAndRead(
  session: Session,
  model: FriendlyModel,
  keys: readonly Row[],
  read: () => Promise<Row[]>,
) {
  // Only a read from a snapshot can be behind the lock, and the slugs show whether it is.
  const names = session.gapLocks ? model.columns.map(({ name }) => name) : []
  const locked = await session.lock(model.model, keys, names)
  if (locked.length === 0) return []
  const keyLength = model.model.key.fields.length
  const latest = new Map(locked.map((row) => [joinId(row.slice(0, keyLength)), row.slice(keyLength)]))
  const wanted = new Set(keys.map((key) => model.idOf(key)))
  const isLocked = (id: string) => (locked.length === keys.length ? wanted.has(id) : latest.has(id))
  const readOurs = async () => (await read()).filter((record) => isLocked(model.idOf(record)))

  const records = await readOurs()
  if (names.length === 0) return records
  const stale = records.flatMap((record) => {
    const slugs = latest.get(model.idOf(record))
    if (!slugs || names.every((name, index) => record[name] === slugs[index])) return []
    return [{ ...record, ...Object.fromEntries(names.map((name, index) => [name, slugs[index]])) }]
  })
  if (stale.length === 0) return records

  // The snapshot is older than the last rename. It shows a row as it is now only once we have changed it.
  session.contended = true
  const next = placeholders(model)
  const pairs = stale.map((stored) => ({ stored, record: { ...stored, ...everySlug(model, next()) } }))
  await writeSlugs(session, model, pairs)
  await writeSlugs(
    session,
    model,
    pairs.map(({ stored, record }) => ({ stored: record, record: stored })),
  )
  return readOurs()
}

/** The key that a filter spells out, which saves asking for it. */
function keyNamedBy({ model }: FriendlyModel, where: Row): Row | undefined {
  const values = model.key.fields.map((name) => literal(fieldOf(model, name), where[name]))
  if (values.includes(UNKNOWN) || values.includes(null)) return undefined
  return Object.fromEntries(model.key.fields.map((name, index) => [name, values[index]]))
}
