import { entryOf, groupBy } from '../collections'
import { configError, quote, ReservedSlugError } from '../errors'
import type { SlugColumn } from '../friendly-model'
import { hasUnknown } from '../identity'
import type { Availability } from './availability'
import type { Bid, Choice } from './pending-slug'
import { holdersIn, queryOf, type Ask } from './holders'
import { Counter } from './in-flight'
import { findEnd, HIGHEST_NUMBER, highestNumber, numbered, stemsFrom } from './sequence'

/** A record for which no candidate was free. */
export interface Unnumbered {
  readonly bid: Bid
  readonly base: string
}

type Family = [Unnumbered, ...Unnumbered[]]

/** About how many numbers one lookup asks for, over all sequences. */
const PROBES = 2000

/** Gives each record its base with a free number. All sequences advance together, a lookup at a time. */
export async function addNumbers(
  availability: Availability,
  unnumbered: readonly Unnumbered[],
): Promise<Map<Bid, Choice>> {
  const { column, coordinator } = availability
  const choices = await returnToOwn(availability, unnumbered)
  const waiting = unnumbered.filter(({ bid }) => !choices.has(bid))
  const families = [...groupBy(waiting, (member) => availability.keyOf(baseOf(member))).values()]
  const [[first] = [], second] = families
  if (!first) return choices
  const isShared = !second && !hasUnknown(first.bid.scope)
  const counter = isShared
    ? coordinator.counterFor(availability.flightKey(baseOf(first)), first.bid.ids[0])
    : undefined
  const holdersOf = async (asks: readonly Ask[]) => {
    await availability.look(asks)
    return asks.map((ask) => availability.holders(ask))
  }
  await availability.wait(
    coordinator.beforeNumbering(
      column,
      families.map(([member]) => baseOf(member)),
      holdersOf,
    ),
  )

  const width = Math.max(2, Math.min(32, Math.floor(PROBES / families.length)))
  let searches = families.map((family) => numberFamily(availability, family, width, counter))
  while (searches.length > 0) {
    const steps = searches.map((search) => search.next())
    await availability.look(steps.flatMap((step) => (step.done ? [] : step.value)))
    for (const step of steps) if (step.done) for (const [bid, choice] of step.value) choices.set(bid, choice)
    searches = searches.filter((_, index) => !steps[index]?.done)
  }
  return choices
}

const baseOf = ({ bid, base }: Unnumbered): Ask => ({ scope: bid.scope, slug: base })

/** Yields the slugs to look up next. */
function* numberFamily(
  availability: Availability,
  family: Family,
  width: number,
  counter = new Counter(),
): Generator<Ask[], [Bid, Choice][]> {
  const { column, retries } = availability
  const { options } = column.target
  const base = baseOf(family[0])
  const highest = highestNumber(base.slug, options)
  const slugOf = (number: number) => numbered(base.slug, number, options)
  const asks = (numbers: number[]) =>
    numbers
      .filter((number) => number <= highest)
      .map((number) => ({ scope: base.scope, slug: slugOf(number) }))
  const isFree = (bid: Bid, slug: string) => availability.isFree(bid, slug) && !column.reserves(slug)

  // A base that only this write holds is unlikely to have a sequence yet.
  const mayHaveSequence = availability.holders(base).length > 0 || column.reserves(base.slug)
  let searchFrom = counter.next === 0 && mayHaveSequence ? 1 : undefined
  const served: [Bid, Choice][] = []
  for (let first = family.at(0); first; first = family[served.length]) {
    if (searchFrom !== undefined) {
      const { bid } = first
      const search = findEnd(searchFrom, width, (number) => number <= highest && !isFree(bid, slugOf(number)))
      let step = search.next()
      for (; !step.done; step = search.next()) yield asks(step.value)
      counter.skipTo(step.value)
    }
    counter.skipTo(2)
    if (counter.next > highest)
      return [
        ...served,
        ...family
          .slice(served.length)
          .map(({ bid }): [Bid, Choice] => [bid, outOfNumbers(column, base.slug, highest)]),
      ]
    const count = family.length - served.length
    const jump = retries.jump(counter.users.length, (highest - counter.next - count) / 2)
    const numbers = counter.draw(count).map((number) => number + jump)
    const drawn = asks(numbers)
    yield drawn
    for (const { slug } of drawn) {
      const bid = family[served.length]?.bid
      if (bid && isFree(bid, slug)) served.push([bid, availability.take(bid, slug)])
    }
    searchFrom = numbers.at(-1)
  }
  return served
}

function outOfNumbers(column: SlugColumn, base: string, highest: number): Error {
  if (highest === HIGHEST_NUMBER)
    return new ReservedSlugError(column.details(base), 'has no number that is allowed')
  const problem = `no number is left for the slug ${quote(base)} that leaves room for a letter of it. Raise \`maxLength\`.`
  return configError(column.target, 'maxLength', problem, column.name)
}

/** A record that has had a numbered form of its base takes that again, so its URL comes back. */
async function returnToOwn(
  availability: Availability,
  unnumbered: readonly Unnumbered[],
): Promise<Map<Bid, Choice>> {
  const { column, store } = availability
  const existing = unnumbered.filter(({ bid }) => !bid.isNew && !hasUnknown(bid.scope))
  const searches = [...groupBy(existing, ({ bid }) => bid.scope.text).values()].flatMap((group) => {
    const { scope } = group[0].bid
    return column.places(scope).flatMap((place) => {
      const [field, ...others] = place.owner?.fields ?? []
      if (!place.finds || !field || others.length > 0) return []
      const ids = group.flatMap(({ bid }) => bid.ids.map((id) => (place.owner?.prefix ?? '') + id))
      return [{ place, scope, query: queryOf(place, { [field]: ids }) }]
    })
  })
  const results = await store.tables.read(searches.map(({ query }) => query))
  // The records' old slugs, by scope and then by record id.
  const former = new Map<string, Map<string, string[]>>()
  searches.forEach(({ place, scope }, index) => {
    const byOwner = entryOf(former, scope.text, () => new Map())
    for (const { owner = '', row } of holdersIn(column, place, results[index]))
      entryOf(byOwner, owner, () => []).push(row[0] ?? '')
  })

  const options: (Ask & { bid: Bid })[] = []
  for (const { bid, base } of unnumbered) {
    const { scope, current, chosenAhead } = bid
    const consider = (slug: string | null) => {
      if (slug && slug !== base && stemsFrom(slug, base, column.target.options) && !column.reserves(slug))
        options.push({ bid, scope, slug })
    }
    consider(current)
    for (const id of bid.ids) former.get(scope.text)?.get(id)?.forEach(consider)
    consider(chosenAhead)
  }
  await availability.look(options.filter(({ bid, slug }) => slug !== bid.current))
  const choices = new Map<Bid, Choice>()
  for (const { bid, slug } of options)
    if (!choices.has(bid) && availability.isFree(bid, slug)) choices.set(bid, availability.take(bid, slug))
  return choices
}
