import { sayDatabase } from './database'
import { withRoutes, type RouteFlags } from './load'
import { EXIT, say, sayJson, showId, showSlug } from './output'

interface Flags extends RouteFlags {
  /** False with `--no-drafts`. */
  drafts: boolean
  locale?: string
  json?: boolean
}

export function explain(url: string, flags: Flags): Promise<number> {
  const { scope, where, drafts, locale } = flags
  return withRoutes(flags, async (routes, models) => {
    await sayDatabase(models)
    const explanation = await routes.explain(url, { scope, where, drafts, locale })
    const { result, reason, message, trace } = explanation
    if (flags.json) sayJson(explanation)
    else {
      say(`${result.status}${'location' in result ? ` to ${String(result.location)}` : ''} (${reason})`)
      say(message)
      for (const { key, model, reason, id } of trace)
        say(`  ${showSlug(key)}: ${reason}, ${model}${id === undefined ? '' : ` ${showId(id)}`}`)
    }
    return EXIT.ok
  })
}
