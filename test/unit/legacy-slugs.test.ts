import sindresorhus from '@sindresorhus/slugify'
import { slug as github } from 'github-slugger'
import lodash from 'lodash'
import slugify from 'slugify'
import { describe, expect, test } from 'vitest'
import { isLegacySlug } from '../../src/text/legacy-slugs'

const accepts = (slug, title, id = '7') => isLegacySlug(slug, title, id, {})

test.each(['don-t-stop', 'Dont_Stop', 'dont-stop-2', 'dontstop3', 'dont-stop-7', "don't stop"])(
  `%s is a slug of "Don't stop"`,
  (slug) => expect(accepts(slug, "Don't stop")).toBe(true),
)

test.each(['stop', 'dont-stop-now', 'dont', '2-dont-stop', 'dont-stop-2-3', '2'])(
  `%s is not a slug of "Don't stop"`,
  (slug) => expect(accepts(slug, "Don't stop")).toBe(false),
)

test("a number at the title's end is not cut in two", () => {
  expect(accepts('top-10-2', 'Top 10')).toBe(true)
  expect(accepts('top-10', 'Top 1', '0')).toBe(false)
  expect(accepts('top', 'Top 10')).toBe(false)
})

test("the record's own id may end the slug, and no other text", () => {
  const id = '0b9e1c52-6f3a-4d7e-9a11-5c2f8e7d4b60'
  expect(accepts(`plan-${id}`, 'Plan', id)).toBe(true)
  expect(accepts(`plan-${id}`, 'Plan', 'cm3x9k2p0')).toBe(false)
})

test('a title with no letters accounts for no slug', () => expect(accepts('404', '🎉')).toBe(false))

const LIBRARIES = {
  slugify: (title) => slugify(title),
  'slugify, strict': (title) => slugify(title, { lower: true, strict: true }),
  '@sindresorhus/slugify': sindresorhus,
  'github-slugger': github,
  kebabCase: lodash.kebabCase,
}

const TITLES = [
  "Don't stop",
  'It’s “quoted”, isn’t it?',
  'Crème brûlée à la française',
  'Grüße aus München',
  'Müller & Söhne',
  'Rock & Roll',
  'Smørrebrød på Ærø',
  'Zażółć gęślą jaźń',
  'İstanbul’da çığ',
  'Việt Nam đẹp',
  'iPhone 15 Pro vs. GitHub APIs',
  'Node.js v20.1: what’s new',
  '50% off: $20 + tax',
  'C++ / C# tips_and_tricks',
  'Launch 🚀 day',
  'Привет, мир',
  'Γειά σου',
  '你好 world',
  'I ♥ dogs',
  'Щедрый хорёк',
  '🦄 magic',
]

/** docs/existing-tables.md lists the kinds of these. */
const MISSED = { '@sindresorhus/slugify': ['Щедрый хорёк', '🦄 magic'] }

describe.each(Object.entries(LIBRARIES))('of the output of %s', (name, make) => {
  test.each(['', '-2'])('with the ending "%s", only the known cases are missed', (ending) =>
    expect(TITLES.filter((title) => !accepts(make(title) + ending, title))).toEqual(MISSED[name] ?? []),
  )
})
