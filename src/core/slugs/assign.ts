// From records to their slugs: what each wants, then what is free. Every write and backfill comes through here.
import { foldCase } from '../../text/letter-case'
import type { FriendlyModel, SlugColumn } from '../friendly-model'
import { hasNull, idOf } from '../identity'
import type { Draft, Proposal } from '../plugin'
import type { Row } from '../schema'
import { Availability, type AvailabilityOptions, type Claim } from './availability'
import { chooseSlugs } from './choose'
import { evict, type Holder } from './holders'
import { propose, proposeAhead } from './propose'
import { randomSlug } from './sequence'

/** A record that a write creates or changes. */
export interface Subject {
  /** As the write leaves it, but with the slugs that it had. `assignSlugs` puts the new ones here. */
  readonly record: Row
  readonly before?: Row
  /** By slug field, what the caller put there; `''` asks for a new slug. */
  readonly given: Readonly<Record<string, string>>
  /** The slug fields whose given value must be stored as it is. */
  readonly verbatim?: readonly string[]
  readonly skippable?: boolean
  readonly refresh?: boolean
  /** Ahead of a write, collects the names of the fields that its slugs were worked out from. */
  readonly fieldsRead?: Set<string>
  /** Its slugs were chosen ahead of the write from less than they depend on, and must be chosen again. */
  isProvisional?: boolean
  /** Other writers could not be kept from choosing the same slugs. */
  isUnguarded?: boolean
  /** The record with the slugs that were chosen ahead of its write. One that still fits is not changed. */
  readonly chosenAhead?: Row
  /** Why it got no slug. */
  error?: unknown
}

export interface Assignment extends AvailabilityOptions {
  /** The records are not written yet, so some of their values can be unknown. */
  readonly ahead?: boolean
  /** Records whose slugs are taken, although a lookup may not show that yet. */
  readonly uncommitted?: readonly Subject[]
  /** Note errors on the subjects instead of throwing the first. */
  readonly tolerant?: boolean
}

/** Decides the subjects' slugs, in every column. The caller writes them. */
export async function assignSlugs(model: FriendlyModel, subjects: readonly Subject[], how: Assignment) {
  const { store, tolerant, dryRun, handedOut = new Map<string, string | undefined>() } = how
  let evictions: Holder[] = []
  // The main slug comes last, since what it must avoid depends on which translations the record has.
  for (const column of model.columns.toReversed()) {
    const ask = () => claimsOf(column, subjects, how)
    const claims = await (column.callsUser ? store.callUser(ask) : ask())
    const availability = new Availability(column, { ...how, handedOut })
    for (const { record } of how.uncommitted ?? []) availability.exclude(record, column.slugOf(record))
    if (column !== model.main) await promiseGivenSlugs(availability, model.main, claims, how)
    if (!dryRun) await guard(availability, claims, how)
    await chooseSlugs(availability, [...claims.values()], how.ahead ?? false)
    evictions = evictions.concat(availability.evictions)

    for (const [subject, { slug, error }] of claims) {
      if (error && !tolerant) throw error
      if (error) subject.error ??= error
      else if (slug !== column.slugOf(subject.record) || !subject.before) subject.record[column.name] = slug
    }
  }
  if (!dryRun && evictions.length > 0) await evict(store, evictions)
}

/** A record with no translation stands under its main slug, and one that the caller gave comes before generated ones. */
async function promiseGivenSlugs(
  availability: Availability,
  main: SlugColumn,
  claims: Map<Subject, Claim>,
  how: Assignment,
) {
  const untranslated = [...claims].flatMap(([subject, { proposal }]) =>
    subject.given[main.name] && 'slug' in proposal && proposal.slug === null ? [{ ...subject }] : [],
  )
  if (untranslated.length === 0) return
  for (const { scope, proposal } of (
    await how.store.callUser(() => claimsOf(main, untranslated, how))
  ).values())
    if ('slug' in proposal && proposal.slug !== null) availability.promise({ scope, slug: proposal.slug })
}

/** Where no index would catch two writers that choose the same slug, makes them take turns. */
async function guard(availability: Availability, claims: Map<Subject, Claim>, { store, ahead }: Assignment) {
  const { column } = availability
  const exposed = [...claims].filter(([, claim]) => wantsChange(claim) && !column.isIndexed(claim.record))
  const scope = exposed[0]?.[1].scope
  if (!scope) return
  if (ahead && !(await store.canGuardAhead(column.model))) {
    for (const [subject] of exposed) subject.isProvisional = subject.isUnguarded = true
    return
  }
  const hasOtherIndex = column.places(scope).some((place, index) => index > 0 && place.unique)
  if (await store.takeTurns(column.model, { hasOtherIndex, isRequired: hasNull(scope) }))
    availability.distrustSnapshot()
}

async function claimsOf(column: SlugColumn, subjects: readonly Subject[], how: Assignment) {
  const claims = new Map<Subject, Claim>()
  for (const subject of subjects) {
    try {
      const draft = draftOf(column, subject)
      const proposal = await (how.ahead
        ? wishAhead(column, subject, draft, how)
        : propose(column, draft, how.store))
      claims.set(subject, claimOf(column, draft, proposal, column.slugOf(subject.chosenAhead)))
    } catch (error) {
      if (!how.tolerant || how.store.isFault(error)) throw error
      subject.error ??= error
    }
  }
  return claims
}

async function wishAhead(column: SlugColumn, subject: Subject, draft: Draft, { store }: Assignment) {
  const { proposal, isIncomplete, hasQueried } = await proposeAhead(column, draft, store, subject.fieldsRead)
  if (isIncomplete || hasQueried) subject.isProvisional = true
  if (!isIncomplete) return proposal
  // Until more is known, the slug that a record has is the best guess.
  if (column.slugOf(draft.before) !== null && !draft.given) return undefined
  return proposal ?? { candidates: [randomSlug(column.target.options)] }
}

function draftOf(
  column: SlugColumn,
  { record, before, given, verbatim, skippable, refresh = false }: Subject,
): Draft {
  const moved = before !== undefined && column.hasMoved(before, record)
  return {
    record,
    before,
    given: given[column.name],
    verbatim: verbatim?.includes(column.name),
    skippable,
    moved,
    refresh,
  }
}

export function claimOf(
  column: SlugColumn,
  { record, before, moved, given, skippable }: Omit<Draft, 'refresh'>,
  proposal: Proposal | undefined,
  chosenAhead: string | null = null,
): Claim {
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

const wantsChange = ({ proposal, current }: Claim) =>
  !('slug' in proposal) || (proposal.slug !== null && proposal.slug !== current)
