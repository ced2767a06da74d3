// `routes.importRedirects`: turns rows of `from` and `to` into aliases, and gives each row a verdict.
import { chunks } from '../../../core/collections'
import { ConfigError, InvalidArgumentError } from '../../../core/errors'
import type { LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import type { RedirectVerdict } from '../../types'
import { parseOrigin } from '../read-url'
import { add, withdrawLost } from './add'
import { TargetChains } from './chains'
import { judge, type Given } from './judge'
import { skipped, type RowOutcome } from './outcomes'
import { isSkip, readRow } from './rows'

export interface ImportOptions extends LookupOptions {
  readonly dryRun?: boolean
  readonly onProgress?: (progress: { done: number; total: number }) => unknown
}

const BATCH_SIZE = 5000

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
  const outcomes = rows.map((row): RowOutcome | undefined => (isSkip(row) ? skipped(row) : undefined))
  const valid = rows.flatMap((row, index) => (isSkip(row) ? [] : { row, index }))
  const chains = new TargetChains(
    site,
    valid.map(({ row }) => row),
  )
  // All targets are found before any alias is added, so a dry run sees the same site.
  await chains.prepare(options)

  const earlier: Given = new Map()
  for (const batch of chunks(valid, BATCH_SIZE)) {
    const additions = await judge(site, batch, chains, earlier, outcomes, options)
    const unreserved = await add(site, additions, outcomes, options)
    await withdrawLost(site, unreserved, outcomes, options)
    await options.onProgress?.({ done: (batch.at(-1)?.index ?? 0) + 1, total: rows.length })
  }
  return given.map((row, index) => {
    const { from, to } = (row ?? {}) as RedirectVerdict
    return { from, to, ...(outcomes[index] as RowOutcome) }
  })
}
