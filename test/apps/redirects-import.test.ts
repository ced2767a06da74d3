import { describe, expect, test } from 'vitest'
import { useCommandLine } from '../support/command-line'
import { useRedirectingSite } from '../support/redirecting-site'

const { run, write } = useCommandLine()
const { db, at } = await useRedirectingSite(write)

async function imported(content, name = 'list.csv', ...flags) {
  write(name, content)
  const { code, stdout } = await run('redirects', 'import', name, '--json', ...flags)
  const { rows, error } = JSON.parse(stdout)
  return { code, error, rows: rows?.map(({ line, result, reason }) => `${line} ${reason ?? result}`) }
}

describe('a sheet', { tags: 'slow' }, () => {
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
    expect((await imported(content)).rows.at(-1)).toBe(`${line} added`)
    expect(await at('/größe€.html')).toBe('/guides/cups')
  })

  test('never has a temporary redirect imported because few of its statuses are plain numbers', async () => {
    const statuses = ['HTTP 302', 'HTTP 301', 'Found', 'n/a']
    const lines = statuses.map((status, index) => `/${index}.html,/guides/cups,${status}`)
    expect((await imported(['from,to,code', ...lines].join('\n'))).rows).toEqual([
      '2 status',
      '3 added',
      '4 status',
      '5 status',
    ])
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
    expect(await imported(content)).toEqual({ code: 2, error: expect.stringContaining(cause) }),
  )
})

test("Netlify's file is read with its queries, patterns and conditions", { tags: 'slow' }, async () => {
  const lines = [
    '# Old',
    '/a  /guides/cups 301!',
    '/i.php p=12 /guides/cups # why',
    '/n/* /guides/:splat',
    '/b /guides/cups 200',
    '/c /guides/cups 301 Country=de',
  ]
  expect(await imported(lines.join('\n'), '_redirects')).toEqual({
    code: 1,
    rows: ['2 added', '3 added', '4 pattern', '5 status', '6 invalid'],
  })
  expect(await at('/i.php?p=12')).toBe('/guides/cups')
})

test('so is a vercel.json', { tags: 'slow' }, async () => {
  const rules = [
    { source: '/a\\(1\\)' },
    { permanent: false },
    { source: '/(.*)' },
    { has: [{ type: 'query', key: 'p', value: '7' }] },
    { has: [{ type: 'cookie', key: 'x' }] },
  ]
  const text = rules
    .map((rule) => JSON.stringify({ source: '/b', destination: '/guides/cups', ...rule }))
    .join(',\n')
  expect((await imported(`{ "redirects": [\n${text}] }`, 'vercel.json')).rows).toEqual([
    '2 added',
    '3 status',
    '4 pattern',
    '5 added',
    '6 invalid',
  ])
  expect([await at('/a(1)'), await at('/b?p=7'), await at('/b')]).toEqual([
    '/guides/cups',
    '/guides/cups',
    'notFound',
  ])
})

test('a dry run names each skipped row by its line, as text, and writes nothing', async () => {
  write('list.csv', 'from,to\n/a,/guides/cups\n/b\u001b[2J,/guides/cups\n')
  const { code, stdout } = await run('redirects', 'import', 'list.csv', '--dry-run', '--routes', 'db.ts')
  expect([code, await at('/a'), stdout.includes('\u001b')]).toEqual([1, 'notFound', false])
  expect(stdout).toMatch(/^line 3: skipped \(invalid\).*\n1 would be added, 0 already there, 1 skipped\n$/)
})

test('--where hides records', { tags: 'slow' }, async () =>
  expect((await imported('/a,/guides/cups', 'list.csv', '--where', '{"guide":{"id":0}}')).rows).toEqual([
    '1 no-record',
  ]),
)

test(
  'check lists the aliases that cannot fire or could be taken, and its remedy works',
  { tags: 'slow' },
  async () => {
    await db.guide.friendly.alias({ id: 1 }, ['/guides/summer', '/guides/pans'])
    await db.guide.create({ data: { id: 2, title: 'Pans' } })
    const problems = async () =>
      JSON.parse((await run('check', '--json')).stdout).models[0].problems.map(
        ({ kind, examples }) => `${kind} ${examples[0].slug}`,
      )
    expect(await problems()).toEqual(['exposed-alias /guides/summer', 'dead-alias /guides/pans'])
    await imported((await run('redirects', 'export', '--format', 'csv')).stdout)
    await db.guide.friendly.release('/guides/pans')
    expect(await problems()).toEqual([])
  },
)

test('prune lists and frees the slugs that are older than an age', { tags: 'slow' }, async () => {
  await db.guide.update({ where: { id: 1 }, data: { title: 'Mugs' } })
  await db.friendlyIdSlug.updateMany({
    where: { slug: 'cups' },
    data: { retiredAt: new Date(Date.now() - 91 * 86_400_000) },
  })
  for (const flags of [[], ['--older-than', '3m'], ['--older-than', '90d', '--scope', '{"tenant":"a"}']])
    expect((await run('prune', ...flags)).code).toBe(2)
  expect((await run('prune', '--older-than', '14w', '--orphans')).stdout).toBe('guide: 0 freed\n')
  expect((await run('prune', 'guide', '--older-than', '90d', '--dry-run')).stdout).toBe(
    'guide 1 slug: "cups"\nguide: 1 would be freed\n',
  )
  expect([(await run('prune', '--older-than', '90d')).stdout, await at('/guides/cups')]).toEqual([
    'guide: 1 freed\n',
    'notFound',
  ])
})
