import { foldCase } from '../../text/letter-case'
import type { SlugColumn } from '../friendly-model'
import { idOf } from '../identity'
import type { Proposal, Scope, SlugRequest } from '../plugin'
import type { Row } from '../schema'

/** A record that is waiting for its slug in one column. */
export interface PendingSlug {
  readonly scope: Scope
  readonly proposal: Proposal
  readonly record: Row
  /** Its id, and the one it had before. */
  readonly ids: readonly string[]
  readonly isNew: boolean
  /** The slug that it already has in this scope. */
  readonly current: string | null
  /** The slug that was chosen for it ahead of the write, if this is the choice after that. */
  readonly chosenAhead: string | null
  /** What the caller gave, if the record is left out without an error when that is taken. */
  readonly skippableText: string | undefined
}

/** The slug that a record gets, or why it can have none. */
export type Choice = string | null | Error

export function pendingSlugOf(
  column: SlugColumn,
  { record, before, moved, given, skippable }: Omit<SlugRequest, 'refresh' | 'isReserved'>,
  proposal: Proposal | undefined,
  chosenAhead: string | null = null,
): PendingSlug {
  const slug = column.slugOf(record)
  const ids = [idOf(column.model, record), before && idOf(column.model, before)].filter(
    (id) => id !== undefined,
  )
  // A record that takes its slug along to another scope must find it free there, but it may be a reserved one.
  const takesAlong = moved && slug !== null && slug === column.slugOf(before) && column.has('propose')
  return {
    record,
    scope: column.scopeOf(record),
    proposal: proposal ?? (takesAlong ? { keep: slug, candidates: [slug] } : { slug }),
    ids: ids[0] === ids[1] ? ids.slice(1) : ids,
    isNew: !before,
    chosenAhead,
    skippableText: skippable && given ? foldCase(given) : undefined,
    current: moved ? null : column.slugOf(before),
  }
}

export const wantsChange = ({ proposal, current }: PendingSlug) =>
  !('slug' in proposal) || (proposal.slug !== null && proposal.slug !== current)
