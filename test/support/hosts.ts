// The programs that read each export. Each host answers a request with `{ status, location }`.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { getTransformedRoutes } from '@vercel/routing-utils'
import redirector from 'netlify-redirector'
import { expect, onTestFinished, vi } from 'vitest'
import { configure, freePort } from './nginx'

export const hasNginx = !spawnSync('nginx', ['-v']).error

export async function nginxWith(text, directory, { site = 'location / { return 200; }', port } = {}) {
  const listen = port ?? (await freePort())
  const server = spawn('nginx', configure(directory, text, { port: listen, site }))
  const closed = once(server, 'close')
  let log = ''
  server.stderr.on('data', (chunk) => (log += chunk))
  const stop = () => (server.kill(), closed)
  onTestFinished(async () => void (await stop()))
  const answer = (path) =>
    new Promise((resolve, reject) => {
      const done = async (response) => {
        const { statusCode: status, headers } = response
        resolve({ status, location: headers.location, headers, body: (await response.toArray()).join('') })
      }
      get({ host: '127.0.0.1', port: listen, path, agent: false }, done).on('error', reject)
    })
  await vi.waitFor(() => server.exitCode ?? answer('/'), 20_000)
  expect(log).not.toMatch(/\[(warn|emerg)\]/)
  return Object.assign(answer, { stop, port: listen })
}

/** Netlify and Vercel pass the query on. */
const replyWith = (status, to, query) =>
  status === 410 || !to ? { status: status ?? 200 } : { status, location: query ? `${to}?${query}` : to }

export async function netlifyWith(text) {
  const matcher = await redirector.parsePlain(text, {})
  return (target) => {
    const [path, query = ''] = target.split('?')
    const request = { scheme: 'https', host: 'example.com', path, query, headers: {} }
    const match = matcher.match({ ...request, getHeader: () => '', getCookie: () => '' })
    return replyWith(match?.status, match?.to, query)
  }
}

export function vercelWith(text, settings) {
  const { routes, error } = getTransformedRoutes({ ...settings, ...JSON.parse(text) })
  expect(error).toBeNull()
  return (target) => {
    const [path, query] = target.split('?')
    const isMet = ({ key, value }) => new RegExp(`^${value}$`).test(new URLSearchParams(query).get(key))
    const route = routes.find(({ src, has = [] }) => new RegExp(src).test(path) && has.every(isMet))
    const to = route?.headers && path.replace(new RegExp(route.src), route.headers.Location)
    return replyWith(route?.status, to, query)
  }
}

/** Where a visitor ends up: a path with its query, 410, or 'a loop'. */
export async function endOf(answer, target, hops = 0) {
  const { status, location } = await answer(target)
  if (!location) return status === 410 ? 410 : target
  return hops > 20 ? 'a loop' : endOf(answer, location, hops + 1)
}
