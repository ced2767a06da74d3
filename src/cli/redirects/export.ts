import { once } from 'node:events'
import { ROUTES_INTERNALS } from '../../routes/introspect'
import { sayDatabase } from '../database'
import { withRoutes, type RouteFlags } from '../load'
import { EXIT, warn, writeResult } from '../output'
import { csv } from './write/csv'
import type { Export } from './write/format'
import { netlify } from './write/netlify'
import { nginx } from './write/nginx'
import { nginxMap } from './write/nginx-map'
import { vercel } from './write/vercel'

export const FORMATS = { csv, netlify, vercel, nginx, 'nginx-map': nginxMap }

const CHUNK_LENGTH = 64_000

/** Waits for a slow reader, so that the text of a large export is never held in memory. */
async function write(text: string): Promise<void> {
  if (!writeResult(text) && !process.stdout.destroyed)
    await once(process.stdout, 'drain').catch(() => undefined)
}

export function exportRules(flags: RouteFlags & { format: keyof typeof FORMATS }): Promise<number> {
  return withRoutes(flags, async (routes, models) => {
    await sayDatabase(models)
    const unlisted = routes[ROUTES_INTERNALS].unlistedRedirects()
    if (unlisted.length > 0)
      warn(
        `warning: the export has no rules for ${unlisted.join(', or for ')}. Keep the middleware behind your host for those.`,
      )
    const options = { scope: flags.scope, where: flags.where }
    const site: Export = {
      resolveMany: (paths) => routes[ROUTES_INTERNALS].resolveMany(paths, options),
      warn: (text) => warn(`warning: ${text}`),
    }
    let text = ''
    for await (const piece of FORMATS[flags.format](routes.redirects(options), site)) {
      text += piece
      if (text.length < CHUNK_LENGTH) continue
      await write(text)
      text = ''
    }
    await write(text)
    return EXIT.ok
  })
}
