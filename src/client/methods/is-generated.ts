// `friendly.isGenerated`: whether a record's slug counts as generated.
import type { Row } from '../../core/schema'
import { contextOf } from '../../core/slugs/propose'
import { isGenerated } from '../../plugins/generated'
import type { Access } from '../access/access'
import { notFound } from '../access/arguments'

/** A record that has every field that matters is judged as it is, so a list of records costs no statement. */
export async function hasGeneratedSlug(access: Access, given: Row, locale: string | undefined) {
  const { model } = access
  const column = model.columnFor(locale)
  const isWhole = model.reads.every((name) => given[name] !== undefined)
  const readable = isWhole ? [] : await access.readable([model.keyOf(given)])
  return access.lookUp(async (session) => {
    const [record] = isWhole ? [given] : await session.findByKeys(model.model, model.reads, readable)
    if (!record) throw notFound(model, given)
    const slug = column.slugOf(record)
    if (slug === null) return false
    const stored = { slug, record, isReserved: column.isReserved }
    return session.callUser(() => isGenerated(column.target, stored, contextOf(session)))
  })
}
