// Brings history in line with today's configuration. No row is lost: one that cannot be carried over stays as it is.
import { groupBy } from '../../../core/collections'
import { quote } from '../../../core/errors'
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import { parseId } from '../../../core/identity'
import type { Scope } from '../../../core/plugin'
import type { Row } from '../../../core/schema'
import { evict, findHolders, keyOf, type Holder } from '../../../core/slugs/holders'
import { lowerCaseFormOf } from '../letter-case'
import { historyOptions } from '../options'
import type { HistoryRows } from '../rows'
import { keyFilters, narrow } from '../../../prisma/filters'
import { Session, type Caller } from '../../../prisma/session'
import { withRetries } from '../../../prisma/writes/retry'
import { hasOutdatedScope, historiesOf, historyPages, ownerOf, type HistoryRow } from './job'
import { todaysScope } from './rescope'

interface Job {
  readonly caller: Caller
  readonly model: FriendlyModel
  readonly where: Row | undefined
  readonly dryRun?: boolean
  readonly signal?: AbortSignal
}

export interface Repairs {
  carriedOver: number
  skipped: { id: unknown; reason: string }[]
}

/** Moves rows into today's scopes, and adds the rows for lower-case forms that 0.1.0 did not write. */
export async function repairHistory(job: Job): Promise<Repairs> {
  const { caller, model, signal } = job
  const reader = new Session(caller)
  const total: Repairs = { carriedOver: 0, skipped: [] }
  for (const column of model.columns) {
    for (const [index, history] of historiesOf(column).entries()) {
      for await (const page of historyPages(reader, history)) {
        if (signal?.aborted) return total
        const rows = page.filter(
          (row) => hasOutdatedScope(column, row) || lowerCaseFormOf(history, row.slug, reader),
        )
        if (rows.length === 0) continue
        const { carriedOver, skipped } = await withRetries(caller, model.model.name, async (session) => {
          if (!job.dryRun) await session.begin()
          return repairPage({ ...job, session, column, history }, rows)
        })
        // Claims repeat the model's own rows.
        if (index > 0) continue
        total.carriedOver += carriedOver
        total.skipped.push(...skipped)
      }
    }
  }
  return total
}

interface Page extends Job {
  readonly session: Session
  readonly column: SlugColumn
  readonly history: HistoryRows
}

type Placed = { row: HistoryRow; slug: string; scope: Scope }

async function repairPage(page: Page, rows: readonly HistoryRow[]): Promise<Repairs> {
  const { session, column, history } = page
  const { table } = history
  const result: Repairs = { carriedOver: 0, skipped: [] }
  const skip = (row: HistoryRow, why: string) =>
    result.skipped.push({
      id: ownerOf(column, row),
      reason: `Its old slug ${quote(row.slug)} was not carried over: ${why}`,
    })
  const placed = await place(page, rows, skip)
  const forms = placed.flatMap((item) => {
    const slug = lowerCaseFormOf(history, item.slug, session)
    return slug === undefined ? [] : { ...item, slug }
  })
  const known = await findHolders(session, column, placed)
  const evictions: Holder[] = []
  const claimed = new Map<string, string>()

  /** Whether the slug can have a row in its scope for this record, has one, or is another record's. */
  function claim({ row, slug, scope }: Placed): 'free' | 'own' | 'taken' {
    const spelling = session.fold(`${scope.text}\n${slug}`)
    const holders = (known.get(keyOf(session, column, { slug, scope })) ?? []).filter(
      (holder) => !holder.place.appliesTo && session.fold(holder.row[0] ?? '') === session.fold(slug),
    )
    const live = holders.filter(({ vacant }) => !vacant)
    const isOwn = ({ place, owner }: Holder) =>
      owner === row.owner && place.owner?.model === column.model.name
    if (!live.every(isOwn) || (claimed.get(spelling) ?? row.owner) !== row.owner) return 'taken'
    if (claimed.has(spelling) || live.some(({ place }) => place.where[table.type] === history.type))
      return 'own'
    claimed.set(spelling, row.owner)
    evictions.push(...holders.filter(({ vacant }) => vacant))
    return 'free'
  }

  const moves: { key: Row; values: Row }[] = []
  const repeats: unknown[] = []
  for (const item of placed.filter(({ row }) => hasOutdatedScope(column, row))) {
    const { row, scope } = item
    const tooLong = table.tooNarrow(table.scope, scope.text)
    const verdict = tooLong ? 'taken' : claim(item)
    if (verdict === 'taken') skip(row, tooLong ?? "it is another record's in today's scope.")
    else if (verdict === 'own') repeats.push(row.rowId)
    else moves.push({ key: { [table.id]: row.rowId }, values: { [table.scope]: table.storedScope(scope) } })
  }
  result.carriedOver = moves.length + repeats.length
  const makeRow = table.rowMaker(history.type)
  // A form that has a row in the old scope is carried over itself, and then found to be a repeat.
  const added = forms
    .filter((form) => claim(form) === 'free')
    .map(({ slug, row, scope }) => makeRow(slug, history.prefix + row.owner, scope))
  if (page.dryRun) return result
  await evict(session, evictions)
  await session.delete(table.model, { [table.id]: repeats })
  await session.updateEach(table.model, moves)
  await session.insert(table.model, added)
  return result
}

/** Gives each row its scope of today. Rows that find nothing, or whose records `where` leaves out, are dropped. */
async function place(page: Page, rows: readonly HistoryRow[], skip: (row: HistoryRow, why: string) => void) {
  const { session, model, column, history, where } = page
  const { table } = history
  const owners = [...new Set(rows.map(({ owner }) => owner))]
  const keys = owners.map((owner) => parseId(model.model, owner)).filter((key) => key !== undefined)
  const records = new Map<string, Row>()
  for (const filter of keyFilters(model.model, keys, session.dialect.maxFilterValues)) {
    for (const record of await session.findMany(model.model, model.announced, {
      where: narrow(where, filter),
    }))
      records.set(model.idOf(record), record)
  }
  const [all = []] = await session.read([
    { model: table.model, fields: [table.owner, table.scope], where: history.ownedBy(owners) },
  ])
  const byOwner = groupBy(all, ([owner]) => owner)
  const keepsOrphans = !where && historyOptions(column.target).onDelete === 'keep'

  return rows.flatMap((row): Placed | [] => {
    const record = records.get(row.owner)
    if (!record && !keepsOrphans) return []
    const scopes = byOwner.get(history.prefix + row.owner)?.map(([, scope]) => scope ?? '') ?? []
    const scope = todaysScope(column, row, record, scopes)
    if (!scope) skip(row, 'its record is deleted, so nothing tells its scope.')
    return scope ? { row, slug: row.slug, scope } : []
  })
}
