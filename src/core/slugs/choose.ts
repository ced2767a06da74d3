import { cut } from '../../text/cut'
import { DEFAULT_MAX_LENGTH } from '../../text/to-slug'
import type { Availability, Claim } from './availability'
import { ReservedSlugError, SlugTakenError } from '../errors'
import type { SlugColumn } from '../friendly-model'
import type { Ask } from './holders'
import { hasUnknown } from '../identity'
import { addNumbers, type Unnumbered } from './numbering'
import { looksRandom, numbered, randomSlug } from './sequence'

/** Gives each claim a `slug` or an `error`. */
export async function chooseSlugs(
  availability: Availability,
  claims: readonly Claim[],
  mayGuess: boolean,
): Promise<void> {
  const { column, retries } = availability
  const wishes = claims.map((claim) => ({ claim, slugs: wishesOf(column, claim) }))
  const asks: Ask[] = []
  for (const { claim, slugs } of wishes)
    for (const slug of slugs) if (slug !== claim.current) asks.push({ scope: claim.scope, slug })
  if (!(mayGuess && isWorthGuessing(availability, claims))) await availability.look(asks)

  // What a record already has comes first, then what it cannot do without, then what it would like to keep.
  const rank = ({ claim, slugs }: (typeof wishes)[number]) =>
    slugs[0] === claim.current ? 0 : 'slug' in claim.proposal ? 1 : claim.proposal.keep ? 2 : 3
  const isAlone = claims.length === 1 && !claims.some(({ scope }) => hasUnknown(scope))
  const { inFlight, queueBehind } = isAlone ? availability.coordination : {}
  // Writers that race pass over a slug that another in this process is about to take. Those that queue need not.
  const rivals = queueBehind ? undefined : inFlight
  const unnumbered: Unnumbered[] = []

  for (const { claim, slugs } of wishes.sort((a, b) => rank(a) - rank(b))) {
    const { proposal, scope } = claim
    if ('slug' in proposal) {
      takeExactly(availability, claim, proposal.slug)
      if (!(claim.error instanceof SlugTakenError) || proposal.slug === null) continue
      const base =
        proposal.orNumber ?? (availability.isLostToOtherText(claim, proposal.slug) && proposal.slug)
      if (base === false) continue
      claim.error = undefined
      unnumbered.push({ claim, base })
      continue
    }
    const flightKey = (slug: string) => availability.flightKey({ scope, slug })
    // A rival in this process cannot win a slug that the record's own history holds.
    const isRivalled = (slug: string) =>
      slug !== claim.current &&
      rivals?.isWanted(flightKey(slug), claim.ids[0]) &&
      !retries.inFlight.has(flightKey(slug)) &&
      availability.holders({ scope, slug }).length === 0
    const slug = slugs.find((slug) => availability.isFree(claim, slug) && !isRivalled(slug))
    if (slug === undefined) {
      const base = baseToNumber(column, proposal.candidates)
      if (base instanceof Error) claim.error = base
      else unnumbered.push({ claim, base })
      continue
    }
    availability.take(claim, slug)
    if (!rivals) continue
    retries.inFlight.add(flightKey(slug))
    retries.atEnd(rivals.join(flightKey(slug), claim.ids[0]).leave)
  }
  if (unnumbered.length > 0) await addNumbers(availability, unnumbered)

  // Where there is no record to queue behind, two writers that wait for a third deadlock if that rolls back.
  const { scope, slug, current } = claims[0] ?? {}
  if (!inFlight || !queueBehind || availability.latest || !scope || !slug || slug === current) return
  const key = availability.flightKey({ scope, slug })
  if (retries.inFlight.has(key)) return
  retries.inFlight.add(key)
  retries.atEnd(await inFlight.takeTurn(key))
}

function wishesOf(column: SlugColumn, { proposal, chosenAhead }: Claim): string[] {
  if ('slug' in proposal) return proposal.slug === null ? [] : [proposal.slug]
  // One random slug is as good as another.
  const isRandom = (slug: string | null): slug is string =>
    slug !== null && looksRandom(slug, column.target.options) && slug.length <= 8
  const allowed = proposal.candidates
    .map((slug) =>
      isRandom(slug) && isRandom(chosenAhead) && proposal.candidates.length === 1 ? chosenAhead : slug,
    )
    .filter((slug) => !column.reserves(slug))
  return proposal.keep ? [proposal.keep, ...allowed] : allowed
}

/** `optimistic` skips the first look, but only where an index would catch every mistake. */
function isWorthGuessing({ column, retries }: Availability, claims: readonly Claim[]): boolean {
  if (!column.target.options.optimistic || retries.attempt > 0) return false
  return claims.every(
    ({ scope, isNew, record }) =>
      isNew && column.index.guards(record) && column.places(scope).every((place) => place.unique),
  )
}

function takeExactly(availability: Availability, claim: Claim, slug: string | null): void {
  if (slug === null) {
    claim.slug = null
    return
  }
  const details = availability.column.details(slug)
  const reservation = slug === claim.current ? undefined : availability.column.reserves(slug)
  if (reservation) claim.error = new ReservedSlugError(details, reservation.reason)
  else if (availability.isFree(claim, slug)) availability.take(claim, slug)
  else claim.error = new SlugTakenError({ ...details, holder: availability.holderOf(claim, slug) })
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
  const escapes = (base: string) =>
    [2, 3, 987].some((number) => !column.reserves(numbered(base, number, options)))
  const lastResorts = () => [
    cut(randomSlug(options) + separator + first, maxLength, separator),
    randomSlug(options),
  ]
  return usable.find(escapes) ?? lastResorts().find(escapes) ?? refusal()
}
