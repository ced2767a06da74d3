// A random site's paths are sent to each host with its export, and must end where `resolve` sends them.
// @module-tag slow
import fc from 'fast-check'
import { beforeEach, expect, test } from 'vitest'
import { useCommandLine } from '../support/command-line'
import { endOf, hasNginx, netlifyWith, nginxWith, vercelWith } from '../support/hosts'
import { round } from '../support/random'
import { useRedirectingSite } from '../support/redirecting-site'

const { run, write, pathOf } = useCommandLine()
const { db, routes } = await useRedirectingSite(write, { hasTree: true })

const one = fc.constantFrom
const title = one('Tea', 'Töpfe', 'Kettle', 'Cups', 'v1.2', '日本', 'A b', 'Pans')
const oldPath = fc
  .tuple(
    one('', '/old', '/2019/04', '/guides', '/Shop'),
    one('/a', '/b', '/caf%C3%A9', '/a%20b', '/c++', '/x_(y)', '/it%27s', '/d$e', '/n.1'),
    one('', '', '/', '.html', '.php', '/index.html'),
    one('', '', '', '?id=1', '?id=2', '?id=1&v=x', '?t=Caf%C3%A9', '?t=a+b', '?tag[]=a', '?print'),
  )
  .map((parts) => parts.join(''))
const edit = fc.record({
  kind: one('create', 'create', 'rename', 'rename', 'rename', 'import', 'import', 'import', 'delete'),
  model: one('guide', 'folder'),
  pick: fc.nat(),
  title,
  oldPath,
})

/** Every path that has been public, and every imported one. */
let paths
/** Where `resolve` sends each. */
let ends

beforeEach(async () => {
  ends = new Map()
  paths = new Set(['/', '/?s=x', '/app.css', '/guides/none', '/old'])
  for (const { kind, model, pick, title, oldPath } of fc.sample(edit, {
    seed: round(1).seed,
    numRuns: 150,
  })) {
    const records = await routes.load(model, await db[model].findMany({ orderBy: { id: 'asc' } }))
    for (const record of records) paths.add(routes.path(model, record))
    const record = records[pick % records.length]
    const where = { id: record?.id }
    if (!record || kind === 'create')
      await db[model].create({
        data: { title, ...(model === 'folder' && pick % 3 && { parentId: record?.id }) },
      })
    else if (kind === 'rename') await db[model].update({ where, data: { title } })
    else if (kind === 'import') {
      const [{ result }] = await routes.importRedirects([{ from: oldPath, to: routes.path(model, record) }])
      if (result === 'added') paths.add(oldPath)
    } else if (!records.some(({ parentId }) => parentId === record.id)) await db[model].delete({ where })
  }
})

const byResolve = async (target) => {
  const { status, location } = await routes.resolve(target)
  return { status: status === 'gone' ? 410 : 200, location }
}

function variantsOf(target) {
  const [path, query] = target.split('?')
  const other = path.endsWith('/') ? path.slice(0, -1) || '/' : `${path}/`
  const queries = query ? [`?${query}`, `?utm=1&${query}`, `?${query}&utm=1`] : ['', '?utm=1']
  return [path, other].flatMap((form) => queries.map((search) => form + search))
}

/** `shown` is the part of an answer that the host must get right. A path may stay put only if a warning says so. */
async function replay(format, hostWith, shown = (end) => end) {
  const { stdout, stderr } = await run('redirects', 'export', '--format', format)
  const host = await hostWith(stdout)
  const leftOut = [...stderr.matchAll(/warning: (?:what lies below )?([^\s?]+)\S* is left out/g)].map(
    ([, path]) => decodeURIComponent(path).replace(/\/$/, ''),
  )
  const isLeftOut = (...targets) =>
    targets.some((target) =>
      leftOut.some((path) => `${decodeURIComponent(target.split('?')[0])}/`.startsWith(`${path}/`)),
    )
  let redirected = 0
  for (const target of [...paths].flatMap(variantsOf)) {
    if (!ends.has(target)) ends.set(target, await endOf(byResolve, target))
    const [expected, actual] = [ends.get(target), await endOf(host, target)]
    if (shown(expected) === shown(actual)) redirected += Number(shown(actual) !== shown(target))
    else {
      expect(isLeftOut(target, String(actual)), `${target} ends at ${actual}, and not at ${expected}`).toBe(
        true,
      )
      // Behind the host, the middleware must still be able to finish the job, unless the host has changed the path.
      if (!format.startsWith('vercel'))
        expect(shown(await endOf(byResolve, actual)), target).toBe(shown(expected))
    }
  }
  expect(redirected).toBeGreaterThan(150)
  return leftOut
}

const withoutEndSlash = (end) => String(end).replace(/(?<=.)\/(?=\?|$)/, '')
/** These hosts pass on the parameters that a rule has matched. */
const pathOnly = (end) => withoutEndSlash(end).split('?')[0]

test.runIf(hasNginx || process.env.TEST_ALL_DATABASES).each(['nginx', 'nginx-map'])('%s', async (format) =>
  expect(await replay(format, (text) => nginxWith(text, pathOf()), withoutEndSlash)).toEqual([]),
)

test('netlify', () => replay('netlify', netlifyWith, pathOnly))

test('vercel, with each of its settings for paths', async () => {
  for (const settings of [
    {},
    { trailingSlash: true },
    { trailingSlash: false },
    { cleanUrls: true },
    { cleanUrls: true, trailingSlash: true },
  ]) {
    write('vercel.json', JSON.stringify(settings))
    await replay('vercel', (text) => vercelWith(text, settings), pathOnly)
  }
})

test('csv, imported again', async () => {
  const listed = async () => {
    const rules = []
    for await (const { from, to, prefix } of routes.redirects()) if (to && !prefix) rules.push([from, to])
    return rules.sort()
  }
  const before = await listed()
  write('all.csv', (await run('redirects', 'export', '--format', 'csv')).stdout)
  for (const [from] of before) await routes.release(from)
  await run('redirects', 'import', 'all.csv')
  expect(before.length).toBeGreaterThan(20)
  for (const [from, to] of before) expect((await routes.resolve(from)).location, from).toBe(to)
})
