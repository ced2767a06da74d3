// Finds the slugs that will not follow their source, where generated ones do. That breaks no promise, so it is a note.
import type { SlugColumn } from '../../core/friendly-model'
import { idValue } from '../../core/identity'
import { EXAMPLES, type Problem } from '../../core/problems'
import type { Row } from '../../core/schema'
import { contextOf } from '../../core/slugs/propose'
import { regenerateOfDrafts } from '../../plugins/drafts'
import { isGenerated } from '../../plugins/generated'
import { isDraft } from '../../plugins/is-draft'
import { regenerateOf } from '../../plugins/slugged'
import type { Session } from '../../prisma/session'

export interface NotFollowing extends Omit<Problem, 'kind'> {
  kind: 'not-following'
  /** How many of the slugs would follow with `legacySlugs: true`. */
  legacy: number
}

export const emptyNote = ({ name }: SlugColumn): NotFollowing => ({
  kind: 'not-following',
  field: name,
  count: 0,
  legacy: 0,
  examples: [],
})

function followsOnlyIfGenerated(column: SlugColumn, record: Row): boolean {
  const { target } = column
  const rule = isDraft(target, record) ? regenerateOfDrafts(target) : regenerateOf(target)
  return column.has('propose') && (rule === 'onChange' || rule === 'ifGenerated')
}

/** Adds a page of records to `note`. */
export async function noteNotFollowing(
  session: Session,
  column: SlugColumn,
  records: readonly Row[],
  note: NotFollowing,
): Promise<void> {
  const context = contextOf(session)
  for (const record of records) {
    const slug = column.slugOf(record)
    if (slug === null || !followsOnlyIfGenerated(column, record)) continue
    // A function of the user's that throws for one record must not end the check.
    const follows = (legacySlugs?: true) =>
      isGenerated(column.target, { slug, record, isReserved: column.isReserved }, context, legacySlugs).catch(
        () => false,
      )
    if (await follows()) continue
    if (note.count++ < EXAMPLES) note.examples.push({ id: idValue(column.model, record), slug })
    if (await follows(true)) note.legacy++
  }
}
