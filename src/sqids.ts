import Sqids from 'sqids'
import type { IdCodec } from './plugins/finders'

export interface SqidsOptions {
  /** Shuffle it to get encodings of your own. Changing it later breaks every URL. */
  alphabet?: string
  /** Default 8. */
  minLength?: number
  blocklist?: Set<string>
}

/** Sqids takes safe integers, so a larger id is split into digits of this base. */
const BASE = 2n ** 53n
/** Decoding is quadratic in the length, and no id needs more. */
const LONGEST = 255

/**
 * Puts an opaque form of an integer id in URLs. This is obfuscation, not access control.
 *
 * @example
 * friendlyId({ models: { order: { field: false, param: sqids({ minLength: 10 }) } } })
 */
export function sqids({ minLength = 8, ...options }: SqidsOptions = {}): IdCodec {
  const coder = new Sqids({ minLength, ...options })
  return {
    integersOnly: true,
    encode(id) {
      if (!/^\d+$/.test(id))
        throw new RangeError('Sqids can only encode ids that are whole numbers from 0 up.')
      const value = BigInt(id)
      return coder.encode((value < BASE ? [value] : [value / BASE, value % BASE]).map(Number))
    },
    decode(param) {
      const digits = param.length > LONGEST ? [] : coder.decode(param)
      if (digits.length === 0 || digits.length > 2 || !digits.every(Number.isSafeInteger)) return undefined
      return String(digits.reduce((value, digit) => value * BASE + BigInt(digit), 0n))
    },
  }
}
