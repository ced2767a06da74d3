// From records to their slugs: what each wants, then what is free. Every write and backfill comes through here.
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import type { Row } from '../schema'
import { Availability, type AvailabilityOptions, type HandedOut } from './availability'
import { wantsChange, type Bid, type Choice } from './pending-slug'
import { chooseSlugs } from './choose'
import { evict, type Holder } from './holders'
import { wishOf, type Subject, type Wish } from './proposal-result'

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
    const wishes = await wishesOf(column, subjects, results, how)
    for (const record of how.uncommitted ?? []) availability.exclude(record, column.slugOf(record))
    if (column !== model.main) await promiseGivenSlugs(availability, model.main, subjects, wishes, how)
    const bids = wishes.flatMap((wish) => ('bid' in wish ? wish.bid : []))
    const unindexed = bids.filter((bid) => wantsChange(bid) && !column.isIndexed(bid.record))
    const isLocked = !unindexed[0] || (await availability.lock(unindexed[0].scope, how.ahead ?? false))
    const unlocked = new Set(isLocked ? [] : unindexed)
    const choices = await chooseSlugs(availability, bids, how.ahead ?? false)
    evictions = evictions.concat(availability.evictions)

    results = results.map((earlier, index) =>
      combine(earlier, resultIn(column, earlier.record, wishes[index] as Wish, choices, unlocked)),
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
  wish: Wish,
  choices: ReadonlyMap<Bid, Choice>,
  unlocked: ReadonlySet<Bid>,
): Assigned {
  if (!('bid' in wish))
    return { kind: 'refused', record, fieldsRead: NONE, error: wish.error, isGuess: false }
  const { bid, isGuess, fieldsRead } = wish
  const choice = choices.get(bid) ?? null
  if (choice instanceof Error)
    return { kind: 'refused', record, fieldsRead, error: choice, isGuess: isGuess || unlocked.has(bid) }
  const isSame = !bid.isNew && choice === column.slugOf(record)
  return {
    kind: unlocked.has(bid) ? 'unlocked' : isGuess ? 'guessed' : 'final',
    record: isSame ? record : { ...record, [column.name]: choice },
    fieldsRead: bid.isNew ? NONE : fieldsRead,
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

function wishesOf(
  column: SlugColumn,
  subjects: readonly Subject[],
  soFar: readonly { record: Row }[],
  how: Assignment,
) {
  const ask = async () => {
    const wishes: Wish[] = []
    for (const [index, subject] of subjects.entries())
      wishes.push(await wishOf(column, subject, (soFar[index] ?? subject).record, how))
    return wishes
  }
  return column.callsUser ? how.store.callUser(ask) : ask()
}

/** A record with no translation stands under its main slug, and one that the caller gave comes before generated ones. */
async function promiseGivenSlugs(
  availability: Availability,
  main: SlugColumn,
  subjects: readonly Subject[],
  wishes: readonly Wish[],
  how: Assignment,
) {
  const slugOf = (wish: Wish | undefined) =>
    wish && 'bid' in wish && 'slug' in wish.bid.proposal ? wish.bid.proposal.slug : undefined
  const untranslated = subjects.filter(
    ({ given }, index) => given[main.name] && slugOf(wishes[index]) === null,
  )
  for (const wish of untranslated.length > 0 ? await wishesOf(main, untranslated, [], how) : []) {
    const slug = slugOf(wish)
    if (slug && 'bid' in wish) availability.promise({ scope: wish.bid.scope, slug })
  }
}
