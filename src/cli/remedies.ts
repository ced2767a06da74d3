// What `friendly-id check` advises for each kind of problem. The advice depends on the model's options.
import type { NotFollowing } from '../backfill/check/not-following'
import type { SlugColumn } from '../core/friendly-model'
import type { ProblemKind } from '../core/problems'
import type { FinderOptions } from '../plugins/finders'
import { historyOf } from '../plugins/history'
import { number } from './output'

const BACKFILL = 'Run `friendly-id backfill`.'

export function remedyFor(kind: ProblemKind, column: SlugColumn): string {
  const { name, target } = column
  const { param = 'slug', findById = true } = target.options as FinderOptions
  // Without `from`, an empty value would be stored as it is.
  const replace = column.has('propose')
    ? `Update each with \`${name}: ''\` to get a new one, or give it another.`
    : `Give each another \`${name}\`.`
  const hasHistory = historyOf(column) !== undefined
  const andFree = hasHistory ? ' Then free the old one with `friendly.release`.' : ''
  switch (kind) {
    case 'empty':
    case 'missing-history':
      return BACKFILL
    case 'duplicate':
      return hasHistory
        ? 'Another record has or had the slug. Give one of them another, or free an old slug with `friendly.release`.'
        : 'Another record has the slug. Give one of them another.'
    case 'reserved':
      return `${replace} Or take the word off \`reserved\`. Only \`reserved: false\` allows new, edit and index.`
    case 'id-shaped':
      return `The slug and the record with that id compete for one URL. ${replace}${andFree}${param === 'slug' && findById ? ' Or set `findById: false`.' : ''}`
    case 'outdated-scope':
      return `The \`scope\` option has changed since these old slugs were stored, so they find nothing. ${BACKFILL}`
    case 'case-twin':
      return `Another record has or had this slug in another letter case. Each is found by its exact slug. To end that, give one another slug.${andFree}`
    case 'orphaned-history':
      return 'A cascade or raw SQL deleted the record. Run `friendly-id prune --orphans`.'
    case 'dead-alias':
      return "This whole-path alias never redirects: it is another record's own path, it is malformed, or the routes lack `pathAliases` or a route for its model. Free it with `friendly.release`, and import it again if it is needed."
    case 'exposed-alias':
      return 'A new record could get this path, which would end the redirect. To reserve the slug, run `friendly-id redirects export --format csv` and import that file.'
  }
}

export function adviceOn({ field, count, legacy }: NotFollowing): string {
  const forChosen = `A slug that someone chose needs nothing. To make one follow, update its record with \`${field}: ''\`, which changes its URL.`
  if (legacy === 0) return forChosen
  const forLegacy = `With \`legacySlugs: true\`, ${number(legacy)} of them would follow, and no URL would move now.`
  return legacy === count ? forLegacy : `${forLegacy} ${forChosen}`
}
