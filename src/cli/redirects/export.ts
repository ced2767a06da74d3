import { once } from 'node:events'
import { ROUTES_INTERNALS } from '../../routes/introspect'
import { sayDatabase } from '../database'
import { withRoutes, type RouteFlags } from '../load'
import { EXIT, number, warn, writeResult } from '../output'
import { csv } from './write/csv'
import { netlify } from './write/netlify'
import { nginx } from './write/nginx'
import { vercel } from './write/vercel'

export const FORMATS = { csv, netlify, vercel, nginx }

const CHUNK_LENGTH = 64_000

/** Waits for a slow reader, so that a large export is never held in memory. */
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
    const { start = '', between = '\n', end = '\n', limit, entriesFor } = FORMATS[flags.format]()
    let [text, count] = [start, 0]
    for await (const rule of routes.redirects({ scope: flags.scope, where: flags.where })) {
      const result = entriesFor(rule)
      const { problem, entries = [] } = 'problem' in result ? result : { problem: undefined, entries: result }
      if (problem)
        warn(
          `warning: ${entries.length > 0 ? 'what lies below ' : ''}${rule.from} is left out, since ${problem}.`,
        )
      for (const entry of entries) text += (count++ > 0 ? between : '') + entry
      if (text.length < CHUNK_LENGTH) continue
      await write(text)
      text = ''
    }
    await write(text + end)
    if (limit && count > limit.count)
      warn(`warning: these are ${number(count)} rules, and ${limit.says} ${number(limit.count)}.`)
    return EXIT.ok
  })
}
