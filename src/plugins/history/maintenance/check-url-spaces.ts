// Checks that no old slug has appeared in a URL space where another column or model has, or had, the same slug.
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import type { Report } from '../../../core/problems'
import type { Row } from '../../../core/schema'
import type { Store } from '../../../core/slugs/store'
import { fallsBack, isShared, type UrlSpace } from '../../../core/url-spaces'
import { claimRows } from '../claims'
import type { HistoryRow } from '../format'
import { scopedSlugKey } from '../needs'
import { keepsSlugs } from '../options'
import { slugRows } from '../rows'
import { ownedPages, ownerOf, recordsOf, type OwnedRow } from './job'

export async function checkUrlSpaces(store: Store, model: FriendlyModel, column: SlugColumn, report: Report) {
  const spaces = column.urlSpaces.filter(isShared)
  if (spaces.length === 0) return
  for await (const rows of ownedPages(slugRows(column.target), store)) {
    const records = await recordsOf(rows, model, store)
    // Current slugs are checked with their records.
    const old = rows.filter(({ recordId, stored }) =>
      records.has(recordId) ? column.slugOf(records.get(recordId)) !== stored : keepsSlugs(column.target),
    )
    const clashes = new Set<OwnedRow>()
    for (const space of spaces)
      for (const row of await clashesIn(space, column, old, records, store)) clashes.add(row)
    for (const row of clashes) report('duplicate', column, ownerOf(column, row), row.stored)
  }
}

async function clashesIn(
  space: UrlSpace,
  { target }: SlugColumn,
  rows: readonly OwnedRow[],
  records: ReadonlyMap<string, Row>,
  store: Store,
): Promise<OwnedRow[]> {
  const isFallback = space.own.column !== target
  const slugs = rows
    .filter(({ recordId }) => !isFallback || fallsBack(space, records.get(recordId) ?? {}))
    .map((row) => ({ row, slug: row.stored, scope: { text: row.scope } }))
  const claims = await claimRows(space).entries(isFallback ? slugs : [], store)
  const clashes: OwnedRow[] = []
  for (const { column } of space.members.filter(({ column }) => column !== target)) {
    const entries = await slugRows(column).entries(slugs, store)
    const owners = [...entries.values()].flat().flatMap(({ recordId }) => recordId ?? [])
    const gone = await store.tables.gone(column.model.name, keepsSlugs(column) ? [] : owners)
    for (const slug of slugs) {
      const key = store.fold(scopedSlugKey(slug))
      const [claim] = claims.get(key) ?? []
      const isRival = ({ recordId, rowId }: HistoryRow) =>
        recordId !== undefined &&
        !gone.has(recordId) &&
        (column.model !== target.model || recordId !== slug.row.recordId) &&
        // A rival that claimed the slug first found it free, so the old main slug had never appeared there.
        !(claim && Number(claim.rowId) < Number(rowId))
      if (entries.get(key)?.some(isRival)) clashes.push(slug.row)
    }
  }
  return clashes
}
