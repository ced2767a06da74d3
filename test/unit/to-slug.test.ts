import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toSlug } from '../../src'
import { findEnd } from '../../src/core/slugs/sequence'
import { spellingsOf } from '../../src/text/letter-case'
import cases from '../fixtures/slug-cases.json'

const seeded = { seed: 1, numRuns: 2000 }
const tricky = fc.constantFrom(
  ..."aZ9 -'’_.İıßẞǅŉʼ½™ﷺ㈱\u0301\u0345\u200d\ufe0f\u00ad\0가ᄀ\u1161न्你Σ",
  '\ud800',
  '𝐁',
  '🎉',
)
const text = fc.oneof(
  fc.string({ unit: 'binary', size: 'medium' }),
  fc.string({ unit: 'grapheme' }),
  fc.string({ unit: tricky, size: 'medium' }),
  fc.string(),
)
const maxLength = fc.integer({ min: 1, max: 120 })
const locale = fc.constantFrom(undefined, 'de', 'fr', 'uk', 'tr', 'vi', 'xx')

test.each(cases)('$text gives $slug', ({ text, options, slug }) => {
  expect(toSlug(text, options)).toBe(slug)
})

test.each([
  ['Azərbaycan', {}, 'azerbaycan'],
  ['GROẞE', {}, 'grosse'],
  ['Θεσσαλονίκη', {}, 'thessaloniki'],
  ['Харків', { locale: 'uk' }, 'kharkiv'],
  ['Blåbær', { locale: 'no' }, 'blaabaer'],
  ["'90s rock 'n' roll", {}, '90s-rock-n-roll'],
  ['1½ cups', {}, '1-1-2-cups'],
  ['IŞIK', { locale: 'tr', unicode: true }, 'ışık'],
  ['constructor', { replacements: { a: '$&' }, locale: 'constructor' }, 'constructor'],
  ['A B C', { normalize: (text) => text.replaceAll(' ', '-'), maxLength: 4 }, 'A-B'],
])('%s with %j gives %s', (text, options, slug) => {
  expect(toSlug(text, options)).toBe(slug)
})

test.each(['สวัสดี', 'שלום', 'नमस्ते', 'مرحبا', 'こんにちは', 'გამარჯობა', 'ሰላም', 'Բարեւ'])(
  '%s is transliterated',
  (text) => {
    expect(toSlug(text)).toMatch(/^[a-z]{3,}/)
  },
)

test('any text gives words of a-z and 0-9, within the length, that slug to themselves', () => {
  const property = fc.property(text, maxLength, locale, (text, maxLength, locale) => {
    const slug = toSlug(text, { maxLength, locale })
    expect(slug).toMatch(/^([a-z0-9]+(-[a-z0-9]+)*)?$/)
    expect(slug.length).toBeLessThanOrEqual(maxLength)
    expect(toSlug(slug, { maxLength, locale })).toBe(slug)
  })
  fc.assert(property, seeded)
})

test('with unicode, any text gives letters, marks and digits in NFC that slug to themselves', () => {
  const property = fc.property(text, maxLength, locale, (text, maxLength, locale) => {
    const options = { maxLength, locale, unicode: true }
    const slug = toSlug(text, options)
    expect(slug).toMatch(/^([\p{L}\p{M}\p{N}]+(-[\p{L}\p{M}\p{N}]+)*)?$/u)
    expect(slug.length).toBeLessThanOrEqual(maxLength)
    expect([slug.normalize(), toSlug(slug, options)]).toEqual([slug, slug])
  })
  fc.assert(property, seeded)
})

test('reading only a part of a long text gives the slug that all of it would', () => {
  const property = fc.property(
    fc.array(text, { minLength: 5, maxLength: 30 }),
    maxLength,
    (parts, maxLength) => {
      const whole = toSlug(parts.join(''), { maxLength: Infinity })
      expect(toSlug(parts.join(''), { maxLength })).toBe(
        toSlug(whole, { maxLength, normalize: (text) => text }),
      )
    },
  )
  fc.assert(property, { ...seeded, numRuns: 300 })
})

test('of many megabytes, only the start is read', () => {
  let read = 0
  const replacements = {
    get word() {
      read++
      return 'w'
    },
  }
  expect(toSlug('word '.repeat(4_000_000), { replacements, maxLength: 5 })).toBe('w-w-w')
  // The table is consulted once for each ever longer part that is tried.
  expect(read).toBeLessThanOrEqual(2)
  expect(toSlug(`${'🎉'.repeat(200_000)}a${'\u0301\u0316'.repeat(200_000)}`)).toBe('a')
})

test('wrong arguments are named', () => {
  expect(() => toSlug(undefined)).toThrow('takes a string')
  expect(() => toSlug('a', { maxLength: 0 })).toThrow('maxLength')
})

test('the ranges for a key hold it in every letter case', () => {
  const letters = fc.array(fc.tuple(fc.constantFrom(...'abzéÿя-_9'), fc.boolean()), { minLength: 1 })
  const property = fc.property(letters, (letters) => {
    const stored = letters.map(([letter, capital]) => (capital ? letter.toUpperCase() : letter)).join('')
    const { lower, upper, lowest, highest, positions } = spellingsOf(stored.toUpperCase())
    const bound = (at, rest) => lower.slice(0, at - 1) + upper.slice(at - 1, at) + rest.slice(at)
    expect(
      positions.some((at) => at > 0 && bound(at, lowest) <= stored && stored <= bound(at, highest)),
    ).toBe(true)
  })
  fc.assert(property, seeded)
})

test('the end of a sequence is found exactly, in a number of lookups that grows with its logarithm', () => {
  const property = fc.property(
    fc.integer({ min: 1, max: 10_000_000 }),
    fc.integer({ min: 2, max: 32 }),
    (last, width) => {
      const search = findEnd(1, width, (number) => number <= last)
      let [step, lookups] = [search.next(), 0]
      for (; !step.done; step = search.next()) lookups++
      expect(step.value).toBe(last + 1)
      expect(lookups).toBeLessThanOrEqual(3 + 2 * Math.log2(last))
    },
  )
  fc.assert(property, seeded)
})
