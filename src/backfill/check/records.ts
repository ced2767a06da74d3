// Checks each record's current slugs.
import type { SlugColumn } from '../../core/friendly-model'
import { onlyBlocks } from '../../core/history-support'
import { idValue, parseId, parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { findHolders, uniquenessKey, markVacant, type Holder } from '../../core/slugs/holders'
import { propose } from '../../core/slugs/propose'
import { requestOf } from '../../core/slugs/proposal-result'
import { hasShapeOfId, ID_SHAPED } from '../../plugins/finders'
import { historyOf } from '../../plugins/history'
import { isDraft } from '../../plugins/is-draft'
import type { Session } from '../../prisma/session'
import type { ProblemKind, Report } from '../../core/problems'

export async function checkRecords(
  session: Session,
  column: SlugColumn,
  records: Row[],
  report: Report,
): Promise<void> {
  const model = column.model.name
  const history = historyOf(column)
  const versions = records.map((record) => column.versionOf(record))
  const scopedSlugs = versions.flatMap(({ slug, scope }) => (slug === null ? [] : [{ slug, scope }]))
  const holders = await findHolders(session, column, scopedSlugs)
  const lists = versions.map(({ slug, scope, id, record }) => {
    const alike = (slug !== null && holders.get(uniquenessKey(session, column, { scope, slug }))) || []
    // Slugs that differ only in letter case are reported from history.
    const all = alike.filter(
      (holder) =>
        !onlyBlocks(holder) &&
        (!column.ignoresCase || session.fold(holder.slug) === session.fold(slug ?? '')),
    )
    const isCurrent = ({ place }: Holder) => place.model === model && place.field === column.name
    const isOwn = ({ place, owner }: Holder) => place.owner?.model === model && owner === id
    const clashes = ({ place }: Holder) => !place.generatedOnly && place.appliesTo?.(record) !== false
    const others = all.filter((holder) => !isCurrent(holder) && clashes(holder))
    return {
      current: all.filter((holder) => isCurrent(holder) && clashes(holder) && !isOwn(holder)),
      own: others.filter(isOwn),
      rivals: others.filter((holder) => !isOwn(holder)),
    }
  })
  await markVacant(
    session,
    lists.map(({ rivals }) => rivals),
  )

  const shadowed = await idsAmong(
    session,
    column,
    scopedSlugs.map(({ slug }) => slug),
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

    const { current = [], own = [], rivals = [] } = lists[index] ?? {}
    const isRecorded = history?.isRecorded(record, own) ?? true
    if (current.length > 0 || rivals.some(({ vacant }) => !vacant)) note('duplicate')
    else if (!isRecorded && !isDraft(column.target, record)) note('missing-history')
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
