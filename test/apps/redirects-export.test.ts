// Each format is tried on the program that reads it.
import { beforeEach, describe, expect, test } from 'vitest'
import { openPage } from '../support/page'
import { useCommandLine } from '../support/command-line'
import { hasNginx, netlifyWith, nginxWith, vercelWith } from '../support/hosts'
import { useRedirectingSite } from '../support/redirecting-site'
import { times } from '../support/suite'

const { run, read, write, pathOf } = useCommandLine()
const { db, prisma, routes, at } = await useRedirectingSite(write)
const exported = (format) => run('redirects', 'export', '--format', format)

const ALIASES = [
  '/Annual%20Report.pdf',
  '/a(1)+b$c;d,e',
  '/say%22hi%22%5C%7B%7D',
  `/${'long'.repeat(80)}`,
  '/index.php?p=7',
]
const PATTERN_LIKE = '/star*/:name'
/** Where a visitor must be sent. */
const EXPECTED = {
  '/guides/t%C3%B6pfe': '/guides/pots$1',
  '/guides/t%C3%B6pfe/edit/a%20b': '/guides/pots$1/edit/a%20b',
  '/guides/t%C3%B6pfe-2': undefined,
  '/guides/mugs': '/guides/cups',
  '/guides/mugs/edit/a%20b': '/guides/cups/edit/a%20b',
  '/guides/cups': undefined,
  '/index.php?p=77': undefined,
  '/star-x/y': undefined,
  ...Object.fromEntries(ALIASES.map((path) => [path, '/guides/cups'])),
}

beforeEach(async () => {
  await db.guide.createMany({
    data: [
      { id: 2, title: 'Töpfe' },
      { id: 3, title: 'Ended' },
    ],
  })
  await prisma.guide.update({ where: { id: 2 }, data: { slug: 'pots$1' } })
  await db.guide.delete({ where: { id: 3 } })
  await db.guide.friendly.alias({ id: 1 }, ['mugs', ...ALIASES, PATTERN_LIKE])
})

async function expectHostToAgree(answer, more) {
  for (const [path, to] of Object.entries({ ...EXPECTED, ...more })) {
    const { status, location } = await answer(path)
    expect(String(status === 410 ? 410 : location).replaceAll('%24', '$'), path).toBe(String(to))
  }
}

async function importAll(...paths) {
  const verdicts = await routes.importRedirects(paths.map((from) => ({ from, to: '/guides/cups' })))
  expect(verdicts.filter(({ result }) => result === 'skipped')).toEqual([])
}

describe.runIf(hasNginx || process.env.TEST_ALL_DATABASES).each(['nginx', 'nginx-map'])(
  '--format %s',
  (format) => {
    const start = async (options) => nginxWith((await exported(format)).stdout, pathOf(), options)

    test(
      'nginx follows the export, and keeps the parameters that no rule uses',
      { tags: 'slow' },
      async () => {
        await importAll(
          '/a',
          '/a/',
          '/b/',
          '/item.php?id=4&view=full',
          '/guides/cups?amp=1',
          '/w?t=a+b&tag[]=%C3%A9',
        )
        await expectHostToAgree(await start(), {
          '/guides/ended/edit': 410,
          '/guides/t%c3%b6pfe?x=1': '/guides/pots$1?x=1',
          '/index.php?utm=1&p=7': '/guides/cups?utm=1',
          '/index.php?p=7&utm=a+b%20c': '/guides/cups?utm=a+b%20c',
          '/item.php?a=1&view=full&b=2&id=4&c=3': '/guides/cups?a=1&b=2&c=3',
          '/item.php?id=4': undefined,
          '/guides/cups?amp=1': '/guides/cups',
          '/w?tag%5B%5D=%c3%a9&t=a%20b': '/guides/cups',
          ...Object.fromEntries(
            ['/a', '/a/', '/b', '/b/', PATTERN_LIKE].map((path) => [path, '/guides/cups']),
          ),
        })
      },
    )

    test("a redirect is not cached, and has the server's own headers", { tags: 'slow' }, async () => {
      const answer = await start({ site: 'add_header Strict-Transport-Security max-age=9 always;' })
      for (const path of ['/guides/mugs', '/guides/mugs/edit', '/index.php?p=7'])
        expect((await answer(path)).headers, path).toMatchObject({
          'cache-control': 'no-cache',
          'strict-transport-security': 'max-age=9',
        })
    })

    test("the site's other requests are served as they were", { tags: 'slow' }, async () => {
      await importAll('/index.html', '/index.php')
      write('html/index.html', 'home')
      write('html/gone.html', 'gone')
      write('html/dir/index.html', 'dir')
      const answer = await start({
        site: `error_page 410 /gone.html; location /app { try_files $uri /index.php; }
        location ~ [.]php$ { return 200 $request_uri; }`,
      })
      expect(await answer('/')).toMatchObject({ status: 200, body: 'home' })
      expect((await answer('/')).headers).not.toHaveProperty('cache-control')
      expect(await answer('/app/x?p=8')).toMatchObject({ status: 200, body: '/app/x?p=8' })
      expect((await answer('/dir')).location).toBe(`http://127.0.0.1:${answer.port}/dir/`)
      expect(await answer('/guides/ended')).toMatchObject({ status: 410, body: 'gone' })
      expect((await answer('/index.html')).location).toBe('/guides/cups')
    })

    test('Chromium reaches a record that has returned to an old slug', { tags: 'slow' }, async (context) => {
      const page = await openPage(context)
      const first = await start({ site: 'location / { default_type text/plain; return 200 $uri; }' })
      await page.goto(`http://127.0.0.1:${first.port}/guides/mugs`)
      await first.stop()
      await db.guide.update({ where: { id: 1 }, data: { slug: 'mugs' } })
      await start({ site: 'location / { default_type text/plain; return 200 $uri; }', port: first.port })
      await page.goto(`http://127.0.0.1:${first.port}/guides/cups`)
      expect(await page.textContent('body')).toBe('/guides/mugs')
    })

    test(
      'many rules load with no complaint, and only the old format warns of queries',
      { tags: 'slow' },
      async () => {
        await importAll(
          ...times(3000, (index) => `/?p=${index}`),
          ...times(3000, (index) => `/old/${index}.html`),
        )
        const { stdout, stderr } = await exported(format)
        expect(stderr.includes('--format nginx-map')).toBe(format === 'nginx')
        const answer = await nginxWith(stdout, pathOf())
        await expectHostToAgree(answer, { '/?p=2999': '/guides/cups', '/old/2999.html/': '/guides/cups' })
      },
    )
  },
)

test("Netlify's matcher follows its export", { tags: 'slow' }, async () => {
  await importAll('/w?title=Caf%C3%A9', '/w?tag[]=a', '/w?title=a+b', '/guides/cups?amp=1')
  const { stdout, stderr } = await exported('netlify')
  for (const path of [PATTERN_LIKE, '/guides/cups?amp=1', '/w?title=a%20b'])
    expect(stderr).toContain(`warning: ${path} is left out`)
  await expectHostToAgree(await netlifyWith(stdout), {
    '/guides/ended/edit': 410,
    '/guides/cups?amp=1': undefined,
    ...Object.fromEntries(
      ['/index.php?p=7', '/w?title=Caf%C3%A9', '/w?tag[]=a', '/w?tag%5B%5D=a'].map((path) => [
        path,
        `/guides/cups?${path.split('?')[1]}`,
      ]),
    ),
  })
})

test("Vercel's compiler follows its export", { tags: 'slow' }, async () => {
  await importAll('/guides/cups?amp=1', '/launch/', '/launch.html')
  const { stdout, stderr } = await exported('vercel')
  for (const what of ['/guides/ended', 'what lies below /guides/t%C3%B6pfe', '/guides/cups?amp=1'])
    expect(stderr).toContain(`warning: ${what} is left out`)
  expect(stderr).toContain('If yours has `cleanUrls`, 1 of these rules will not fire')
  await expectHostToAgree(vercelWith(stdout), {
    [PATTERN_LIKE]: '/guides/cups',
    '/launch': '/guides/cups',
    '/index.php?p=7': '/guides/cups?p=7',
    '/guides/cups?amp=1': undefined,
    '/guides/t%C3%B6pfe/edit/a%20b': undefined,
  })
})

test("under Vercel's cleanUrls, no rule takes over another page", { tags: 'slow' }, async () => {
  await db.guide.friendly.alias({ id: 2 }, ['/guides/cups.html', '/index.html', '/tea.html'])
  write('vercel.json', '{ "cleanUrls": true }')
  const { stdout, stderr } = await exported('vercel')
  const answer = vercelWith(stdout, { cleanUrls: true })
  expect(stderr).toContain('/guides/cups.html is left out, since Vercel first changes it to /guides/cups')
  expect(['/guides/cups', '/', '/tea'].map((path) => answer(path).status)).toEqual([200, 200, 301])
})

test('routes whose moves cannot be listed get one warning', { tags: 'slow' }, async () => {
  const dated = "{ path: '/:length/:guide', segments: { length: ({ title }) => title.length } }"
  write('db.ts', read('db.ts').replace('"/guides/:guide"', dated))
  expect((await exported('csv')).stderr.match(/the export has no rules for/g)).toHaveLength(1)
})

test("a host's limit gets a warning", { tags: 'slow' }, async () => {
  await db.guide.friendly.alias(
    { id: 1 },
    times(2100, (index) => `/old/${index}`),
  )
  expect((await exported('vercel')).stderr).toContain('can have only 2,048')
})

test('a CSV export imports again', { tags: 'slow' }, async () => {
  write('all.csv', (await exported('csv')).stdout)
  await prisma.friendlyIdSlug.deleteMany()
  expect((await run('redirects', 'import', 'all.csv')).stdout).toMatch(
    /\(status\) "\/guides\/ended".*\n8 added/,
  )
  for (const path of [...ALIASES, PATTERN_LIKE]) expect(await at(path)).toBe('/guides/cups')
})
