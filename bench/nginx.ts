// What an export costs nginx: the time to load it, and the time of a request that no rule is about.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { nginx } from '../src/cli/redirects/write/nginx'
import { nginxMap } from '../src/cli/redirects/write/nginx-map'
import { configure, freePort } from '../test/support/nginx'
import { race, report } from './measure'
import { times } from './rows'

const FORMATS = { nginx, 'nginx-map': nginxMap }
const site = { resolveMany: async () => [], warn() {} }

/** The slugs come in no order, as history has them. */
const oldSlugs = (count) =>
  times(count, (n) => ({
    from: `/posts/${((n * 7919) % count).toString(36)}-old`,
    to: `/posts/${n}`,
    prefix: true,
  }))
const queries = (count) => times(count, (n) => ({ from: `/?p=${n}`, to: `/posts/${n}`, prefix: false }))

export async function nginxExports() {
  if (spawnSync('nginx', ['-v']).error) return
  const root = mkdtempSync(join(tmpdir(), 'friendly-id-nginx-'))
  async function prepare(format, rules) {
    let text = ''
    for await (const piece of FORMATS[format](rules, site)) text += piece
    const [directory, port] = [mkdtempSync(join(root, 'site-')), await freePort()]
    writeFileSync(join(directory, 'app.css'), 'body {}')
    return { port, flags: configure(directory, text, { port, site: 'root .; index app.css;' }) }
  }

  for (const format of Object.keys(FORMATS)) {
    const load = ({ flags }) => ({ run: () => execFileSync('nginx', [...flags, '-t', '-q']) })
    const [few, many] = [await prepare(format, oldSlugs(2000)), await prepare(format, oldSlugs(20_000))]
    const medians = await race({ value: load(many), base: load(few) }, 3, 0)
    report({ name: `loading \`${format}\`, 20,000 old slugs against 2,000`, ...medians, atMost: 12 })
  }

  const setups = {
    none: await prepare('nginx', []),
    '`nginx`, 10,000 old slugs': await prepare('nginx', oldSlugs(10_000)),
    '`nginx`, 10,000 queries': await prepare('nginx', queries(10_000)),
    '`nginx-map`, 10,000 of each': await prepare('nginx-map', [...queries(10_000), ...oldSlugs(10_000)]),
  }
  const servers = Object.values(setups).map(({ flags }) => spawn('nginx', flags, { stdio: 'inherit' }))
  const agent = new Agent({ keepAlive: true })
  const request = async (port, path) =>
    (await once(get({ host: '127.0.0.1', port, path, agent }), 'response'))[0].toArray()
  for (const { port } of Object.values(setups))
    while (!(await request(port, '/').catch(() => false))) await setTimeout(100)
  for (const path of ['/app.css', '/?utm_source=mail']) {
    const contenders = Object.entries(setups).map(([name, { port }]) => [
      name,
      { run: () => request(port, path) },
    ])
    const { none: base, ...medians } = await race(Object.fromEntries(contenders), 300)
    // The format `nginx` warns of so many queries, and has no target for them.
    for (const [name, value] of Object.entries(medians))
      report({
        name: `${path} with ${name}, against no rules`,
        value,
        base,
        atMost: name.endsWith('queries') ? undefined : 2,
      })
  }
  agent.destroy()
  await Promise.all(servers.map((server) => (server.kill(), once(server, 'close'))))
  rmSync(root, { recursive: true })
}
