// Checks that no old slug has stood at a position where another column or model has, or had, the same.
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import { parseId } from '../../../core/identity'
import { fallsBack, isShared, type UrlSpace } from '../../../core/url-spaces'
import type { Row } from '../../../core/schema'
import { historyRows } from '../plugin'
import { claimRows } from '../claims'
import { hasHistory } from '../options'
import { keyOf } from '../needs'
import { keepsSlugs } from '../tombstones'
import type { Session } from '../../../prisma/session'
import { historyPages, ownerOf, type HistoryRow } from './job'
import type { Report } from '../../../core/problems'

export async function checkOldSlugs(session: Session, model: FriendlyModel, report: Report): Promise<void> {
  for (const column of model.columns) {
    const urlSpaces = column.urlSpaces.filter(isShared)
    if (!hasHistory(column.target) || urlSpaces.length === 0) continue
    for await (const rows of historyPages(session, historyRows(column.target))) {
      const keys = rows.map(({ owner }) => parseId(model.model, owner)).filter((key) => key !== undefined)
      const stored = await session.findByKeys(model.model, model.announced, keys)
      const records = new Map(stored.map((record) => [model.idOf(record), record]))
      // Current slugs are checked with their records.
      const old = rows.filter(({ owner, slug }) =>
        records.has(owner) ? column.slugOf(records.get(owner)) !== slug : keepsSlugs(column.target),
      )
      const clashes = new Set<HistoryRow>()
      for (const space of urlSpaces)
        for (const row of await clashesAt(session, space, column, old, records)) clashes.add(row)
      for (const row of clashes) report('duplicate', column, ownerOf(column, row), row.slug)
    }
  }
}

async function clashesAt(
  session: Session,
  space: UrlSpace,
  { target }: SlugColumn,
  rows: readonly HistoryRow[],
  records: ReadonlyMap<string, Row>,
): Promise<HistoryRow[]> {
  const isFallback = space.own.column !== target
  const standing = rows
    .filter(({ owner }) => !isFallback || fallsBack(space, records.get(owner) ?? {}))
    .map((row) => ({
      row,
      id: row.owner,
      slug: row.slug,
      scope: { values: {}, text: row.scope },
      record: {},
    }))
  const claims = await claimRows(space, space.own).entries(isFallback ? standing : [], session, false)
  const clashes: HistoryRow[] = []
  for (const { column } of space.members.filter(({ column }) => column !== target)) {
    const entries = await historyRows(column).entries(standing, session, false)
    const owners = [...entries.values()].flat().map(({ owner }) => owner ?? '')
    const gone = await session.gone(column.model.name, keepsSlugs(column) ? [] : owners)
    for (const version of standing) {
      const key = session.fold(keyOf(version))
      const [claim] = claims.get(key) ?? []
      const isRival = ({ owner = '', rowId }: { owner?: string; rowId: string }) =>
        !gone.has(owner) &&
        (column.model !== target.model || owner !== version.id) &&
        // A rival that claimed the slug first found it free, so the old main slug had never stood there.
        !(claim && Number(claim.rowId) < Number(rowId))
      if (entries.get(key)?.some(isRival)) clashes.push(version.row)
    }
  }
  return clashes
}
