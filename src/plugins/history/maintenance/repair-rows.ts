// Brings history in line with today's configuration. No row is lost: one that cannot be carried over stays as it is.
import { groupBy, joinKey } from '../../../core/collections'
import { quote } from '../../../core/errors'
import type { SlugColumn } from '../../../core/friendly-model'
import type { Scope } from '../../../core/plugin'
import type { Row } from '../../../core/schema'
import { evict, findHolders, uniquenessKey, type Holder } from '../../../core/slugs/holders'
import type { Store } from '../../../core/slugs/store'
import { claimRows, hasClaims } from '../claims'
import { lowerCaseFormOf } from '../letter-case'
import { keepsSlugs } from '../options'
import { slugRows, type HistoryRows } from '../rows'
import { hasOutdatedScope, ownedPages, ownerOf, recordsOf, type Job, type OwnedRow } from './job'
import { todaysScope } from './rescope'

export interface Repairs {
  carriedOver: { recordId: string; slug: string }[]
  /** The ids of the records that got a row that they lacked. */
  recorded: string[]
  skipped: { id: unknown; reason: string }[]
}

/** Moves rows into today's scopes, and adds the rows for lower-case forms that 0.1.0 did not write. */
export async function repairRows(job: Job, column: SlugColumn): Promise<Repairs> {
  const { target, urlSpaces } = column
  const own = slugRows(target)
  const claims = urlSpaces.filter((space) => space.own.column === target && hasClaims(space))
  const total: Repairs = { carriedOver: [], recorded: [], skipped: [] }
  for (const history of [own, ...claims.map((space) => claimRows(space))]) {
    for await (const page of ownedPages(history, job.store)) {
      if (job.signal?.aborted) return total
      const rows = page.filter(
        (row) => hasOutdatedScope(column, row) || lowerCaseFormOf(history, row.stored, job.store),
      )
      if (rows.length === 0) continue
      const parts = await job.batch(rows, (part, store) =>
        repairPage({ ...job, store, column, history }, part),
      )
      for (const { recorded } of parts) total.recorded.push(...recorded)
      // Claims repeat the model's own rows.
      for (const { carriedOver, skipped } of history === own ? parts : []) {
        total.carriedOver.push(...carriedOver)
        total.skipped.push(...skipped)
      }
    }
  }
  return total
}

interface Page extends Job {
  readonly store: Store
  readonly column: SlugColumn
  readonly history: HistoryRows
}

/** A row's slug, or its lower-case form, in the scope where it belongs today. */
type Rescoped = { row: OwnedRow; slug: string; scope: Scope }

async function repairPage(page: Page, rows: readonly OwnedRow[]): Promise<Repairs> {
  const { store, column, history } = page
  const { table, series } = history
  const result: Repairs = { carriedOver: [], recorded: [], skipped: [] }
  const skip = (row: OwnedRow, why: string) =>
    result.skipped.push({
      id: ownerOf(column, row),
      reason: `Its old slug ${quote(row.stored)} was not carried over: ${why}`,
    })
  const rescoped = await rescope(page, rows, skip)
  const forms = rescoped.flatMap((item) => {
    const slug = lowerCaseFormOf(history, item.slug, store)
    return slug === undefined ? [] : { ...item, slug }
  })
  const known = await findHolders(store, column, rescoped)
  const evictions: Holder[] = []
  const takenBy = new Map<string, string>()

  /** Takes the slug in its scope for this record if it is free. Says whether it was, or whose it is. */
  function take({ row, slug, scope }: Rescoped): 'free' | 'own' | 'taken' {
    const spelling = store.fold(joinKey(scope.text, slug))
    const holders = (known.get(uniquenessKey(store, column, { slug, scope })) ?? []).filter(
      (holder) => !holder.place.appliesTo && store.fold(holder.row[0] ?? '') === store.fold(slug),
    )
    const live = holders.filter(({ vacant }) => !vacant)
    const isOwn = ({ place, owner }: Holder) =>
      owner === row.recordId && place.owner?.model === column.model.name
    if (!live.every(isOwn) || (takenBy.get(spelling) ?? row.recordId) !== row.recordId) return 'taken'
    if (takenBy.has(spelling) || live.some(({ place }) => place.where[table.type] === series.type))
      return 'own'
    takenBy.set(spelling, row.recordId)
    evictions.push(...holders.filter(({ vacant }) => vacant))
    return 'free'
  }

  const moves: { key: Row; values: Row }[] = []
  const repeats: OwnedRow[] = []
  for (const item of rescoped.filter(({ row }) => hasOutdatedScope(column, row))) {
    const { row, scope } = item
    const tooLong = table.tooNarrow(table.scope, scope.text)
    const verdict = tooLong ? 'taken' : take(item)
    if (verdict === 'taken') skip(row, tooLong ?? "it is another record's in today's scope.")
    else if (verdict === 'own') repeats.push(row)
    else
      moves.push({ key: { [table.id]: row.rowId }, values: { [table.scope]: table.storedScope(scope.text) } })
    if (verdict !== 'taken') result.carriedOver.push({ recordId: row.recordId, slug: row.slug })
  }
  // A form that has a row in the old scope is carried over itself, and then found to be a repeat.
  const added = forms
    .filter((form) => take(form) === 'free')
    .map(
      ({ slug, row, scope }) =>
        ({ kind: 'lower-case', slug, recordId: row.recordId, scope: scope.text }) as const,
    )
  result.recorded = added.map(({ recordId }) => recordId)
  if (page.dryRun) return result
  await evict(store, evictions)
  await history.delete(repeats, store)
  await store.tables.updateEach(table.model, moves)
  await store.tables.insert(table.model, table.values(series, added))
  return result
}

/** Gives each row its scope of today. Rows that find nothing, or whose records `where` leaves out, are dropped. */
async function rescope(page: Page, rows: readonly OwnedRow[], skip: (row: OwnedRow, why: string) => void) {
  const { store, model, column, history, where } = page
  const records = await recordsOf(rows, model, store, where)
  const all = await history.read([history.ownedBy([...new Set(rows.map(({ recordId }) => recordId))])], store)
  const byRecord = groupBy(all, ({ recordId }) => recordId)
  const keepsOrphans = !where && keepsSlugs(column.target)

  return rows.flatMap((row): Rescoped | [] => {
    const record = records.get(row.recordId)
    if (!record && !keepsOrphans) return []
    const scope = todaysScope(
      column,
      row,
      record,
      byRecord.get(row.recordId)?.map(({ scope }) => scope) ?? [],
    )
    if (!scope) skip(row, 'its record is deleted, so nothing tells its scope.')
    return scope ? { row, slug: row.stored, scope } : []
  })
}
