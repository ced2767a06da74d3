import { cut } from '../../text/cut'
import { DEFAULT_MAX_LENGTH } from '../../text/to-slug'
import type { SpellingOptions as Options } from '../options'
import type { Proposal } from '../plugin'

export const DEFAULT_SEQUENCE_SEPARATOR = '--'

const CONSONANTS = 'bcdfghjkmnpqrstvwxz'
const RANDOM = new RegExp(`^([${CONSONANTS}]\\d)+$`)

export const HIGHEST_NUMBER = 2 ** 48

/** `hello` and 2 give `hello--2`. The base is shortened if the whole would be too long. */
export function numbered(base: string, number: number, options: Options, shareKept?: number): string {
  const {
    sequenceSeparator = DEFAULT_SEQUENCE_SEPARATOR,
    separator = '-',
    maxLength = DEFAULT_MAX_LENGTH,
  } = options
  const suffix = sequenceSeparator + String(number)
  return cut(base, Math.max(0, maxLength - suffix.length), separator, shareKept) + suffix
}

/** The highest number that leaves room for the first letter of `base`. */
export function highestNumber(base: string, options: Options): number {
  const { sequenceSeparator = DEFAULT_SEQUENCE_SEPARATOR, maxLength = DEFAULT_MAX_LENGTH } = options
  const [letter = ''] = base
  return Math.min(HIGHEST_NUMBER, 10 ** (maxLength - sequenceSeparator.length - letter.length) - 1)
}

/** Whether a number gets a slug past the reserved words and patterns. */
export const canBeNumbered = (base: string, options: Options, isReserved: (slug: string) => boolean) =>
  [2, 3, 987].some((number) => !isReserved(numbered(base, number, options)))

/** Whether `slug` is `base`, with or without a sequence number. */
export function stemsFrom(slug: string, base: string, options: Options): boolean {
  if (slug === base) return true
  const { sequenceSeparator = DEFAULT_SEQUENCE_SEPARATOR } = options
  const end = slug.lastIndexOf(sequenceSeparator)
  if (end < 0 || !base.startsWith(slug.slice(0, end))) return false
  const digits = slug.slice(end + sequenceSeparator.length)
  const number = /^\d{1,15}$/.test(digits) ? Number(digits) : 0
  // Version 0.1.0 made room for the number at a word's end, however little that left.
  return number >= 2 && [undefined, 0].some((share) => slug === numbered(base, number, options, share))
}

const randomLength = ({ maxLength = DEFAULT_MAX_LENGTH }: Options) => 2 * Math.min(4, maxLength >> 1)

/** Consonants and digits in turn, which is never a word or an id. */
export function randomSlug(options: Options): string {
  const pairs = crypto.getRandomValues(new Uint32Array(randomLength(options) / 2))
  return Array.from(pairs, (n) => CONSONANTS.charAt(n % CONSONANTS.length) + String((n >>> 8) % 10)).join('')
}

export const isRandom = (slug: string, options: Options) =>
  slug.length === randomLength(options) && RANDOM.test(slug)

/** Whether a slug is a random one, alone or before `base`, with or without a sequence number. */
export function stemsFromRandom(slug: string, base: string | undefined, options: Options): boolean {
  const { separator = '-', maxLength = DEFAULT_MAX_LENGTH } = options
  const head = slug.slice(0, randomLength(options))
  const bases = base === undefined ? [head] : [head, cut(head + separator + base, maxLength, separator)]
  return isRandom(head, options) && bases.some((random) => stemsFrom(slug, random, options))
}

const randomCandidates = new WeakSet<readonly string[]>()

/** For a record that has no text to make a slug of. */
export function randomProposal(options: Options): { candidates: readonly string[] } {
  const candidates = [randomSlug(options)]
  randomCandidates.add(candidates)
  return { candidates }
}

/** Tells such a proposal from that of a title which only looks random. */
export const isRandomProposal = (proposal: Proposal) =>
  'candidates' in proposal && randomCandidates.has(proposal.candidates)

/**
 * Finds a free number right after a taken one, given that `taken` is taken. It yields up to `width` numbers
 * at a time to be looked up: the next few, then ones at doubling distances, then ever finer ones in
 * between. Those are equality lookups, which use the unique index under any collation; `LIKE` does not.
 */
export function* findEnd(
  taken: number,
  width: number,
  isTaken: (number: number) => boolean,
): Generator<number[], number> {
  let [low, high, distance] = [taken, Infinity, 0]
  const further = () => taken + (distance = distance < width / 4 ? distance + 1 : distance * 2)
  while (high - low > 1) {
    const count = Math.min(width, high - low - 1)
    const between = (index: number) => low + Math.ceil(((high - low - 1) * (index + 1)) / count)
    const probes = Array.from({ length: count }, (_, index) =>
      high === Infinity ? further() : between(index),
    )
    yield probes
    for (const probe of probes) {
      if (!isTaken(probe)) {
        high = probe
        break
      }
      low = probe
    }
  }
  return high
}
