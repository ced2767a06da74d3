import { checkBackfill, type BackfillOptions, type BackfillResult } from '../backfill/backfill'
import type { FriendlyInternals } from '../client/introspect'
import { sayDatabase } from './database'
import { withModels, type ClientFlags } from './load'
import { EXIT, number, say, sayJson, showId, showSlug, warn } from './output'
import { Progress } from './progress'

interface Flags extends Omit<BackfillOptions<unknown>, 'onProgress' | 'signal'>, ClientFlags {
  json?: boolean
}

const SKIPPED_SHOWN = 20

export function backfill(names: string[], { client, envFile, json, ...options }: Flags): Promise<number> {
  const controller = new AbortController()
  const stop = () => {
    if (controller.signal.aborted) process.exit(EXIT.interrupted)
    controller.abort()
    warn('\nStopping after this batch. Press Ctrl-C again to quit at once.')
  }
  return withModels({ client, envFile }, names, async (models) => {
    // All are checked first, so that a refusal does not come after half the work.
    for (const [, { model }] of models) checkBackfill(model, options)
    process.on('SIGINT', stop).on('SIGTERM', stop)
    await sayDatabase(models)

    const results: (BackfillResult & { model: string })[] = []
    for (const [name, internals] of models) {
      if (controller.signal.aborted) break
      results.push({
        model: name,
        ...(await run(name, internals, { ...options, signal: controller.signal }, json)),
      })
    }
    const interrupted = controller.signal.aborted
    if (json) sayJson({ dryRun: options.dryRun ?? false, interrupted, models: results })
    else if (interrupted) say('Stopped. What was done is saved; run the command again to finish.')
    if (interrupted) return EXIT.interrupted
    return results.some(({ skipped }) => skipped.length > 0) ? EXIT.findings : EXIT.ok
  })
}

async function run(
  name: string,
  { backfill }: FriendlyInternals,
  options: BackfillOptions<unknown>,
  json = false,
) {
  const progress = new Progress(name)
  const onProgress: BackfillOptions['onProgress'] = async ({ scanned, total, changes }) => {
    if (options.dryRun && !json && changes.length > 0) {
      progress.clear()
      say(
        changes
          .map(
            ({ id, field, from, to }) =>
              `${name} ${showId(id)} ${field}: ${showSlug(from)} -> ${showSlug(to)}`,
          )
          .join('\n'),
      )
    }
    progress.update(scanned, total)
    // A synchronous driver never yields by itself, and Ctrl-C would not be seen.
    await new Promise((resolve) => setImmediate(resolve))
  }
  const result = await backfill({ ...options, onProgress }).finally(() => progress.clear())
  if (json) return result

  const { scanned, updated, skipped } = result
  say(
    `${name}: ${number(scanned)} scanned, ${number(updated)} ${options.dryRun ? 'would be updated' : 'updated'}, ${number(skipped.length)} skipped`,
  )
  if (result.recorded > 0)
    say(
      `  ${number(result.recorded)} ${options.dryRun ? 'would be ' : ''}recorded: history lacked a slug that each already had`,
    )
  if (result.carriedOver)
    say(
      `  ${number(result.carriedOver)} history rows ${options.dryRun ? 'would be ' : ''}carried over to today's scope`,
    )
  for (const { id, reason } of skipped.slice(0, SKIPPED_SHOWN))
    say(`  skipped ${showId(id)}: ${reason.replace(/\s*\n\s*/g, ' ')}`)
  if (skipped.length > SKIPPED_SHOWN)
    say(`  and ${number(skipped.length - SKIPPED_SHOWN)} more, which --json lists`)
  return result
}
