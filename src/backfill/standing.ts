// Whether each record has its current slug to itself, and whether history knows that slug.
import type { SlugColumn } from '../core/friendly-model'
import { onlyBlocks } from '../core/history-support'
import type { Row } from '../core/schema'
import { findHolders, markVacant, uniquenessKey, type Holder } from '../core/slugs/holders'
import { historyOf } from '../plugins/history'
import type { Session } from '../prisma/session'

export type Standing = 'empty' | 'duplicate' | 'unrecorded' | 'sound'

export async function standingsOf(
  session: Session,
  column: SlugColumn,
  records: readonly Row[],
): Promise<Standing[]> {
  const model = column.model.name
  const versions = records.map((record) => column.versionOf(record))
  const scopedSlugs = versions.flatMap(({ slug, scope }) => (slug === null ? [] : [{ slug, scope }]))
  if (scopedSlugs.length === 0) return records.map(() => 'empty')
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

  return versions.map(({ slug, record }, index) => {
    const { current = [], own = [], rivals = [] } = lists[index] ?? {}
    if (slug === null) return 'empty'
    if (current.length > 0 || rivals.some(({ vacant }) => !vacant)) return 'duplicate'
    return historyOf(column)?.isRecorded(record, own) === false ? 'unrecorded' : 'sound'
  })
}
