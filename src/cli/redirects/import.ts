import { sayDatabase } from '../database'
import { withRoutes, type RouteFlags } from '../load'
import { EXIT, number, say, sayJson, showSlug } from '../output'
import { Progress } from '../progress'
import type { RedirectVerdict } from '../../routes/types'

export async function importFile(
  file: string,
  flags: RouteFlags & { dryRun?: boolean; json?: boolean },
): Promise<number> {
  // The parsers are loaded only for this command.
  const rows = await (await import('./read')).readRedirects(file)
  const { dryRun = false, scope, where } = flags
  return withRoutes(flags, async (routes, models) => {
    await sayDatabase(models)
    const progress = new Progress(file)
    const onProgress = ({ done, total }: { done: number; total: number }) => progress.update(done, total)
    const given = await routes
      .importRedirects(
        rows.filter(({ skipped }) => !skipped),
        { dryRun, scope, where, onProgress },
      )
      .finally(() => progress.clear())
    const remaining = given.values()
    const verdicts = rows.map(({ line, from, to, skipped }) => ({
      line,
      ...(skipped
        ? { from, to, result: 'skipped', ...skipped }
        : (remaining.next().value as RedirectVerdict)),
    }))

    const count = (wanted: string) => verdicts.filter(({ result }) => result === wanted).length
    const [added, exists, skipped] = [count('added'), count('exists'), count('skipped')]
    if (flags.json) sayJson({ dryRun, added, exists, skipped, rows: verdicts })
    else {
      for (const { line, from, result, reason, message } of verdicts)
        if (message)
          say(
            `line ${line}: ${result}${reason ? ` (${reason})` : ''} ${showSlug(from.slice(0, 300))}: ${message}`,
          )
      say(
        `${number(added)} ${dryRun ? 'would be added' : 'added'}, ${number(exists)} already there, ${number(skipped)} skipped`,
      )
    }
    return skipped > 0 ? EXIT.findings : EXIT.ok
  })
}
