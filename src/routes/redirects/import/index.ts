// `routes.importRedirects`: turns rows of `from` and `to` into aliases, and gives each row a verdict.
import { chunks, entryOf, groupBy } from '../../../core/collections'
import { ConfigError, InvalidArgumentError, quote, SlugTakenError } from '../../../core/errors'
import { historyOf, type Reservation } from '../../../plugins/history'
import { asPathAlias, pathText } from '../../../text/path-alias'
import { finder, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import type { RedirectVerdict } from '../../types'
import { parseOrigin } from '../read-url'
import { releaseAliases } from '../release'
import { isSkip, readRow, skip, type ImportRow, type Skip } from './rows'
import { pathKey, pathStates, storedAliases, type PathState } from './sources'
import { TargetChains } from './chains'
import { NO_RECORD, Targets, type Target } from './targets'

export interface ImportOptions extends LookupOptions {
  readonly dryRun?: boolean
  readonly onProgress?: (progress: { done: number; total: number }) => unknown
}

type Outcome = Omit<RedirectVerdict, 'from' | 'to'>

/** A row that is to become an alias. */
interface Addition {
  readonly index: number
  readonly row: ImportRow
  readonly target: Target
  readonly exposed: PathState['exposed']
}

/** The record that a path was given to by an earlier row. */
type Given = Map<string, Pick<Target, 'modelName' | 'id'> & { path: string }>

const BATCH_SIZE = 5000
const TAKEN = skip('taken', '`from` already redirects to another record.')
const OWN_PATH = skip('taken', "`from` is a record's current or old URL.")

export async function importRedirects(
  site: Site,
  input: unknown,
  options: ImportOptions,
): Promise<RedirectVerdict[]> {
  if (!site.pathAliases) {
    const problem =
      'an imported redirect is a whole-path alias, so `defineRoutes` needs `{ pathAliases: true }`.'
    throw new ConfigError(problem, { model: '', option: 'pathAliases' })
  }
  if (typeof input !== 'object' || input === null || !(Symbol.iterator in input))
    throw new InvalidArgumentError({ model: '' }, '`importRedirects` takes a list of { from, to }.')
  const given = Array.from(input as Iterable<unknown>)
  const origin = parseOrigin(site.origin)
  const rows = given.map((row) => readRow(row, origin))
  const outcomes = rows.map((row): Outcome | undefined => (isSkip(row) ? skipped(row) : undefined))
  const valid = rows.flatMap((row, index) => (isSkip(row) ? [] : { row, index }))
  const chains = new TargetChains(
    site,
    options,
    new Targets(site, options),
    valid.map(({ row }) => row),
  )
  // All targets are found before any alias is added, so a dry run sees the same site.
  await chains.prepare()

  const earlier: Given = new Map()
  for (const batch of chunks(valid, BATCH_SIZE)) {
    const additions = await judge(site, batch, chains, earlier, outcomes, options)
    const unreserved = await add(additions, outcomes, options)
    await withdrawLost(site, unreserved, outcomes, options)
    await options.onProgress?.({ done: (batch.at(-1)?.index ?? 0) + 1, total: rows.length })
  }
  return given.map((row, index) => {
    const { from, to } = (row ?? {}) as RedirectVerdict
    return { from, to, ...(outcomes[index] as Outcome) }
  })
}

const skipped = (why: Skip): Outcome => ({ result: 'skipped', ...why })

function kept(result: 'added' | 'exists', { dropped }: Target, warnings: readonly string[] = []): Outcome {
  const notes = [
    ...(dropped.length > 0 ? [`The redirect leads to the record without ${dropped.join(' and ')}.`] : []),
    ...warnings,
  ]
  return { result, ...(notes.length > 0 && { message: notes.join(' ') }) }
}

/** Fills in the outcome of each row that needs no write, and returns the others. */
async function judge(
  site: Site,
  batch: readonly { row: ImportRow; index: number }[],
  chains: TargetChains,
  earlier: Given,
  outcomes: (Outcome | undefined)[],
  options: ImportOptions,
): Promise<Addition[]> {
  const rows = batch.map(({ row }) => row)
  const aliases = rows.map(({ alias }) => alias)
  const [stored, states] = await Promise.all([
    storedAliases(site, aliases, options),
    pathStates(site, rows, options),
  ])
  const additions: Addition[] = []
  for (const [at, { row, index }] of batch.entries()) {
    const { owner, error, isBelowHidden, exposed } = states[at] as PathState
    const target = chains.targetOf(row)
    const key = chains.fold(pathKey(row.alias))
    const rivals = [...(stored.get(key) ?? []), ...[earlier.get(key) ?? []].flat()]
    const outcomeOf = (target: Target): Outcome | undefined => {
      const isTarget = ({ modelName, id }: { modelName: string; id: string }) =>
        modelName === target.modelName && id === target.id
      const isCurrent =
        pathKey(pathText(target.path)) === pathKey(row.alias) &&
        (owner ?? asPathAlias(target.path) === row.alias)
      if (error) return skipped(skip('invalid', error.message))
      if (isCurrent || isBelowHidden || (owner && !isTarget(owner))) return skipped(OWN_PATH)
      if (owner) return kept('exists', target)
      if (!rivals.every(isTarget)) return skipped(TAKEN)
      return rivals.some(({ path }) => pathKey(path) === pathKey(row.alias))
        ? kept('exists', target)
        : undefined
    }
    const outcome = isSkip(target) ? skipped(target) : outcomeOf(target)
    outcomes[index] = outcome
    // An alias that `friendly.alias` added has no reservation yet.
    const isUnprotected = outcome?.result === 'exists' && !owner && exposed.length > 0 && stored.has(key)
    if ((outcome && !isUnprotected) || isSkip(target)) continue
    entryOf(earlier, key, () => ({ modelName: target.modelName, id: target.id, path: row.alias }))
    const alias = stored.get(key)?.[0]
    additions.push(
      outcome && alias
        ? { index, row: { ...row, alias: alias.path }, target: { ...target, column: alias.column }, exposed }
        : { index, row, target, exposed },
    )
  }
  return additions
}

/**
 * One transaction for each column adds its aliases, and reserves the slugs that would take their paths over. Returns
 * the added rows for which a slug could not be reserved.
 */
async function add(
  additions: readonly Addition[],
  outcomes: (Outcome | undefined)[],
  options: ImportOptions,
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
async function withdrawLost(
  site: Site,
  additions: readonly Addition[],
  outcomes: (Outcome | undefined)[],
  options: ImportOptions,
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
