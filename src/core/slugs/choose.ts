import { cut } from '../../text/cut'
import { DEFAULT_MAX_LENGTH } from '../../text/to-slug'
import { ReservedSlugError } from '../errors'
import type { SlugColumn } from '../friendly-model'
import { hasUnknown } from '../identity'
import type { Availability } from './availability'
import type { PendingSlug, Choice } from './pending-slug'
import type { ScopedSlug } from './holders'
import { addNumbers, type Unnumbered } from './numbering'
import { canBeNumbered, isRandom, isRandomProposal, randomSlug } from './sequence'

export async function chooseSlugs(
  availability: Availability,
  pendingSlugs: readonly PendingSlug[],
  mayGuess: boolean,
): Promise<Map<PendingSlug, Choice>> {
  const { column, coordinator } = availability
  await availability.store.learnCollation(() => ({
    places: pendingSlugs[0] ? column.places(pendingSlugs[0].scope) : [],
    texts: pendingSlugs.flatMap(textsOf),
  }))
  const [first] = pendingSlugs
  const lone = pendingSlugs.length === 1 && first && !hasUnknown(first.scope) ? first : undefined
  const [title] = lone?.isNew && 'candidates' in lone.proposal ? lone.proposal.candidates : []
  const waiting =
    lone &&
    title !== undefined &&
    coordinator.beforeLookup(availability.flightKey({ scope: lone.scope, slug: title }))
  if (waiting) await availability.wait(waiting)

  const proposals = pendingSlugs.map((pending) => ({ pending, slugs: slugsWanted(column, pending) }))
  const scopedSlugs: ScopedSlug[] = []
  for (const { pending, slugs } of proposals)
    for (const slug of slugs) if (slug !== pending.current) scopedSlugs.push({ scope: pending.scope, slug })
  if (!(mayGuess && isWorthGuessing(availability, pendingSlugs))) await availability.look(scopedSlugs)
  if (pendingSlugs.length > 1) for (const pending of pendingSlugs) availability.overlookArrival(pending)
  for (const { pending, slugs } of proposals)
    for (const slug of slugs)
      if (availability.mayBeFreed(pending, slug)) await availability.freeIfNeedless(pending, slug)
  if (coordinator.showsOldHolders) await availability.confirmTaken(refusedAmong(availability, pendingSlugs))

  // What a record already has comes first, then what it cannot do without, then what it would like to keep.
  const rank = ({ pending, slugs }: (typeof proposals)[number]) =>
    slugs[0] === pending.current ? 0 : 'slug' in pending.proposal ? 1 : pending.proposal.keep ? 2 : 3
  const choices = new Map<PendingSlug, Choice>()
  const unnumbered: Unnumbered[] = []
  for (const { pending, slugs } of proposals.sort((a, b) => rank(a) - rank(b))) {
    const choice = chooseUnnumbered(availability, pending, slugs, pending === lone)
    if (choice === null || typeof choice === 'string' || choice instanceof Error) choices.set(pending, choice)
    else unnumbered.push(choice)
  }
  if (unnumbered.length > 0)
    for (const [pending, choice] of await addNumbers(availability, unnumbered)) choices.set(pending, choice)

  const slug = lone && choices.get(lone)
  if (lone && typeof slug === 'string' && slug !== lone.current && !availability.hasWaited)
    await coordinator.beforeWrite(availability.flightKey({ scope: lone.scope, slug }))
  return choices
}

function chooseUnnumbered(
  availability: Availability,
  pending: PendingSlug,
  slugs: readonly string[],
  isAlone: boolean,
): Choice | Unnumbered {
  const { column, coordinator } = availability
  const { proposal, scope } = pending
  if ('slug' in proposal) {
    const { slug, orNumber } = proposal
    if (slug === null) return null
    const reservation = slug === pending.current ? undefined : column.reserves(slug)
    if (reservation) return new ReservedSlugError(column.details(slug), reservation.reason)
    if (availability.isFree(pending, slug)) return availability.take(pending, slug)
    if (orNumber !== undefined || availability.isLostToOtherText(pending, slug))
      return { pending, base: orNumber ?? slug }
    return availability.takenError(pending, slug)
  }
  for (const slug of slugs) {
    if (!availability.isFree(pending, slug)) continue
    // A rival in this process cannot win a slug that the record has, or that its own history holds.
    const isOwn = () => slug === pending.current || availability.holders({ scope, slug }).length > 0
    if (!isAlone || coordinator.announce(availability.flightKey({ scope, slug }), pending.ids[0], isOwn()))
      return availability.take(pending, slug)
  }
  const base = baseToNumber(column, proposal.candidates)
  return base instanceof Error ? base : { pending, base }
}

/** The slugs that records cannot do without, and that a lookup has shown to be another record's. */
function refusedAmong(availability: Availability, pendingSlugs: readonly PendingSlug[]): ScopedSlug[] {
  return pendingSlugs.flatMap((pending) => {
    const { proposal, scope } = pending
    if (!('slug' in proposal) || proposal.slug === null || proposal.orNumber !== undefined) return []
    const scoped = { scope, slug: proposal.slug }
    return availability.holders(scoped).length > 0 && !availability.isFree(pending, scoped.slug) ? scoped : []
  })
}

const textsOf = ({ proposal, scope, current }: PendingSlug) =>
  [
    scope.text,
    current,
    ...('slug' in proposal ? [proposal.slug] : [proposal.keep, ...proposal.candidates]),
  ].filter((text) => typeof text === 'string')

function slugsWanted(column: SlugColumn, { proposal, chosenAhead }: PendingSlug): string[] {
  if ('slug' in proposal) return proposal.slug === null ? [] : [proposal.slug]
  // One random slug is as good as another.
  const keepsRandom =
    chosenAhead !== null && isRandomProposal(proposal) && isRandom(chosenAhead, column.target.options)
  const allowed = (keepsRandom ? [chosenAhead] : proposal.candidates).filter((slug) => !column.reserves(slug))
  return proposal.keep ? [proposal.keep, ...allowed] : allowed
}

/** `optimistic` skips the first look, but only where an index would catch every mistake. */
function isWorthGuessing(
  { column, retries, hasWaited }: Availability,
  pendingSlugs: readonly PendingSlug[],
): boolean {
  if (!column.target.options.optimistic || retries.attempt > 0 || hasWaited) return false
  return pendingSlugs.every(
    ({ scope, isNew, record }) =>
      isNew && column.index.guards(record) && column.places(scope).every((place) => place.unique),
  )
}

/** The first candidate that may be numbered. */
function baseToNumber(column: SlugColumn, candidates: readonly string[]): string | Error {
  const { options } = column.target
  const [first = randomSlug(options)] = candidates
  const usable = candidates.filter((slug) => !column.reserves(slug)?.fatal)
  const refusal = () =>
    new ReservedSlugError(column.details(first), column.reserves(first)?.reason ?? 'is reserved')
  if (usable.length === 0 && candidates.length > 0) return refusal()

  // No number gets `api-docs` past /^api/, and nothing that keeps the word gets past /api/.
  const { separator = '-', maxLength = DEFAULT_MAX_LENGTH } = options
  const escapes = (base: string) => canBeNumbered(base, options, column.isReserved)
  const lastResorts = () => [
    cut(randomSlug(options) + separator + first, maxLength, separator),
    randomSlug(options),
  ]
  return usable.find(escapes) ?? lastResorts().find(escapes) ?? refusal()
}
