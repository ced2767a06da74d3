import type { Model, Row } from '../core/schema'
import { keyOrder, type Session } from '../prisma/session'

/** Matches the records whose key comes after this one's. */
function after(names: readonly string[], record: Row): Row {
  const [name = '', ...rest] = names
  const beyond = { [name]: { gt: record[name] } }
  return rest.length === 0
    ? beyond
    : { OR: [beyond, { AND: [{ [name]: record[name] }, after(rest, record)] }] }
}

/** Walks a table in key order. Each page starts from the last key, so it costs the same however far in it is. */
export async function* pages(
  session: Session,
  model: Model,
  names: readonly string[],
  size: number,
  filter?: unknown,
) {
  for (let last: Row | undefined; ;) {
    const where = { AND: [filter ?? {}, last ? after(model.key.fields, last) : {}] }
    const records = await session.findMany(model, names, {
      where,
      take: size,
      orderBy: keyOrder(model),
    })
    if (records.length > 0) yield records
    if (records.length < size) return
    last = records.at(-1)
  }
}
