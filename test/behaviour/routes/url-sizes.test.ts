// What a visitor can send costs the database no more than a fixed multiple of its own size.
// @module-tag random
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import fc from 'fast-check'
import { beforeAll, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { byteLimitFor, bytesOf, CROWDED_SITE, WORST_URLS } from '../../support/crowded-site'
import { round } from '../../support/random'
import { times, useDatabase } from '../../support/suite'

const { prisma, database } = await useDatabase({ models: 'mixed', keepRows: true })
const db = prisma.$extends(friendlyId(CROWDED_SITE.config))
const routes = defineRoutes(db, CROWDED_SITE.table, { pathAliases: true })
const options = { scope: { tenant: 'a' } }
const tracking = times(30, (index) => `utm_field${index}=value-${index}`).join('&')
const LONG_PATH = `/Shop/${'Catalog/'.repeat(12)}product_info.php`

/** What a request makes the library send, and how many rows our own statements read. */
async function costOf(target) {
  const cost = { bytes: 0, statements: 0, rows: 0 }
  listener = (event) => {
    cost.statements++
    cost.bytes += bytesOf(event)
  }
  const { request } = prisma._engine
  prisma._engine.request = async function (...args) {
    const result = await request.apply(this, args)
    cost.rows += result.data.queryRaw?.rows.length ?? 0
    return result
  }
  const result = await routes.resolve(target, options).finally(() => delete prisma._engine.request)
  return { ...cost, location: result.location }
}
let listener
prisma.$on('query', (event) => listener?.(event))

beforeAll(async () => {
  const team = await db.team.create({ data: { title: 'Old' } })
  await db.team.update({ where: { id: team.id }, data: { title: 'Red' } })
  await db.folder.create({ data: { title: 'A', children: { create: { title: 'A' } } } })
  for (const start of ['/?p=', '/i.php?action=view&id=', `${LONG_PATH}?id=`])
    await db.team.friendly.alias(
      team,
      times(2000, (index) => start + index),
    )
})

const piece = fc.constantFrom(
  'a',
  'X',
  'aB',
  '$',
  '"',
  '%20',
  '%01',
  '%',
  '%C3%A9',
  'É',
  '%EF%B7%BA',
  'ﷺ',
  '%ED%95%9C',
  '%EA',
  'İ',
  '-1',
)
const text = (most) =>
  fc
    .tuple(piece, fc.oneof(fc.nat(20), fc.nat(300), fc.nat(most)))
    .map(([piece, count]) => piece.repeat(count + 1))
const urls = fc
  .record({
    start: fc.constantFrom('/', '/de/', '/memos/', '/old/', '/docs/a/', '/i.php', LONG_PATH),
    segments: fc.array(text(2100), { maxLength: 2 }),
    format: fc.constantFrom('', '.md', '/'),
    first: fc.constantFrom('', 'action=view&', 'p=7&'),
    value: text(100),
    count: fc.oneof(fc.nat(10), fc.nat(1200)),
    isRepeated: fc.boolean(),
  })
  .map(({ start, segments, format, first, value, count, isRepeated }) => {
    const params = times(count, (index) => (isRepeated ? value : index + value))
    return `${start}${segments.join('/')}${format}?${first}${params.join('&')}`.slice(0, 16_000)
  })

test('a request sends the database at most 100 times its size, plus 20 KB, in a few statements', () =>
  fc.assert(
    fc.asyncProperty(urls, async (target) => {
      const { bytes, statements, rows } = await costOf(target)
      expect(bytes).toBeLessThanOrEqual(byteLimitFor(target))
      expect(statements).toBeLessThanOrEqual(20)
      expect(rows).toBeLessThanOrEqual(200)
    }),
    {
      ...round(100),
      examples: WORST_URLS.map((url) => [url]),
      includeErrorInReport: true,
    },
  ))

test.each([
  ['/?', 'p=7', 5],
  ['/i.php?', 'action=view&id=7', 50],
  [`${LONG_PATH}?`, 'id=7', 50],
])('%s%s matches among 30 tracking parameters, and reads few rows', async (start, own, most) => {
  for (const query of [`${own}&${tracking}`, `${tracking}&${own}`]) {
    const { location, rows } = await costOf(start + query)
    expect(location).toBe(`/en/red?${tracking}`)
    expect(rows).toBeLessThan(most)
  }
})

test('an old slug redirects with any query', async () => {
  const query = times(2000, (index) => `x${index}=1`).join('&')
  expect((await costOf(`/en/old?${query}`)).location).toBe(`/en/red?${query}`)
})

test('thirty of the worst URLs at once fit a heap of 128 MB', { tags: 'large' }, async () => {
  const args = [
    '--max-old-space-size=128',
    '--import',
    'tsx',
    'test/support/worst-visitor.ts',
    JSON.stringify(database),
  ]
  expect((await promisify(execFile)(process.execPath, args)).stdout.trim()).toBe(
    String(30 * WORST_URLS.length),
  )
})
