import { check as checkModel } from '../backfill/check'
import { problemList } from '../core/problems'
import { ROUTES_INTERNALS } from '../routes/introspect'
import { sayDatabase } from './database'
import { withModels, type RouteFlags } from './load'
import { EXIT, number, say, sayJson, showId, showSlug } from './output'
import { remedyFor } from './remedies'

export function check(names: string[], { json, ...flags }: RouteFlags & { json?: boolean }): Promise<number> {
  return withModels(flags, names, async (models, tables) => {
    await sayDatabase(models)
    const results = []
    for (const [name, internals] of models) {
      const { scanned, problems: found } = await checkModel(internals.caller(), internals.model)
      const aliases = problemList()
      // An alias that one table cannot reach may be another's, so several tables cannot be judged.
      if (tables.length === 1)
        await tables[0]?.[ROUTES_INTERNALS].checkAliases(internals.model, flags.scope, aliases.report)
      const { columns, main } = internals.model
      const problems = [...found, ...aliases.problems()].map((problem) => ({
        ...problem,
        remedy: remedyFor(problem.kind, columns.find(({ name }) => name === problem.field) ?? main),
      }))
      results.push({ model: name, scanned, problems })
      if (json) continue
      say(`${name}: ${number(scanned)} checked${problems.length > 0 ? '' : ', no problems'}`)
      for (const { kind, field, count, examples, remedy } of problems) {
        say(`  ${kind} (${field}): ${number(count)}`)
        for (const { id, slug } of examples) say(`    id ${showId(id)}: ${showSlug(slug)}`)
        say(`    Remedy: ${remedy}`)
      }
    }
    const ok = results.every(({ problems }) => problems.length === 0)
    if (json) sayJson({ ok, models: results })
    return ok ? EXIT.ok : EXIT.findings
  })
}
