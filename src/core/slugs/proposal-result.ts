// What one record wants in one column.
import type { SlugColumn } from '../friendly-model'
import type { SlugRequest } from '../plugin'
import type { Row } from '../schema'
import { pendingSlugOf, type PendingSlug } from './pending-slug'
import { propose, proposeAhead } from './propose'
import { randomProposal } from './sequence'
import type { Store } from './store'

/** A record that a write creates or changes. */
export interface Subject {
  /** As the write leaves it, but with the slugs that it had. */
  readonly record: Row
  readonly before?: Row
  /** By slug field, what the caller put there; `''` asks for a new slug. */
  readonly given: Readonly<Record<string, string>>
  /** The slug fields whose given value must be stored as it is. */
  readonly verbatim?: readonly string[]
  readonly skippable?: boolean
  readonly refresh?: boolean
  /** The record with the slugs that were chosen ahead of its write. One that still fits is not changed. */
  readonly chosenAhead?: Row
}

/** `error` is what a plugin, or a function of the user's, threw. */
export type ProposalResult =
  | { readonly pending: PendingSlug; readonly isGuess: boolean; readonly fieldsRead: readonly string[] }
  | { readonly error: unknown }

export function requestOf(column: SlugColumn, subject: Subject, record = subject.record): SlugRequest {
  const { before, given, verbatim, skippable, refresh = false } = subject
  return {
    record,
    before,
    given: given[column.name],
    verbatim: verbatim?.includes(column.name),
    skippable,
    moved: before !== undefined && column.hasMoved(before, record),
    refresh,
    isReserved: column.isReserved,
  }
}

/** `record` is the subject's, with the slugs that other columns have been given so far. */
export async function proposalFor(
  column: SlugColumn,
  subject: Subject,
  record: Row,
  { store, ahead }: { store: Store; ahead?: boolean },
): Promise<ProposalResult> {
  try {
    const request = requestOf(column, subject, record)
    if (!ahead) {
      const proposal = await propose(column, request, store)
      return {
        pending: pendingSlugOf(column, request, proposal, column.slugOf(subject.chosenAhead)),
        isGuess: false,
        fieldsRead: [],
      }
    }
    const { proposal, isIncomplete, hasQueried, fieldsRead } = await proposeAhead(column, request, store)
    // Until more is known, the slug that a record has is the best guess.
    const guess = () =>
      column.slugOf(request.before) !== null && !request.given
        ? undefined
        : (proposal ?? randomProposal(column.target.options))
    return {
      pending: pendingSlugOf(column, request, isIncomplete ? guess() : proposal),
      isGuess: isIncomplete || hasQueried,
      fieldsRead,
    }
  } catch (error) {
    if (store.isFault(error)) throw error
    return { error }
  }
}
