// Stores the aliases of an import, with the reservations that keep their paths from later records.
import type { AliasVerdict } from '../../../client/lookups/interface'
import { groupBy } from '../../../core/collections'
import { quote } from '../../../core/errors'
import { historyOf } from '../../../plugins/history'
import type { LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { aliasSources } from '../aliases'
import { releaseAliases } from '../release'
import type { Addition } from './judge'
import { kept, OWN_PATH, skipped, TAKEN, type RowOutcome } from './outcomes'
import { skip, type Skip } from './rows'
import { pathStates, type ExposedSlug } from './sources'
import { NO_RECORD, type Target } from './targets'

/**
 * One transaction for each column adds its aliases, and reserves the slugs that would take their paths over. Returns
 * the added rows for which a slug could not be reserved.
 */
export async function add(
  site: Site,
  additions: readonly Addition[],
  outcomes: (RowOutcome | undefined)[],
  options: LookupOptions & { readonly dryRun?: boolean },
) {
  const unreserved: Addition[] = []
  const settings = { dryRun: options.dryRun, rivals: aliasSources(site.routes, options) }
  for (const [column, group] of groupBy(additions, ({ target }) => target.column)) {
    const aliases = group.map(({ target, row, exposed }) => ({
      record: target.key,
      slug: row.alias,
      exposed,
    }))
    const verdicts = await options.of(group[0].target.modelName).importAliases(column, aliases, settings)
    for (const [at, addition] of group.entries()) {
      const { index, row, target, exposed } = addition
      const verdict = verdicts[at] as AliasVerdict
      if (outcomes[index]) continue
      const warnings = exposed.flatMap((slug) => takeoverWarning(slug, target) ?? [])
      outcomes[index] =
        verdict.kind === 'added'
          ? kept('added', target, [...row.warnings, ...warnings])
          : skipped(reasonFor(verdict))
      if (verdict.kind === 'added' && verdict.isExposed) unreserved.push(addition)
    }
  }
  return unreserved
}

/** Another request may have given a record one of the paths since `judge` saw it free. That row's alias goes again. */
export async function withdrawLost(
  site: Site,
  additions: readonly Addition[],
  outcomes: (RowOutcome | undefined)[],
  options: LookupOptions,
) {
  const states = await pathStates(
    site,
    additions.map(({ row }) => row.from),
    options,
  )
  for (const [at, { index, row }] of additions.entries()) {
    if (states[at]?.kind !== 'owned') continue
    await releaseAliases(site.routes, row.from, options)
    outcomes[index] = skipped(OWN_PATH)
  }
}

/** Says so if no reservation can keep a slug from taking the row's path over. */
function takeoverWarning({ column, slug, elsewhere }: ExposedSlug, target: Target) {
  const { name } = column.model
  if (column.target.translation) return undefined
  if (elsewhere === undefined)
    return historyOf(column)
      ? undefined
      : `A new ${name} with the slug ${quote(slug)} would take this path over, as that model has no \`history\`.`
  const isTarget = column.model === target.column.model && elsewhere === target.id
  return isTarget
    ? undefined
    : `Another ${name} has the slug ${quote(slug)}, and would take this path over by moving here.`
}

function reasonFor(verdict: AliasVerdict): Skip {
  if (verdict.kind === 'invalid') return skip('invalid', verdict.message)
  return verdict.kind === 'taken' ? TAKEN : NO_RECORD
}
