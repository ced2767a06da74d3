// Each format is tried on the program that reads it.
import { spawn, spawnSync } from 'node:child_process'
import { get } from 'node:http'
import { getTransformedRoutes } from '@vercel/routing-utils'
import redirector from 'netlify-redirector'
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { useCommandLine } from '../support/command-line'
import { useRedirectingSite } from '../support/redirecting-site'
import { times } from '../support/suite'

const { run, write, pathOf } = useCommandLine()
const { db, prisma, at } = await useRedirectingSite(write)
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
  for (const [path, to] of Object.entries({ ...EXPECTED, ...more }))
    expect(String(await answer(path)).replaceAll('%24', '$'), path).toBe(String(to))
}

const hasNginx = !spawnSync('nginx', ['-v']).error
test.runIf(hasNginx || process.env.TEST_ALL_DATABASES)('nginx follows its export', async () => {
  write('redirects.conf', (await exported('nginx')).stdout)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path .;`)
  write(
    'nginx.conf',
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${temporary.join(' ')}
      server { listen unix:/proc/self/cwd/socket; absolute_redirect off; include redirects.conf; location / { return 200; } } }`,
  )
  // A socket's path has room for only 100 bytes, so it is named from the folder.
  const server = spawn('nginx', ['-p', pathOf(), '-c', 'nginx.conf', '-e', 'stderr'], {
    cwd: pathOf(),
    stdio: 'inherit',
  })
  onTestFinished(() => void server.kill())
  const answer = (path) =>
    new Promise((resolve, reject) => {
      const done = ({ headers, statusCode }) => resolve(statusCode === 410 ? 410 : headers.location)
      get({ socketPath: `/proc/${server.pid}/cwd/socket`, path, agent: false }, done).on('error', reject)
    })
  await vi.waitFor(() => answer('/'), 20_000)
  await expectHostToAgree(answer, {
    '/guides/ended/edit': 410,
    '/guides/t%c3%b6pfe?x=1': '/guides/pots$1?x=1',
    '/index.php?utm=1&p=7': '/guides/cups',
    [PATTERN_LIKE]: '/guides/cups',
  })
})

test("Netlify's matcher follows its export", { tags: 'slow' }, async () => {
  const { stdout, stderr } = await exported('netlify')
  expect(stderr).toContain(`warning: ${PATTERN_LIKE} is left out`)
  const matcher = await redirector.parsePlain(stdout, {})
  const answer = (target) => {
    const [path, query = ''] = target.split('?')
    const match = matcher.match({
      scheme: 'https',
      host: 'example.com',
      path,
      query,
      headers: {},
      getHeader: () => '',
      getCookie: () => '',
    })
    return match?.status === 410 ? 410 : match?.to
  }
  await expectHostToAgree(answer, { '/guides/ended/edit': 410 })
})

test("Vercel's compiler follows its export", { tags: 'slow' }, async () => {
  const { stdout, stderr } = await exported('vercel')
  expect(stderr).toContain('warning: /guides/ended is left out')
  const { routes, error } = getTransformedRoutes(JSON.parse(stdout))
  expect(error).toBeNull()
  const answer = (target) => {
    const [path, query] = target.split('?')
    const isMet = ({ key, value }) => new RegExp(`^${value}$`).test(new URLSearchParams(query).get(key))
    const route = routes.find(({ src, has = [] }) => new RegExp(src).test(path) && has.every(isMet))
    return route && path.replace(new RegExp(route.src), route.headers.Location)
  }
  expect(stderr).toContain('warning: what lies below /guides/t%C3%B6pfe is left out')
  await expectHostToAgree(answer, {
    [PATTERN_LIKE]: '/guides/cups',
    '/guides/t%C3%B6pfe/edit/a%20b': undefined,
  })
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
