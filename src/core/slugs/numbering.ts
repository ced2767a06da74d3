import { entryOf, groupBy } from '../collections'
import { configError, quote, ReservedSlugError } from '../errors'
import type { SlugColumn } from '../friendly-model'
import { hasUnknown } from '../identity'
import type { Availability } from './availability'
import type { PendingSlug, Choice } from './pending-slug'
import { holdersIn, queryOf, type ScopedSlug } from './holders'
import { Counter } from './in-flight'
import { findEnd, HIGHEST_NUMBER, highestNumber, numbered, stemsFrom } from './sequence'

/** A record for which no candidate was free. */
export interface Unnumbered {
  readonly pending: PendingSlug
  readonly base: string
}

type Family = [Unnumbered, ...Unnumbered[]]

/** About how many numbers one lookup asks for, over all sequences. */
const PROBES = 2000

/** Gives each record its base with a free number. All sequences advance together, a lookup at a time. */
export async function addNumbers(
  availability: Availability,
  unnumbered: readonly Unnumbered[],
): Promise<Map<PendingSlug, Choice>> {
  const { column, coordinator } = availability
  const choices = await returnToOwn(availability, unnumbered)
  const waiting = unnumbered.filter(({ pending }) => !choices.has(pending))
  const families = [...groupBy(waiting, (member) => availability.uniquenessKey(baseOf(member))).values()]
  const [[first] = [], second] = families
  if (!first) return choices
  const isShared = !second && !hasUnknown(first.pending.scope)
  const counter = isShared
    ? coordinator.counterFor(availability.flightKey(baseOf(first)), first.pending.ids[0])
    : undefined
  const holdersOf = async (scopedSlugs: readonly ScopedSlug[]) => {
    await availability.look(scopedSlugs)
    return scopedSlugs.map((scoped) => availability.holders(scoped))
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
    for (const step of steps)
      if (step.done) for (const [pending, choice] of step.value) choices.set(pending, choice)
    searches = searches.filter((_, index) => !steps[index]?.done)
  }
  return choices
}

const baseOf = ({ pending, base }: Unnumbered): ScopedSlug => ({ scope: pending.scope, slug: base })

/** Yields the slugs to look up next. */
function* numberFamily(
  availability: Availability,
  family: Family,
  width: number,
  counter = new Counter(),
): Generator<ScopedSlug[], [PendingSlug, Choice][]> {
  const { column, retries } = availability
  const { options } = column.target
  const base = baseOf(family[0])
  const highest = highestNumber(base.slug, options)
  const slugOf = (number: number) => numbered(base.slug, number, options)
  const scopedSlugs = (numbers: number[]) =>
    numbers
      .filter((number) => number <= highest)
      .map((number) => ({ scope: base.scope, slug: slugOf(number) }))
  const isFree = (pending: PendingSlug, slug: string) =>
    availability.isFree(pending, slug) && !column.reserves(slug)

  // A base that only this write holds is unlikely to have a sequence yet.
  const mayHaveSequence = availability.holders(base).length > 0 || column.reserves(base.slug)
  let searchFrom = counter.next === 0 && mayHaveSequence ? 1 : undefined
  const served: [PendingSlug, Choice][] = []
  for (let first = family.at(0); first; first = family[served.length]) {
    if (searchFrom !== undefined) {
      const { pending } = first
      const search = findEnd(
        searchFrom,
        width,
        (number) => number <= highest && !isFree(pending, slugOf(number)),
      )
      let step = search.next()
      for (; !step.done; step = search.next()) yield scopedSlugs(step.value)
      counter.skipTo(step.value)
    }
    counter.skipTo(2)
    if (counter.next > highest)
      return [
        ...served,
        ...family
          .slice(served.length)
          .map(({ pending }): [PendingSlug, Choice] => [pending, outOfNumbers(column, base.slug, highest)]),
      ]
    const count = family.length - served.length
    const jump = retries.jump(counter.users.length, (highest - counter.next - count) / 2)
    const numbers = counter.draw(count).map((number) => number + jump)
    const drawn = scopedSlugs(numbers)
    yield drawn
    for (const { slug } of drawn) {
      const pending = family[served.length]?.pending
      if (pending && isFree(pending, slug)) served.push([pending, availability.take(pending, slug)])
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
): Promise<Map<PendingSlug, Choice>> {
  const { column, store } = availability
  const existing = unnumbered.filter(({ pending }) => !pending.isNew && !hasUnknown(pending.scope))
  const searches = [...groupBy(existing, ({ pending }) => pending.scope.text).values()].flatMap((group) => {
    const { scope } = group[0].pending
    return column.places(scope).flatMap((place) => {
      const [field, ...others] = place.owner?.fields ?? []
      if (!place.finds || !field || others.length > 0) return []
      const ids = group.flatMap(({ pending }) => pending.ids.map((id) => (place.owner?.prefix ?? '') + id))
      return [{ place, scope, query: queryOf(place, { [field]: ids }) }]
    })
  })
  const results = await store.tables.read(searches.map(({ query }) => query))
  // The records' old slugs, by scope and then by record id.
  const former = new Map<string, Map<string, string[]>>()
  searches.forEach(({ place, scope }, index) => {
    const byOwner = entryOf(former, scope.text, () => new Map())
    for (const { owner = '', row } of holdersIn(column, place, results[index], store.fold))
      entryOf(byOwner, owner, () => []).push(row[0] ?? '')
  })

  const options: (ScopedSlug & { pending: PendingSlug })[] = []
  for (const { pending, base } of unnumbered) {
    const { scope, current, chosenAhead } = pending
    const consider = (slug: string | null) => {
      if (slug && slug !== base && stemsFrom(slug, base, column.target.options) && !column.reserves(slug))
        options.push({ pending, scope, slug })
    }
    consider(current)
    for (const id of pending.ids) former.get(scope.text)?.get(id)?.forEach(consider)
    consider(chosenAhead)
  }
  await availability.look(options.filter(({ pending, slug }) => slug !== pending.current))
  const choices = new Map<PendingSlug, Choice>()
  for (const { pending, slug } of options)
    if (!choices.has(pending) && availability.isFree(pending, slug))
      choices.set(pending, availability.take(pending, slug))
  return choices
}
