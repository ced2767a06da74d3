import { joinKey } from '../core/collections'
import { RetryState } from '../core/slugs/retry-state'
import { InvalidArgumentError } from '../core/errors'
import type { FriendlyModel } from '../core/friendly-model'
import { idValue } from '../core/identity'
import type { Row } from '../core/schema'
import { historyOf } from '../plugins/history'
import { Session, type Caller } from '../prisma/session'
import { decide, pageFields, startBatch, type Batch, type Filled } from './batch'
import { pages } from '../prisma/pages'
import { historyJob } from './history-job'

/** `Where` is the model's filter type, such as `Prisma.PostWhereInput`. */
export interface BackfillOptions<Where = never> {
  /** Also replace each slug that the record's sources would not give today, even if someone chose it. */
  regenerate?: boolean
  /** Allow `regenerate` on a model without history, where it breaks the old URLs. */
  force?: boolean
  where?: Where
  /** Rows for each transaction. Default 1000. */
  batchSize?: number
  /** Write nothing, and return the slugs that a real run would give as `changes`. */
  dryRun?: boolean
  /** Called after each batch. */
  onProgress?: (progress: BackfillProgress) => unknown
  /** Stops the backfill between batches. The result then counts what was done. */
  signal?: AbortSignal
}

export interface SlugChange {
  /** The record's id; an object for a composite key. */
  id: unknown
  field: string
  from: string | null
  to: string | null
}

export interface BackfillResult {
  scanned: number
  /** Records whose slug was written. */
  updated: number
  /** Records whose history was completed, since it lacked a slug that they already had. */
  recorded: number
  /** History rows that were moved to today's scope. Present only after a change of `scope`. */
  carriedOver?: number
  /** Records that could not be given a slug, and old slugs that could not be carried over. */
  skipped: { id: unknown; reason: string }[]
  /** Only in a dry run. */
  changes?: SlugChange[]
}

export interface BackfillProgress extends Omit<BackfillResult, 'changes'> {
  /** How many records matched at the start. */
  total: number
  /** The slugs that this batch changed. */
  changes: SlugChange[]
}

/** The rows after which a second connection is worth taking from the application's pool. */
const LONG_RUN = 10_000

export async function backfill(
  caller: Caller,
  model: FriendlyModel,
  options: BackfillOptions<Row>,
): Promise<BackfillResult> {
  const { regenerate, where, batchSize = 1000, dryRun, onProgress, signal } = options
  checkBackfill(model, options)
  const session = new Session(caller)
  const result: BackfillResult = {
    scanned: 0,
    updated: 0,
    recorded: 0,
    skipped: [],
    ...(dryRun && { changes: [] }),
  }
  if (model.columns.length === 0 || signal?.aborted) return result

  const total = onProgress ? await session.count(model.model, where) : 0
  // A record can lack rows of two kinds, and counts once.
  const repaired = new Set<string>()
  // A dry run leaves these in their former scopes, where they seem to be missing.
  const carried = new Set<string>()
  async function report(size: number, records: Filled[]): Promise<void> {
    const changes: SlugChange[] = []
    for (const filled of records) {
      const reason = reasonOf(model, filled)
      const own = changesOf(model, filled)
      if (reason !== undefined) result.skipped.push({ id: idValue(model.model, filled.record), reason })
      if (own.length > 0) result.updated++
      const id = model.idOf(filled.before)
      if (!repaired.has(id) && filled.recorded.some((slug) => !carried.has(joinKey(id, slug))))
        result.recorded++
      changes.push(...own)
      result.changes?.push(...own)
    }
    result.scanned += size
    await onProgress?.({ ...result, total, changes })
  }

  const task = { caller, model, regenerate: regenerate === true, where }
  // Old slugs are put in place first, so that no empty slug is filled with one of them.
  const job = historyJob(caller, model, { where, dryRun, signal })
  // The main column comes last, since its repair copies the rows of the others.
  for (const column of model.columns.toReversed()) {
    const { carriedOver = [], recorded = [], skipped = [] } = (await historyOf(column)?.repair(job)) ?? {}
    for (const id of recorded) repaired.add(id)
    result.recorded = repaired.size
    result.skipped = skipped.concat(result.skipped)
    for (const { recordId, slug } of dryRun ? carriedOver : []) carried.add(joinKey(recordId, slug))
    if (carriedOver.length > 0) result.carriedOver = (result.carriedOver ?? 0) + carriedOver.length
  }
  if (signal?.aborted) return result
  if (dryRun) {
    const how = { store: session, dryRun: true, handedOut: new Map<string, undefined>() }
    for await (const page of pages(session, model.model, model.reads, batchSize, where)) {
      await report(page.length, await decide(task, page, { ...how, retries: new RetryState() }))
      if (signal?.aborted) break
    }
    return result
  }

  // Where writers do not block each other, a long run chooses one batch's slugs while the last is written.
  const canOverlap = caller.connection.dialect.locksOnlyRows && !caller.transaction
  const running: Batch[] = []
  async function finishAllBut(count: number): Promise<void> {
    for (const batch of running.slice(0, running.length - count)) {
      await report(batch.size, await batch.done)
      running.shift()
    }
  }
  try {
    for await (const page of pages(session, model.model, pageFields(model), batchSize, where)) {
      running.push(
        startBatch(
          task,
          page,
          (await running.at(-1)?.decided)?.map(({ record }) => record),
        ),
      )
      await finishAllBut(canOverlap && result.scanned >= LONG_RUN ? 1 : 0)
      if (signal?.aborted) break
    }
    await finishAllBut(0)
  } finally {
    await Promise.allSettled(running.map(({ done }) => done))
  }
  return result
}

export function checkBackfill(
  { model, main, generates }: FriendlyModel,
  { regenerate, force, dryRun }: BackfillOptions<unknown>,
): void {
  const refuse = (problem: string) => new InvalidArgumentError({ model: model.name }, problem)
  const breaksUrls = generates && !historyOf(main) && !main.has('toParam')
  if (regenerate && breaksUrls && !force && !dryRun) {
    throw refuse(
      `${model.name} has no history, so \`regenerate\` would break its URLs. Turn on \`history\`, or force it (\`force: true\`, or \`--force\`).`,
    )
  }
}

function changesOf(model: FriendlyModel, { before, record }: Filled): SlugChange[] {
  return model.columns.flatMap((column) => {
    const [from, to] = [column.slugOf(before), column.slugOf(record)]
    return from === to ? [] : [{ id: idValue(model.model, record), field: column.name, from, to }]
  })
}

/** A missing translation is no failure: its URL falls back to the main slug. */
function reasonOf({ generates, main }: FriendlyModel, { record, refusal }: Filled): string | undefined {
  return refusal ?? (generates && main.slugOf(record) === null ? 'Its source is null.' : undefined)
}
