// From records to their slugs: what each wants, then what is free. Every write and backfill comes through here.
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import type { Row } from '../schema'
import { Availability, type AvailabilityOptions, type HandedOut } from './availability'
import { wantsChange, type PendingSlug, type Choice } from './pending-slug'
import { chooseSlugs } from './choose'
import { evict, type Holder } from './holders'
import { proposalFor, type Subject, type ProposalResult } from './proposal-result'

export type { Subject }

/** A subject's record with its new slugs, and how far those can be relied on. */
export type Assigned = {
  readonly record: Row
  /** Ahead of a write, the fields that its slugs were worked out from. */
  readonly fieldsRead: readonly string[]
} & (
  | { readonly kind: 'final' }
  /** Chosen ahead of the write from less than they depend on, so they must be chosen again. */
  | { readonly kind: 'guessed' }
  /** Likewise, and other writers could not be kept from choosing the same. */
  | { readonly kind: 'unlocked' }
  /** A column got no slug. If that was only a guess, it may get one after the write. */
  | { readonly kind: 'refused'; readonly error: unknown; readonly isGuess: boolean }
)

export interface Assignment extends AvailabilityOptions {
  /** The records are not written yet, so some of their values can be unknown. */
  readonly ahead?: boolean
  /** Records whose slugs are taken, although a lookup may not show that yet. */
  readonly uncommitted?: readonly Row[]
}

/** Decides the subjects' slugs, in every column, and gives each subject's result in order. The caller writes them. */
export async function assignSlugs(
  model: FriendlyModel,
  subjects: readonly Subject[],
  options: Assignment,
): Promise<Assigned[]> {
  const how = { ...options, handedOut: options.handedOut ?? (new Map() as HandedOut) }
  let results = subjects.map(({ record }): Assigned => ({ kind: 'final', record, fieldsRead: NONE }))
  let evictions: Holder[] = []
  // The main slug comes last, since what it must avoid depends on which translations the record has.
  for (const column of model.columns.toReversed()) {
    const availability = new Availability(column, how)
    const proposals = await proposalsFor(column, subjects, results, how)
    for (const record of how.uncommitted ?? []) availability.exclude(record, column.slugOf(record))
    if (column !== model.main) await promiseGivenSlugs(availability, model.main, subjects, proposals, how)
    const pendingSlugs = proposals.flatMap((proposed) => ('pending' in proposed ? proposed.pending : []))
    const unindexed = pendingSlugs.filter(
      (pending) => wantsChange(pending) && !column.isIndexed(pending.record),
    )
    const isLocked = !unindexed[0] || (await availability.lock(unindexed[0].scope, how.ahead ?? false))
    const unlocked = new Set(isLocked ? [] : unindexed)
    const choices = await chooseSlugs(availability, pendingSlugs, how.ahead ?? false)
    evictions = evictions.concat(availability.evictions)

    results = results.map((earlier, index) =>
      combine(
        earlier,
        resultIn(column, earlier.record, proposals[index] as ProposalResult, choices, unlocked),
      ),
    )
  }
  if (!how.dryRun && evictions.length > 0) await evict(how.store, evictions)
  return results
}

/** The record with its slugs, for a caller to whom a refusal is the end. */
export function recordOrThrow(assigned: Assigned): Row {
  if (assigned.kind === 'refused') throw assigned.error
  return assigned.record
}

const NONE: readonly string[] = []
const CERTAINTY = ['refused', 'unlocked', 'guessed', 'final']

function resultIn(
  column: SlugColumn,
  record: Row,
  proposed: ProposalResult,
  choices: ReadonlyMap<PendingSlug, Choice>,
  unlocked: ReadonlySet<PendingSlug>,
): Assigned {
  if (!('pending' in proposed))
    return { kind: 'refused', record, fieldsRead: NONE, error: proposed.error, isGuess: false }
  const { pending, isGuess, fieldsRead } = proposed
  const choice = choices.get(pending) ?? null
  if (choice instanceof Error)
    return { kind: 'refused', record, fieldsRead, error: choice, isGuess: isGuess || unlocked.has(pending) }
  const isSame = !pending.isNew && choice === column.slugOf(record)
  return {
    kind: unlocked.has(pending) ? 'unlocked' : isGuess ? 'guessed' : 'final',
    record: isSame ? record : { ...record, [column.name]: choice },
    fieldsRead: pending.isNew ? NONE : fieldsRead,
  }
}

/** A record's slugs are as certain as the least certain of them. */
function combine(earlier: Assigned, next: Assigned): Assigned {
  if (earlier.kind === 'final' && earlier.fieldsRead.length === 0) return next
  const worst = CERTAINTY.indexOf(next.kind) < CERTAINTY.indexOf(earlier.kind) ? next : earlier
  const both = { ...worst, record: next.record, fieldsRead: [...earlier.fieldsRead, ...next.fieldsRead] }
  const isGuess = (result: Assigned) => (result.kind === 'refused' ? result.isGuess : result.kind !== 'final')
  return both.kind === 'refused' ? { ...both, isGuess: isGuess(earlier) || isGuess(next) } : both
}

function proposalsFor(
  column: SlugColumn,
  subjects: readonly Subject[],
  soFar: readonly { record: Row }[],
  how: Assignment,
) {
  const ask = async () => {
    const proposals: ProposalResult[] = []
    for (const [index, subject] of subjects.entries())
      proposals.push(await proposalFor(column, subject, (soFar[index] ?? subject).record, how))
    return proposals
  }
  return column.callsUser ? how.store.callUser(ask) : ask()
}

/** A record with no translation uses its main slug in that locale. If the caller gave that slug, generated ones avoid it. */
async function promiseGivenSlugs(
  availability: Availability,
  main: SlugColumn,
  subjects: readonly Subject[],
  proposals: readonly ProposalResult[],
  how: Assignment,
) {
  const slugOf = (proposed: ProposalResult | undefined) =>
    proposed && 'pending' in proposed && 'slug' in proposed.pending.proposal
      ? proposed.pending.proposal.slug
      : undefined
  const untranslated = subjects.filter(
    ({ given }, index) => given[main.name] && slugOf(proposals[index]) === null,
  )
  for (const proposed of untranslated.length > 0 ? await proposalsFor(main, untranslated, [], how) : []) {
    const slug = slugOf(proposed)
    if (slug && 'pending' in proposed) availability.promise({ scope: proposed.pending.scope, slug })
  }
}
