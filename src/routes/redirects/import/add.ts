// Stores the aliases of an import, with the reservations that keep their paths from later records.
import { groupBy } from '../../../core/collections'
import { quote, SlugTakenError } from '../../../core/errors'
import { historyOf, type Reservation } from '../../../plugins/history'
import { finder, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { releaseAliases } from '../release'
import type { Addition } from './judge'
import { kept, OWN_PATH, skipped, TAKEN, type Outcome } from './outcomes'
import { skip, type Skip } from './rows'
import { pathStates, type PathState } from './sources'
import { NO_RECORD, type Target } from './targets'

/**
 * One transaction for each column adds its aliases, and reserves the slugs that would take their paths over. Returns
 * the added rows for which a slug could not be reserved.
 */
export async function add(
  additions: readonly Addition[],
  outcomes: (Outcome | undefined)[],
  options: LookupOptions & { readonly dryRun?: boolean },
) {
  const unreserved = new Set<Reservation>()
  for (const [column, group] of groupBy(additions, ({ target }) => target.column)) {
    const aliases = new Map(
      group.map((addition) => [{ record: addition.target.key, slug: addition.row.alias }, addition]),
    )
    const refusals = await finder(options, group[0].target.modelName).addAliases(
      column,
      [...aliases.keys()],
      {
        dryRun: options.dryRun,
        async andThen(store, refusals) {
          const exposed = [...aliases].flatMap(([alias, { exposed }]) => (refusals.has(alias) ? [] : exposed))
          for (const [other, slugs] of groupBy(exposed, ({ column }) => column))
            for (const slug of (await historyOf(other)?.reserve(slugs, store)) ?? []) unreserved.add(slug)
        },
      },
    )
    for (const [alias, { index, row, target, exposed }] of aliases) {
      const error = refusals.get(alias)
      const warnings = exposed.flatMap((slug) => takeoverWarning(slug, target) ?? [])
      outcomes[index] ??= error
        ? skipped(reasonFor(error))
        : kept('added', target, [...row.warnings, ...warnings])
    }
  }
  return additions.filter(
    ({ index, exposed }) =>
      outcomes[index]?.result === 'added' && exposed.some((slug) => unreserved.has(slug)),
  )
}

/** Another request may have given a record one of the paths since `judge` saw it free. That row's alias goes again. */
export async function withdrawLost(
  site: Site,
  additions: readonly Addition[],
  outcomes: (Outcome | undefined)[],
  options: LookupOptions,
) {
  const states = await pathStates(
    site,
    additions.map(({ row }) => row),
    options,
  )
  for (const [at, { index, row }] of additions.entries()) {
    if (!states[at]?.owner) continue
    await releaseAliases(site.routes, row.from, options)
    outcomes[index] = skipped(OWN_PATH)
  }
}

/** Says so if no reservation can keep a slug from taking the row's path over. */
function takeoverWarning({ column, slug, elsewhere }: PathState['exposed'][number], target: Target) {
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

function reasonFor(error: Error): Skip {
  if (error instanceof SlugTakenError) return TAKEN
  // A record that the client may not update is as a missing one.
  return (error as { code?: string }).code === 'P2025' ? NO_RECORD : skip('invalid', error.message)
}
