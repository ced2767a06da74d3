// Reads records as they are at this moment, and writes their slugs.
import { chunks, pick } from '../core/collections'
import type { FriendlyModel } from '../core/friendly-model'
import { fromSqlText, idOf, parseValue } from '../core/identity'
import type { Filter, TextRow } from '../core/plugin'
import { fieldOf, oppositeOf, type Field, type Model, type Row } from '../core/schema'
import { filterToWhere } from './filters'
import type { Session } from './session'
import { asLostSlug } from './sql/tables'

const TEXT_TYPES = /^(|Text|VarChar|Citext|Uuid|(Tiny|Medium|Long)Text)$/
const INTEGER_TYPES = /^(|Integer|(Unsigned)?(Tiny|Small|Medium|Big)?Int)$/

/** Whether a field's text in SQL tells its value exactly. Other fields are read through Prisma. */
export function isPlain({ type, native = '', list, stored }: Field): boolean {
  if (list) return false
  if (type === 'Int' || type === 'BigInt') return INTEGER_TYPES.test(native)
  return type === 'String' ? TEXT_TYPES.test(native) : (type === 'Boolean' && !native) || stored !== undefined
}

const arePlain = (model: Model, names: readonly string[]) =>
  names.every((name) => isPlain(fieldOf(model, name)))

export function parseRows(model: Model, names: readonly string[], rows: readonly TextRow[]): Row[] {
  const fields = names.map((name) => fieldOf(model, name))
  return rows.map((row) => {
    const record: Row = {}
    fields.forEach((field, index) => (record[field.name] = parseText(field, row[index] ?? null)))
    return record
  })
}

function parseText(field: Field, text: string | null): unknown {
  if (text === null || field.type === 'String') return text
  if (field.type === 'Boolean') return text !== 'false' && text !== '0'
  if (field.type === 'DateTime') return parseValue(field, fromSqlText(field, text) ?? text)
  return field.type === 'Int'
    ? Number(text)
    : field.type === 'BigInt'
      ? BigInt(text)
      : parseValue(field, text)
}

/** The records that match any of the filters, with the fields `names`. */
export async function readRecords(
  session: Session,
  model: Model,
  names: readonly string[],
  filters: readonly Filter[],
  options?: { latest: boolean },
): Promise<Row[]> {
  if (arePlain(model, names)) {
    const queries = filters.map((where) => ({ model: model.name, fields: names, where }))
    return parseRows(model, names, (await session.read(queries, options)).flat())
  }
  // Prisma cannot ask for the latest rows, but it can load those that our SQL has found.
  const { fields } = model.key
  if (options?.latest && session.dialect.plainReadsCanBeStale && arePlain(model, fields))
    return session.findByKeys(model, names, await readRecords(session, model, fields, filters, options))
  const found: Row[][] = []
  for (const where of filters.flatMap((filter) => filterToWhere(filter, session.dialect.maxFilterValues)))
    found.push(await session.findMany(model, names, { where }))
  return found.flat()
}

/**
 * Locks records until the transaction ends, and returns them by id. Their plain fields come from the locking
 * read, which shows the latest values even to a transaction whose other reads show a snapshot.
 */
export const lockRecords = (session: Session, model: Model, names: readonly string[], keys: readonly Row[]) =>
  recordsBy('lock', session, model, names, keys)

/** For a dry run: the records that `lockRecords` would return, with no lock taken. */
export const readLockable: typeof lockRecords = (...args) => recordsBy('readLockable', ...args)

async function recordsBy(
  method: 'lock' | 'readLockable',
  session: Session,
  model: Model,
  names: readonly string[],
  keys: readonly Row[],
) {
  const key = model.key.fields
  // MySQL's text for a time is exact too. Elsewhere a plain read shows the latest value.
  const isTime = ({ type, native }: Field) =>
    type === 'DateTime' && native !== 'Time' && session.hasOldSnapshot
  const isRead = (field: Field) => isPlain(field) || isTime(field)
  const plain = arePlain(model, key) ? names.filter((name) => isRead(fieldOf(model, name))) : []
  const locked = parseRows(model, plain, await session[method](model, keys, plain))
  const byId = (records: Row[]) => new Map(records.map((record) => [idOf(model, record) ?? '', record]))
  if (plain.length === names.length) return byId(locked)

  const rest = [...key, ...names.filter((name) => !plain.includes(name))]
  const others = byId(await session.findByKeys(model, rest, plain.length > 0 ? locked : keys))
  if (plain.length === 0) return others
  return byId(locked.map((record) => ({ ...others.get(idOf(model, record) ?? ''), ...record })))
}

/** Whether some relation's foreign key holds one of the model's slugs. */
export function isSlugReferenced({ connection }: Session, { model, slugFields }: FriendlyModel): boolean {
  return [...model.fields.values()].some((field) => {
    const back = field.relation && oppositeOf(connection.schema, model, field)
    return back?.relation?.references.some((name) => slugFields.includes(name))
  })
}

/** Writes the slugs that differ from what is `stored`, and leaves `@updatedAt` as it is. */
export async function writeSlugs(
  session: Session,
  friendly: FriendlyModel,
  pairs: readonly { stored: Row; record: Row }[],
): Promise<boolean> {
  const { model, slugFields } = friendly
  const changes = pairs
    .filter(({ stored, record }) => slugFields.some((name) => stored[name] !== record[name]))
    .map(({ stored, record }) => ({ key: friendly.keyOf(stored), values: pick(record, slugFields) }))
  if (changes.length === 0) return false
  if (!session.connection.schema.emulatesRelations || !isSlugReferenced(session, friendly)) {
    await session.updateEach(model.name, changes).catch(asLostSlug)
    return true
  }
  // The database knows nothing of an emulated relation, so only a write through Prisma makes it follow.
  const kept = [...model.fields.values()].filter((field) => field.updatedAt).map(({ name }) => name)
  for (const batch of chunks(changes, 1000)) {
    const keys = batch.map(({ key }) => key)
    const times = await lockRecords(session, model, [...model.key.fields, ...kept], keys)
    for (const { key, values } of batch) {
      const data = { ...pick(times.get(friendly.idOf(key)) ?? {}, kept), ...values }
      await session.request(model, 'updateMany', { where: key, data })
    }
  }
  return true
}
