import { cut } from '../../text/cut'
import { DEFAULT_MAX_LENGTH } from '../../text/to-slug'
import { ReservedSlugError } from '../errors'
import type { SlugColumn } from '../friendly-model'
import { hasUnknown } from '../identity'
import type { Availability } from './availability'
import type { Bid, Choice } from './pending-slug'
import type { Ask } from './holders'
import { addNumbers, type Unnumbered } from './numbering'
import { canBeNumbered, isRandom, isRandomProposal, randomSlug } from './sequence'

export async function chooseSlugs(
  availability: Availability,
  bids: readonly Bid[],
  mayGuess: boolean,
): Promise<Map<Bid, Choice>> {
  const { column, coordinator } = availability
  await availability.store.learnCollation(column, bids.flatMap(textsOf))
  const [first] = bids
  const lone = bids.length === 1 && first && !hasUnknown(first.scope) ? first : undefined
  const [title] = lone?.isNew && 'candidates' in lone.proposal ? lone.proposal.candidates : []
  const waiting =
    lone &&
    title !== undefined &&
    coordinator.beforeLookup(availability.flightKey({ scope: lone.scope, slug: title }))
  if (waiting) await availability.wait(waiting)

  const wishes = bids.map((bid) => ({ bid, slugs: slugsWanted(column, bid) }))
  const asks: Ask[] = []
  for (const { bid, slugs } of wishes)
    for (const slug of slugs) if (slug !== bid.current) asks.push({ scope: bid.scope, slug })
  if (!(mayGuess && isWorthGuessing(availability, bids))) await availability.look(asks)
  for (const { bid, slugs } of wishes)
    for (const slug of slugs)
      if (availability.hasNotes(bid, slug)) await availability.dropNeedlessNotes(bid, slug)
  if (coordinator.showsOldHolders) await availability.confirmTaken(refusedAmong(availability, bids))

  // What a record already has comes first, then what it cannot do without, then what it would like to keep.
  const rank = ({ bid, slugs }: (typeof wishes)[number]) =>
    slugs[0] === bid.current ? 0 : 'slug' in bid.proposal ? 1 : bid.proposal.keep ? 2 : 3
  const choices = new Map<Bid, Choice>()
  const unnumbered: Unnumbered[] = []
  for (const { bid, slugs } of wishes.sort((a, b) => rank(a) - rank(b))) {
    const choice = chooseUnnumbered(availability, bid, slugs, bid === lone)
    if (choice === null || typeof choice === 'string' || choice instanceof Error) choices.set(bid, choice)
    else unnumbered.push(choice)
  }
  if (unnumbered.length > 0)
    for (const [bid, choice] of await addNumbers(availability, unnumbered)) choices.set(bid, choice)

  const slug = lone && choices.get(lone)
  if (lone && typeof slug === 'string' && slug !== lone.current && !availability.hasWaited)
    await coordinator.beforeWrite(availability.flightKey({ scope: lone.scope, slug }))
  return choices
}

function chooseUnnumbered(
  availability: Availability,
  bid: Bid,
  slugs: readonly string[],
  isAlone: boolean,
): Choice | Unnumbered {
  const { column, coordinator } = availability
  const { proposal, scope } = bid
  if ('slug' in proposal) {
    const { slug, orNumber } = proposal
    if (slug === null) return null
    const reservation = slug === bid.current ? undefined : column.reserves(slug)
    if (reservation) return new ReservedSlugError(column.details(slug), reservation.reason)
    if (availability.isFree(bid, slug)) return availability.take(bid, slug)
    if (orNumber !== undefined || availability.isLostToOtherText(bid, slug))
      return { bid, base: orNumber ?? slug }
    return availability.takenError(bid, slug)
  }
  for (const slug of slugs) {
    if (!availability.isFree(bid, slug)) continue
    // A rival in this process cannot win a slug that the record has, or that its own history holds.
    const isOwn = () => slug === bid.current || availability.holders({ scope, slug }).length > 0
    if (!isAlone || coordinator.announce(availability.flightKey({ scope, slug }), bid.ids[0], isOwn()))
      return availability.take(bid, slug)
  }
  const base = baseToNumber(column, proposal.candidates)
  return base instanceof Error ? base : { bid, base }
}

/** The slugs that bids cannot do without, and that a lookup has shown to be another record's. */
function refusedAmong(availability: Availability, bids: readonly Bid[]): Ask[] {
  return bids.flatMap((bid) => {
    const { proposal, scope } = bid
    if (!('slug' in proposal) || proposal.slug === null || proposal.orNumber !== undefined) return []
    const ask = { scope, slug: proposal.slug }
    return availability.holders(ask).length > 0 && !availability.isFree(bid, ask.slug) ? ask : []
  })
}

const textsOf = ({ proposal, scope, current }: Bid) =>
  [
    scope.text,
    current,
    ...('slug' in proposal ? [proposal.slug] : [proposal.keep, ...proposal.candidates]),
  ].filter((text) => typeof text === 'string')

function slugsWanted(column: SlugColumn, { proposal, chosenAhead }: Bid): string[] {
  if ('slug' in proposal) return proposal.slug === null ? [] : [proposal.slug]
  // One random slug is as good as another.
  const keepsRandom =
    chosenAhead !== null && isRandomProposal(proposal) && isRandom(chosenAhead, column.target.options)
  const allowed = (keepsRandom ? [chosenAhead] : proposal.candidates).filter((slug) => !column.reserves(slug))
  return proposal.keep ? [proposal.keep, ...allowed] : allowed
}

/** `optimistic` skips the first look, but only where an index would catch every mistake. */
function isWorthGuessing({ column, retries, hasWaited }: Availability, bids: readonly Bid[]): boolean {
  if (!column.target.options.optimistic || retries.attempt > 0 || hasWaited) return false
  return bids.every(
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
