import { assignSlugs, type Assignment } from '../core/slugs/assign'
import { entryOf } from '../core/collections'
import { messageOf } from '../core/errors'
import type { FriendlyModel } from '../core/friendly-model'
import type { Row } from '../core/schema'
import { announceSaved } from '../core/slugs/announce'
import { withRetries } from '../prisma/writes/retry'
import type { Caller, Session } from '../prisma/session'
import { lockRecords, writeSlugs } from '../prisma/records'
import { givingWay, lockGivingWay } from '../prisma/give-way'
import { keysMatching } from '../prisma/pages'
import { historyOf } from '../plugins/history'
import { standingsOf } from './standing'

export interface Task {
  readonly caller: Caller
  readonly model: FriendlyModel
  readonly regenerate: boolean
  readonly where: Row | undefined
}

/** What a backfill makes of one record. With a `refusal`, `record` is as it was `before`. */
export interface Filled {
  readonly before: Row
  readonly record: Row
  readonly refusal?: string
  /** The slugs that the record already had and history lacked, and that history gets now. */
  readonly recorded: readonly string[]
}

export interface Batch {
  readonly size: number
  /** Its records, as soon as their slugs are chosen. Never rejects. */
  readonly decided: Promise<Filled[]>
  readonly done: Promise<Filled[]>
}

const needsSlug = ({ model, regenerate }: Task, record: Row) =>
  model.generates && (regenerate || model.columns.some((column) => column.slugOf(record) === null))

/** What `startBatch` needs of a page: without history, the slugs tell it which rows to leave unlocked. */
export const pageFields = (model: FriendlyModel) => [
  ...model.model.key.fields,
  ...(model.has('saved') ? [] : model.columns.map(({ name }) => name)),
]

function obstacleTo({ columns }: FriendlyModel, record: Row): string | undefined {
  for (const column of columns) {
    const version = column.slugOf(record) === null ? undefined : column.versionOf(record)
    const obstacle = version && column.hooks.map((hooks) => hooks.obstacleTo?.(version)).find(Boolean)
    if (obstacle) return obstacle
  }
  return undefined
}

async function unrecordedAmong(session: Session, { columns }: FriendlyModel, records: readonly Row[]) {
  const unrecorded = new Map<Row | undefined, string[]>()
  for (const column of columns.filter(historyOf))
    for (const [index, standing] of (await standingsOf(session, column, records)).entries())
      if (standing === 'unrecorded')
        entryOf(unrecorded, records[index], () => []).push(column.slugOf(records[index]) ?? '')
  return unrecorded
}

export async function decide(
  task: Task,
  records: Row[],
  how: Assignment & { store: Session },
): Promise<Filled[]> {
  const { model, regenerate: refresh } = task
  const unrecorded = await unrecordedAmong(how.store, model, records)
  const wanting = records.filter((record) => needsSlug(task, record))
  const subjects = wanting.map((before) => ({ before, record: before, given: {}, refresh }))
  const results = await assignSlugs(model, subjects, how)
  const assigned = new Map(wanting.map((before, index) => [before, results[index]]))
  return records.map((before) => {
    const result = assigned.get(before)
    const record = result?.record ?? before
    const refusal =
      result?.kind === 'refused'
        ? messageOf(result.error)
        : (obstacleTo(model, record) ?? (record === before ? undefined : obstacleTo(model, before)))
    const lacking = unrecorded.get(before)
    const recorded = lacking && !obstacleTo(model, before) ? lacking : []
    return { before, record: refusal === undefined ? record : before, refusal, recorded }
  })
}

/**
 * Fills one page in a transaction. It locks the rows and reads them again, so that a slug that someone set
 * meanwhile is seen and stays. `uncommitted` are the records of a batch that is still being written.
 */
export function startBatch(task: Task, page: Row[], uncommitted: readonly Row[] | undefined): Batch {
  const { caller, model } = task
  const keys = model.has('saved') ? page : page.filter((record) => needsSlug(task, record))
  let announce: (records: Filled[]) => void
  const decided = new Promise<Filled[]>((resolve) => (announce = resolve))

  const fill = (keys: readonly Row[]) =>
    withRetries(caller, model.model.name, async (store, retries) => {
      await store.begin()
      const records = await decide(task, await lockPage(task, store, keys), { store, retries, uncommitted })
      announce(records)

      // A record that got no new slug keeps its old one, which history must know too.
      const recordable = records.filter(
        ({ refusal, before }) => refusal === undefined || !obstacleTo(model, before),
      )
      await writeSlugs(
        store,
        model,
        recordable.map(({ before, record }) => ({ stored: before, record })),
      )
      await announceSaved(model, recordable, store, true)
      return records
    })
  const done =
    keys.length === 0 ? Promise.resolve([]) : givingWay(caller, keys, fill).then((parts) => parts.flat())
  return { size: page.length, done, decided: Promise.race([decided, done.catch(() => [])]) }
}

/** The page's records as they are once they are locked, in key order. */
async function lockPage(
  { caller, model, where }: Task,
  session: Session,
  keys: readonly Row[],
): Promise<Row[]> {
  const locked = await (caller.transaction ? lockRecords : lockGivingWay)(
    session,
    model.model,
    model.reads,
    keys,
  )
  const matching = where ? await keysMatching(session, model.model, keys, where) : keys
  const ids = new Set(matching.map((key) => model.idOf(key)))
  return keys
    .map((key) => model.idOf(key))
    .map((id) => (ids.has(id) ? locked.get(id) : undefined))
    .filter((record) => record !== undefined)
}
