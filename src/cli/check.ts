import { check as checkModel } from '../backfill/check'
import { problemList, type ProblemKind } from '../core/problems'
import { ROUTES_INTERNALS } from '../routes/introspect'
import { sayDatabase } from './database'
import { withModels, type RouteFlags } from './load'
import { EXIT, number, say, sayJson, showId, showSlug } from './output'

const REGENERATE = "Update each with `slug: ''` to get a new one, or give it another."

const REMEDIES: Record<ProblemKind, string> = {
  empty: 'Run `friendly-id backfill`.',
  duplicate:
    'Another record has or had the slug. Give one of them another, or free an old slug with `friendly.release`.',
  reserved: `${REGENERATE} Or take the word off \`reserved\`.`,
  'id-shaped': `It hides the URL of the record with that id. ${REGENERATE} Or set \`findById: false\`.`,
  'missing-history': 'Run `friendly-id backfill`.',
  'outdated-scope':
    'The `scope` option has changed since these old slugs were stored, so they find nothing. Run `friendly-id backfill`.',
  'case-twin':
    'Another record has or had this slug in another letter case. Each is found by its exact slug. To end that, give one another slug, and free its old one with `friendly.release`.',
  'orphaned-history': 'A cascade or raw SQL deleted the record. Run `friendly-id prune --orphans`.',
  'dead-alias':
    "This whole-path alias never redirects: it is another record's own path, it is malformed, or the routes lack `pathAliases` or a route for its model. Free it with `friendly.release`, and import it again if it is needed.",
  'exposed-alias':
    'A new record could get this path, which would end the redirect. To reserve the slug, run `friendly-id redirects export --format csv` and import that file.',
}

export function check(names: string[], { json, ...flags }: RouteFlags & { json?: boolean }): Promise<number> {
  return withModels(flags, names, async (models, tables) => {
    await sayDatabase(models)
    const results = []
    for (const [name, internals] of models) {
      const { scanned, problems } = await checkModel(internals.caller(), internals.model)
      const aliases = problemList()
      // An alias that one table cannot reach may be another's, so several tables cannot be judged.
      if (tables.length === 1)
        await tables[0]?.[ROUTES_INTERNALS].checkAliases(internals.model, flags.scope, aliases.report)
      problems.push(...aliases.problems())
      results.push({
        model: name,
        scanned,
        problems: problems.map((problem) => ({ ...problem, remedy: REMEDIES[problem.kind] })),
      })
      if (json) continue
      say(`${name}: ${number(scanned)} checked${problems.length > 0 ? '' : ', no problems'}`)
      for (const { kind, field, count, examples } of problems) {
        say(`  ${kind} (${field}): ${number(count)}`)
        for (const { id, slug } of examples) say(`    id ${showId(id)}: ${showSlug(slug)}`)
        say(`    Remedy: ${REMEDIES[kind]}`)
      }
    }
    const ok = results.every(({ problems }) => problems.length === 0)
    if (json) sayJson({ ok, models: results })
    return ok ? EXIT.ok : EXIT.findings
  })
}
