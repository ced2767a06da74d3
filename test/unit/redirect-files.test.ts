// What the readers make of a file, up to the point where a database is needed.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { readRedirects } from '../../src/cli/redirects/read'
import { asLiteral, isPattern } from '../../src/routes/redirects/import/patterns'
import { readRow } from '../../src/routes/redirects/import/rows'

const directory = mkdtempSync(join(tmpdir(), 'redirect-files-'))
afterAll(() => rmSync(directory, { recursive: true }))
beforeEach(() => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => stderr.mockRestore())
})

function verdictOf(row, origin = 'https://example.com') {
  const { reason, from, to } = row.skipped ?? readRow(row, new URL(origin))
  return reason ?? to.reason ?? `${from} ${to}`
}

function readFile(content) {
  writeFileSync(join(directory, 'list.txt'), content)
  return readRedirects(join(directory, 'list.txt'))
}
const read = (lines) => readFile(lines.join('\n'))
const verdictsOf = async (...lines) => (await read(lines)).map((row) => verdictOf(row))
/** A sheet with one more column, which has these cells. */
const withColumn = (name, cells) => verdictsOf(`from,to,${name}`, ...cells.map((cell) => `/a,/b,${cell}`))
const OK = '/a /b'

describe('a sheet', () => {
  const CSV = 'from,to\r\n/größe€.html,/guides/cups\r\n'
  test.each([
    ['a byte-order mark', `\ufeff${CSV}`, 2],
    ['UTF-16 and tabs', Buffer.from(`\ufeff${CSV.replaceAll(',', '\t')}`, 'utf16le'), 2],
    ['Windows-1252', Buffer.from(CSV.replace('€', '\x80'), 'latin1'), 2],
    [
      'a title, empty rows and semicolons',
      'Our redirects;;\n;;\n\nOld URL;New URL;Note\n/größe€.html ;/guides/cups;a, b\n;;\n',
      5,
    ],
    [
      'the target first, and a cell of two lines',
      'Note,Destination,Source\n"a\nb",,\n,/guides/cups,/größe€.html',
      4,
    ],
    ['no header', 'größe€.html,https://example.com/guides/cups,301', 1],
    ['a named separator, and only CRs', 'sep=|\rpath|target\r/größe€.html|/guides/cups', 3],
    ['a header in a comment', '# from\tto\n/größe€.html\t/guides/cups', 2],
    [
      'a status that is about the work',
      'Redirect from,Redirect to,Status\n/größe€.html,/guides/cups,done',
      2,
    ],
  ])('may have %s', async (_, content, line) => {
    const row = (await readFile(content)).at(-1)
    expect([row.line, verdictOf(row)]).toEqual([line, '/größe€.html /guides/cups'])
  })

  test('never has a temporary redirect imported because few of its statuses are plain numbers', async () => {
    const statuses = ['HTTP 302', 'HTTP 301', 'Found', 'n/a']
    expect(await withColumn('code', statuses)).toEqual(['status', OK, 'status', 'status'])
  })

  test.each([
    ['/a,/b,/c', '3 of its columns'],
    ['left,right\n/a,/b', 'does not say which column'],
    ['old,source,to\n/a,/b,/c', 'both "old" and "source"'],
    ['from,to\n"/a,/b\n', 'Quote Not Closed'],
    ['PK\x03\x04\0\0', 'not a text file'],
    ['', 'no redirects'],
    ['{ "redirects": [\n{ "source" } ] }', 'Line 2 is not JSON'],
  ])('%j is refused, with the cause', async (content, cause) =>
    expect(readFile(content)).rejects.toThrow(cause),
  )
})

describe('a column of statuses', () => {
  test.each([
    'HTTP Status',
    'Redirect Status',
    'Redirect style',
    'header_code',
    'Kind',
    'Weiterleitungsart',
    '',
  ])('is known under the name "%s"', async (name) =>
    expect(await withColumn(name, [301, 302, 410, 308, ''])).toEqual([OK, 'status', 'status', OK, OK]),
  )

  test.each([
    ['Permanent', 'Temporary'],
    ['301 Moved Permanently', '302 Found'],
    ['Permanent (301)', 'Temporary (307)'],
    ['MOVED_PERMANENTLY', 'TEMPORARY_REDIRECT'],
    ['R=301', 'Gone'],
    ['301.0', '302,0'],
    ['3.01E+02', '3.02E+02'],
  ])('can say "%s" and "%s"', async (...cells) =>
    expect(await withColumn('Kind', cells)).toEqual([OK, 'status']),
  )

  test.each([
    ['hits', [302, 410]],
    ['Anzahl', [12, 302, 7000]],
    ['Note', ['Permanent exhibition', 'Temporary exhibition']],
    ['Status', ['done', 'open']],
  ])('is not %s with %j', async (name, cells) =>
    expect(await withColumn(name, cells)).toEqual(cells.map(() => OK)),
  )

  test("a crawler's findings beside the rules' statuses skip no row", async () =>
    expect(await withColumn('Old status,Type', ['404,301', '200,302'])).toEqual([OK, 'status']))

  test('of two columns, either can make a rule temporary', async () =>
    expect(await withColumn('Code,Permanent', ['301,yes', '301,no', '302,yes'])).toEqual([
      OK,
      'status',
      'status',
    ]))
})

test.each([
  ['status', 'active', 'disabled'],
  ['Zustand', 'Enabled', 'Inactive'],
  ['status', 'active', 'trashed'],
  ['Enabled', 'TRUE', 'FALSE'],
  ['is_active', '1', '0'],
  ['Disabled', 'no', 'yes'],
  ['Rule enabled', 'yes', 'no'],
  ['Aktiv', 'ja', 'nein'],
  ['Activé', 'oui', 'non'],
  ['Paused', 'no', 'yes'],
  ['post_status', 'publish', 'draft'],
])('a column %s with %s and %s switches a rule off', async (name, ...cells) =>
  expect(await withColumn(name, cells)).toEqual([OK, 'disabled']),
)

test.each([
  ['matching', 'exact', 'start'],
  ['matching', 'exact', 'contains'],
  ['comparison', 'exact', 'Ends with'],
  ['regex', '0', '1'],
  ['Format', 'plain', 'regex'],
  ['Match Type', 'exactmatch', 'regexmatch'],
  ['Type', 'Standard', 'Pattern'],
])('a column %s with %s and %s marks a pattern', async (name, ...cells) =>
  expect(await withColumn(name, cells)).toEqual([OK, 'pattern']),
)

test.each([
  'Redirect Source,Redirect Target',
  'sources,url_redirect_to',
  'from_path,to_path',
  'Source URLs,Destination URLs',
  'RedirectSourceUrl,RedirectDestination',
])('the header %s is read', async (header) => expect(await verdictsOf(header, '/a,/b')).toEqual([OK]))

describe('a source', () => {
  const PATTERNS = [
    '^/old-kettle/?$',
    '^old',
    '/old$',
    '/blog/(.+)',
    '/blog/.+',
    '/a\\.html',
    '/page/\\d+',
    '/page/[0-9]+',
    '/x/([^/]+)',
    '/(de|fr)/about',
    '/(?:old)',
    '/kettle(s)?',
    '/blog/{slug}',
    '^https://example.com/a',
  ]
  test.each(PATTERNS)('%s is a pattern', (from) => expect(verdictOf({ from, to: '/b' })).toBe('pattern'))

  test.each(PATTERNS)('%s can still be written as a path', (from) =>
    expect(isPattern(asLiteral(`/${from}`))).toBe(false),
  )

  test('with a group that the target uses is a pattern', () =>
    expect(verdictOf({ from: '/blog/(tea)', to: '/posts/$1' })).toBe('pattern'))

  test.each([
    '/wiki/Kettle_(pot)',
    '/wiki/Kettle_(pot)?x=1',
    '/c++',
    '/Mr.+Smith',
    '/p/[2019]',
    '/s?tag[]=a',
    '/$5-off',
  ])('%s is a path', (from) => expect(verdictOf({ from, to: '/b' })).toBe(`${from} /b`))
})

test.each([
  ['https://www.example.com/b', 'https://example.com', OK],
  ['https://example.com/b', 'https://www.example.com', OK],
  ['http://WWW.example.com/blog/b', 'https://example.com/blog', OK],
  ['https://shop.example.com/b', 'https://example.com', 'external'],
])('the target %s with the origin %s gives %s', (to, origin, verdict) =>
  expect(verdictOf({ from: '/a', to }, origin)).toBe(verdict),
)

const linesAndVerdicts = async (lines) => (await read(lines)).map((row) => `${row.line}: ${verdictOf(row)}`)

test("an .htaccess's rules are read, each other rule is skipped, and settings are passed over", async () =>
  expect(
    await linesAndVerdicts([
      'Options -Indexes',
      '<IfModule mod_alias.c>',
      '  Redirect 301 /a /b # moved',
      '  redirect permanent "/a b" https://example.com/b',
      '  RedirectPermanent /a /b',
      '  Redirect /a /b',
      '  Redirect gone /a',
      '  RedirectMatch 301 /a /b',
      '</IfModule>',
      'RewriteEngine On',
      'RewriteRule ^a$ /b [R=301,L]',
      `<If "%{HTTP_HOST} == 'old.example.com'">`,
      '  Redirect 301 /a /b',
      '</If>',
      'Redirect 308 /a /b',
    ]),
  ).toEqual([
    `3: ${OK}`,
    '4: /a b /b',
    `5: ${OK}`,
    '6: status',
    '7: status',
    '8: pattern',
    '11: pattern',
    '13: invalid',
    `15: ${OK}`,
  ]))

test('so are those of an nginx map', async () =>
  expect(
    await linesAndVerdicts([
      'map $request_uri $new {',
      '  default "";',
      '  /a /b;',
      '  "/a b"\t"/b"; # moved',
      '  ~*^/old/ /b;',
      '  /a /b$is_args$args;',
      '  /a 410;',
      '  include more.map;',
      '}',
    ]),
  ).toEqual([`3: ${OK}`, '4: /a b /b', '5: pattern', '6: pattern', '7: status', '8: invalid']))

test("so are Squarespace's mappings", async () =>
  expect(
    await linesAndVerdicts([
      '/a -> /b 301',
      '/a->/b 301',
      '/a -> /b 302',
      '/blog/[name] -> /b/[name] 301',
      'oops',
    ]),
  ).toEqual([`1: ${OK}`, `2: ${OK}`, '3: status', '4: pattern', '5: invalid']))

test('a sheet with semicolons, one of whose rows looks like a map, is a sheet', async () =>
  expect(await verdictsOf('/a;/b', '/my page.html;', '/a;/b;')).toEqual([OK, 'invalid', OK]))

test('a path that an earlier program has garbled is not imported', async () =>
  expect(await verdictsOf('/gr\ufffd\ufffde.html,/b')).toEqual(['invalid']))

test.each(['/', '?', '(', '(|', '[', ' ', '"', 'a/', 'url', '.', '->', '\\'])(
  'a long run of %j in any place gets an answer',
  { tags: 'slow' },
  async (part) => {
    const long = `/${part.repeat(400_000 / part.length)} x`
    const short = long.slice(0, 24_000)
    const rows = await read([
      `${long},${long}`.replaceAll('"', '').slice(1),
      'from,to',
      '/a,/b',
      `${short},/b`,
    ]).catch((error) => [{ skipped: { reason: error.message } }])
    expect(rows.map((row) => verdictOf(row))).not.toEqual([])
  },
)
