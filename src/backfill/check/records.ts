// Checks each record's current slugs.
import type { SlugColumn } from '../../core/friendly-model'
import { idValue, parseId, parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { propose } from '../../core/slugs/propose'
import { requestOf } from '../../core/slugs/proposal-result'
import { hasShapeOfId, ID_SHAPED } from '../../plugins/finders'
import { isDraft } from '../../plugins/is-draft'
import type { Session } from '../../prisma/session'
import type { ProblemKind, Report } from '../../core/problems'
import { standingsOf } from '../standing'

export async function checkRecords(
  session: Session,
  column: SlugColumn,
  records: Row[],
  report: Report,
): Promise<void> {
  const versions = records.map((record) => column.versionOf(record))
  const standings = await standingsOf(session, column, records)
  const shadowed = await idsAmong(
    session,
    column,
    versions.flatMap(({ slug }) => slug ?? []),
  )
  for (const [index, { id, record, slug }] of versions.entries()) {
    const note = (kind: ProblemKind) => report(kind, column, idValue(column.model, record), slug)
    if (slug === null) {
      if (await lacksSlug(session, column, record)) note('empty')
      continue
    }
    const reservation = column.reserves(slug)
    if (reservation) note(reservation.reason === ID_SHAPED.reason ? 'id-shaped' : 'reserved')
    else if (shadowed.has(slug) && slug !== id) note('id-shaped')

    if (standings[index] === 'duplicate') note('duplicate')
    else if (standings[index] === 'unrecorded' && !isDraft(column.target, record)) note('missing-history')
  }
}

/** In a column that the application writes, no slug is refused for being an id. These slugs are, or could become, ids. */
async function idsAmong(
  session: Session,
  column: SlugColumn,
  slugs: readonly string[],
): Promise<Set<string>> {
  const asIds = column.has('propose')
    ? []
    : slugs.filter((slug) => column.idIn(slug)?.only === false && column.idIn(slug)?.id === slug)
  const isShaped = (slug: string) => hasShapeOfId(column.target, slug)
  const keys = parseIds(
    column.model,
    asIds.filter((slug) => isShaped(slug) === undefined),
  )
  const existing = await session.findByKeys(column.model, column.model.key.fields, keys)
  return new Set([
    ...asIds.filter((slug) => isShaped(slug) && parseId(column.model, slug)),
    ...existing.map((key) => column.versionOf(key).id),
  ])
}

/** A null source leaves a slug null by design, and a column with no `from` is the application's affair. */
async function lacksSlug(session: Session, column: SlugColumn, record: Row): Promise<boolean> {
  if (!column.has('propose')) return false
  const request = requestOf(column, { record, before: record, given: {} })
  const proposal = await propose(column, request, session).catch(() => undefined)
  return !proposal || !('slug' in proposal) || proposal.slug !== null
}
