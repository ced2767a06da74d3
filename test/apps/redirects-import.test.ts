import { spawnSync } from 'node:child_process'
import { truncateSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { root } from '../../scripts/generate.js'
import { useCommandLine } from '../support/command-line'
import { useRedirectingSite } from '../support/redirecting-site'

const { run, write, pathOf } = useCommandLine()
const { db, at } = await useRedirectingSite(write)

async function imported(content, name = 'list.csv', ...flags) {
  write(name, content)
  const { code, stdout } = await run('redirects', 'import', name, '--json', ...flags)
  const { rows, error } = JSON.parse(stdout)
  return { code, error, rows: rows?.map(({ line, result, reason }) => `${line} ${reason ?? result}`) }
}

test('a sheet as Excel saves it is imported', { tags: 'slow' }, async () => {
  const sheet = 'Our redirects;;\r\n\r\nOld URL;New URL;Status\r\n/größe\x80.html;/guides/cups;301\r\n'
  expect((await imported(Buffer.from(sheet, 'latin1'))).rows).toEqual(['4 added'])
  expect(await at('/größe€.html')).toBe('/guides/cups')
})

test('a file that cannot be read gives the exit code 2, and the cause', { tags: 'slow' }, async () =>
  expect(await imported('/a,/b,/c')).toEqual({ code: 2, error: expect.stringContaining('3 of its columns') }),
)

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

test('a dry run says which columns it used for what', { tags: 'slow' }, async () => {
  write(
    'list.csv',
    'id,sources,matching,url_redirect_to,header_code,status\n1,on,exact,/guides/cups,301,active',
  )
  expect((await run('redirects', 'import', 'list.csv', '--dry-run')).stderr).toContain(
    [
      'Reading list.csv as a sheet whose header is line 1:',
      'the old path: "sources"',
      'the new path: "url_redirect_to"',
      'whether a rule is a pattern: "matching"',
      'the status: "header_code"',
      'whether a rule is on: "status"',
      'ignored: "id"\n',
    ].join('\n  '),
  )
})

describe('the limits', { tags: 'slow' }, () => {
  const inSmallHeap = (file) =>
    spawnSync(
      process.execPath,
      ['--max-old-space-size=256', `${root}dist/cli.mjs`, 'redirects', 'import', file],
      {
        cwd: pathOf(),
        encoding: 'utf8',
      },
    )

  test.each([
    ['list.csv', '/old/€.html,/guides/cups\n'.repeat(2 ** 20 + 1)],
    ['list.json', `[${'{"source":"/€","destination":"/guides/cups"},'.repeat(2 ** 20 + 1)}]`],
  ])('a %s with too many rows is refused in a small heap', (file, content) => {
    write(file, content)
    expect(inSmallHeap(file)).toMatchObject({ status: 2, stderr: expect.stringContaining('1,048,576 rows') })
  })

  test('so is a file with too many bytes', () => {
    write('list.csv', '/a,/guides/cups\n')
    truncateSync(pathOf('list.csv'), 2 ** 31)
    expect(inSmallHeap('list.csv')).toMatchObject({ status: 2, stderr: expect.stringContaining('128 MB') })
  })

  test('a huge cell is one bad row, and blank lines count only for line numbers', async () =>
    expect(
      (
        await imported(
          `from,to\n${'a/'.repeat(200_000)} b,/guides/cups${'\n'.repeat(2_000_000)}/a,/guides/cups`,
        )
      ).rows,
    ).toEqual(['2 invalid', '2000002 added']))
})

test('a dry run names each skipped row by its line, as text, and writes nothing', async () => {
  write('list.csv', 'from,to\n/a,/guides/cups\n/b\u001b[2J,/guides/cups\n')
  const { code, stdout } = await run('redirects', 'import', 'list.csv', '--dry-run', '--routes', 'db.ts')
  expect([code, await at('/a'), stdout.includes('\u001b')]).toEqual([1, 'notFound', false])
  expect(stdout).toMatch(/^line 3: skipped \(invalid\).*\n1 would be added, 0 already there, 1 skipped\n$/)
})

test('explain says why a URL redirects, and exits with 0 for a 404 too', { tags: 'slow' }, async () => {
  await db.guide.update({ where: { id: 1 }, data: { title: 'Mugs' } })
  expect(await run('explain', 'https://example.com/guides/cups')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^moved to \/guides\/mugs \(old-slug\)\n"cups" was the slug of guide 1 until .*\n {2}"cups": old-slug, guide 1\n$/,
    ),
  })
  const { code, stdout } = await run('explain', '/guides/mugs', '--json', '--where', '{"guide":{"id":0}}')
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { result: { status: 'notFound' }, reason: 'hidden' }])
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
