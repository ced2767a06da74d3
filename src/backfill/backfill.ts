import { announceSaved, assignSlugs, type Assignment, type Subject } from '../core/assign'
import { entryOf } from '../core/collections'
import { Contest } from '../core/contest'
import { InvalidArgumentError } from '../core/errors'
import type { FriendlyModel, SlugColumn } from '../core/friendly-model'
import { idValue } from '../core/identity'
import type { Row } from '../core/schema'
import { faultOf } from '../prisma/internals'
import { withRetries } from '../prisma/retry'
import { Session, type Link } from '../prisma/session'
import { lockAndRead, writeSlugs } from '../prisma/write/records'
import { pages } from './pages'

export interface BackfillOptions<Where = unknown> {
  /** Also replace slugs that their source would not give today, chosen ones included. */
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
  /** Stops after the batch that is under way; the result then counts what was done. */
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
  /** Records that could not be given a slug. */
  skipped: { id: unknown; reason: string }[]
  /** Only in a dry run. */
  changes?: SlugChange[]
}

export interface BackfillProgress extends Omit<BackfillResult, 'changes'> {
  /** How many records matched at the start. */
  total: number
  /** Those of this batch. */
  changes: SlugChange[]
}

export async function backfill(
  link: Link,
  model: FriendlyModel,
  options: BackfillOptions = {},
): Promise<BackfillResult> {
  const { regenerate = false, where, batchSize = 1000, dryRun, onProgress, signal } = options
  checkBackfill(model, options)
  const session = new Session(link)
  const result: BackfillResult = { scanned: 0, updated: 0, skipped: [], ...(dryRun && { changes: [] }) }
  if (model.columns.length === 0 || signal?.aborted) return result

  const total = onProgress ? await session.count(model.model, where) : 0
  const handedOut = new Map<SlugColumn, Set<string>>()
  const simulate = async (records: Row[]) => {
    const dry = (column: SlugColumn) => entryOf(handedOut, column, () => new Set())
    return decide(model, records, regenerate, { store: session, contest: new Contest(), dryRun: dry })
  }
  const fill = (page: Row[]) =>
    withRetries(link, {
      model: model.model.name,
      atomic: true,
      run: (store, contest) => write(store, contest, model, page, regenerate),
    })

  const names = dryRun ? model.reads : model.paramFields
  for await (const page of pages(session, model.model, names, batchSize, where)) {
    const subjects = await (dryRun ? simulate(page) : fill(page))
    const changes: SlugChange[] = []
    for (const subject of subjects) {
      const reason = reasonOf(model, subject)
      const own = 'error' in subject ? [] : changesOf(model, subject)
      if (reason) result.skipped.push({ id: idValue(model.model, subject.record), reason })
      if (own.length > 0) result.updated++
      changes.push(...own)
      result.changes?.push(...own)
    }
    result.scanned += page.length
    await onProgress?.({ ...result, total, changes })
    if (signal?.aborted) break
  }
  return result
}

export function checkBackfill(
  { model, main }: FriendlyModel,
  { regenerate, force, dryRun, batchSize = 1 }: BackfillOptions,
): void {
  const refuse = (problem: string) => new InvalidArgumentError({ model: model.name }, problem)
  if (!Number.isInteger(batchSize) || batchSize < 1)
    throw refuse('`batchSize` must be a whole number of at least 1.')
  const { history, param = 'slug', from } = main.target.options
  if (regenerate && from && !history && param === 'slug' && !force && !dryRun) {
    throw refuse(
      `${model.name} has no history, so \`regenerate\` would break its URLs. Turn on \`history\`, or force it (\`force: true\`, or \`--force\`).`,
    )
  }
}

const needsSlug = (model: FriendlyModel, record: Row, regenerate: boolean) =>
  model.generates && (regenerate || model.columns.some((column) => column.slugOf(record) === null))

async function decide(model: FriendlyModel, records: Row[], regenerate: boolean, how: Assignment) {
  const subjects = records.map((before): Subject => ({
    before,
    record: { ...before },
    given: {},
    refresh: regenerate,
  }))
  const wanting = subjects.filter(({ record }) => needsSlug(model, record, regenerate))
  await assignSlugs(model, wanting, { ...how, tolerant: true })
  // A statement that failed in a callback has ended the transaction, and is no fault of one record.
  const broken = wanting.find(({ error }) => faultOf(error))
  if (broken) throw broken.error
  return subjects
}

/** Locks the page and reads it again, so that a slug that someone set meanwhile is seen and stays. */
async function write(
  session: Session,
  contest: Contest,
  model: FriendlyModel,
  page: Row[],
  regenerate: boolean,
) {
  const keys = model.has('saved') ? page : page.filter((record) => needsSlug(model, record, regenerate))
  if (keys.length === 0) return []
  const records = await lockAndRead(session, model, keys, () =>
    session.findByKeys(model.model, model.reads, keys),
  )
  const subjects = await decide(model, records, regenerate, { store: session, contest })

  const good = subjects.filter((subject) => !('error' in subject))
  await writeSlugs(
    session,
    model,
    good.map(({ before = {}, record }) => ({ stored: before, record })),
  )
  // A record that got no new slug still has an old one, which history must know.
  await announceSaved(
    model,
    subjects.map((subject) => ('error' in subject ? { ...subject, record: subject.before ?? {} } : subject)),
    session,
    true,
  )
  return subjects
}

function changesOf(model: FriendlyModel, { before, record }: Subject): SlugChange[] {
  return model.columns.flatMap((column) => {
    const [from, to] = [column.slugOf(before), column.slugOf(record)]
    return from === to ? [] : [{ id: idValue(model.model, record), field: column.name, from, to }]
  })
}

/** A missing translation is no failure: its URL falls back to the main slug. */
function reasonOf({ generates, main }: FriendlyModel, subject: Subject): string | undefined {
  if ('error' in subject)
    return subject.error instanceof Error ? subject.error.message : String(subject.error)
  return generates && main.slugOf(subject.record) === null ? 'Its source is null.' : undefined
}
