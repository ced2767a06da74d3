import type { PruneSettings } from '../client/methods/prune'
import type { Row } from '../core/schema'
import { historyOf, type FreedSlug } from '../plugins/history'
import { sayDatabase } from './database'
import { withModels, type ClientFlags } from './load'
import { EXIT, number, say, sayJson, showSlug } from './output'

interface Flags extends ClientFlags {
  /** In milliseconds. */
  olderThan?: number
  orphans?: boolean
  scope?: Row
  dryRun?: boolean
  json?: boolean
}

export async function prune(names: string[], flags: Flags): Promise<number> {
  const { olderThan, orphans, scope, dryRun = false, json } = flags
  if (olderThan === undefined && !orphans)
    throw new Error('Say what to free, with --older-than or --orphans.')
  const options: PruneSettings = {
    orphans,
    scope,
    dryRun,
    ...(olderThan !== undefined && { retiredBefore: new Date(Date.now() - olderThan) }),
  }

  return withModels(flags, names, async (all) => {
    const fitting = all.filter(
      ([, { model }]) => historyOf(model.main) && (!scope || model.main.scope.length > 0),
    )
    const models = names.length > 0 || fitting.length === 0 ? all : fitting
    // All are checked first, so that a refusal does not come after half the work.
    for (const [, internals] of models) internals.checkPrune(options)
    await sayDatabase(models)
    const results = []
    for (const [name, internals] of models) {
      const listed: FreedSlug[][] = []
      const freed = await internals.prune(options, (slugs) => {
        if (dryRun && json) listed.push(slugs)
        else if (dryRun)
          for (const { recordId, field, slug } of slugs)
            say(`${name} ${recordId} ${field}: ${showSlug(slug)}`)
      })
      results.push({ model: name, freed, ...(dryRun && { slugs: listed.flat() }) })
      if (!json) say(`${name}: ${number(freed)} ${dryRun ? 'would be freed' : 'freed'}`)
    }
    if (json) sayJson({ dryRun, models: results })
    return EXIT.ok
  })
}
