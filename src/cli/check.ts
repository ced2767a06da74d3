import { check as checkModel } from '../backfill/check'
import { problemList, type Problem } from '../core/problems'
import { ROUTES_INTERNALS } from '../routes/introspect'
import { sayDatabase } from './database'
import { withModels, type RouteFlags } from './load'
import { EXIT, number, say, sayJson, showId, showSlug } from './output'
import { adviceOn, remedyFor } from './remedies'

function sayFinding(heading: string, { examples, remedy }: Pick<Problem, 'examples'> & { remedy: string }) {
  say(`  ${heading}`)
  for (const { id, slug } of examples) say(`    id ${showId(id)}: ${showSlug(slug)}`)
  say(`    Remedy: ${remedy}`)
}

export function check(names: string[], { json, ...flags }: RouteFlags & { json?: boolean }): Promise<number> {
  return withModels(flags, names, async (models, tables) => {
    await sayDatabase(models)
    const results = []
    for (const [name, internals] of models) {
      const { scanned, problems: found, notes: noted } = await checkModel(internals.caller(), internals.model)
      const aliases = problemList()
      // An alias that one table cannot reach may be another's, so several tables cannot be judged.
      if (tables.length === 1)
        await tables[0]?.[ROUTES_INTERNALS].checkAliases(internals.model, flags.scope, aliases.report)
      const { columns, main } = internals.model
      const problems = [...found, ...aliases.problems()].map((problem) => ({
        ...problem,
        remedy: remedyFor(problem.kind, columns.find(({ name }) => name === problem.field) ?? main),
      }))
      const notes = noted.map((note) => ({ ...note, remedy: adviceOn(note) }))
      results.push({ model: name, scanned, problems, notes })
      if (json) continue
      say(`${name}: ${number(scanned)} checked${problems.length > 0 ? '' : ', no problems'}`)
      for (const { kind, field, count, ...rest } of problems)
        sayFinding(`${kind} (${field}): ${number(count)}`, rest)
      for (const { field, count, ...rest } of notes)
        sayFinding(
          `Note: slugs in \`${field}\` that count as chosen, and will not follow their source: ${number(count)}`,
          rest,
        )
    }
    const ok = results.every(({ problems }) => problems.length === 0)
    if (json) sayJson({ ok, models: results })
    return ok ? EXIT.ok : EXIT.findings
  })
}
