// An imported redirect from `/posts/summer` would end as soon as a post got the slug `summer`. A reservation keeps that
// slug from every record, for as long as an alias for the path exists. If a deleted post still keeps `summer`, the
// reservation is deferred: it waits in a series of its own until `prune` or `release` frees the slug.
import { groupBy } from '../../core/collections'
import type { SlugColumn } from '../../core/friendly-model'
import type { Target } from '../../core/plugin'
import { evict, findHolders, uniquenessKey, type Holder, type ScopedSlug } from '../../core/slugs/holders'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { deferredSeries, reservationOwner, UNNAMED_PATH, type HistoryRow } from './format'
import { scopedSlugKey } from './needs'
import { hasHistory, keepsSlugs } from './options'
import { neededAmong } from './reservation-needs'
import { HistoryRows } from './rows'

export interface SlugToReserve extends ScopedSlug {
  /** The alias's path, up to the segment with the slug. */
  readonly path: string
}

/** The reservations for one slug. */
type Group = readonly [SlugToReserve, ...SlugToReserve[]]

const scopedSlugOf = ({ slug, scope }: HistoryRow) => ({ slug, scope: { text: scope } })

const deferredRows = (target: Target) => new HistoryRows(target, deferredSeries(target))

/**
 * Reserves those of the slugs that are free, and defers the reservation of those that a deleted record keeps.
 * Returns the reservations that are not in effect.
 */
export async function reserve(
  column: SlugColumn,
  history: HistoryRows,
  wanted: readonly SlugToReserve[],
  store: Store,
) {
  const holders = await findHolders(store, column, wanted)
  const groups = [...groupBy(wanted, (reservation) => uniquenessKey(store, column, reservation))]
  const free = groups.filter(([key]) =>
    holders.get(key)?.every((holder) => holder.vacant === true || leavesRoom(holder)),
  )
  await evict(
    store,
    free.flatMap(([key]) => holders.get(key)?.filter(({ vacant }) => vacant) ?? []),
  )
  // On a second attempt, the slug that the first one lost may be newer than the transaction's snapshot.
  const latest = store.contended ? await findHolders(store, column, wanted, 'latest') : undefined
  const stillFree = free.filter(([key]) => latest?.get(key)?.every(leavesRoom) ?? true)
  await write(
    history,
    stillFree.map(([, group]) => group),
    store,
  )

  const isOldSlug = (holder: Holder) => holder.place.finds !== undefined && holder.kind !== 'reservation'
  const kept = keepsSlugs(column.target) ? groups.filter(([key]) => holders.get(key)?.some(isOldSlug)) : []
  await write(
    deferredRows(column.target),
    kept.map(([, group]) => group),
    store,
  )
  const reserved = new Set(stillFree)
  return groups.flatMap((entry) => (reserved.has(entry) ? [] : entry[1]))
}

/** Whether the table has room for a reservation of the holder's slug. */
const leavesRoom = (holder: Holder) =>
  holder.place.appliesTo !== undefined || (holder.kind === 'reservation' && holder.place.finds !== undefined)

/** Writes one row for each slug. A row that an earlier import left for another path is replaced. */
async function write(history: HistoryRows, groups: readonly Group[], store: Store) {
  if (groups.length === 0) return
  const { table, series } = history
  const wanted = groups.map((group) => {
    const [{ slug, scope, path }] = group
    const isOnlyPath = group.every((other) => foldCase(other.path) === foldCase(path))
    const fits = !table.tooNarrow(table.owner, `  ${path}`)
    return { slug: foldCase(slug), scope, path: isOnlyPath && fits ? foldCase(path) : UNNAMED_PATH }
  })
  const entries = await history.entries(wanted, store)
  const changes = wanted.flatMap((reservation) => {
    const earlier = entries
      .get(store.fold(scopedSlugKey(reservation)))
      ?.find((row) => row.kind === 'reservation')
    return earlier?.path === reservation.path ? [] : { ...reservation, earlier }
  })
  const replaced = changes.flatMap(({ earlier }) => earlier ?? [])
  const inUse = await neededAmong(history, replaced, store)
  const rows = changes.map(({ slug, scope, path, earlier }) => ({
    kind: 'reservation' as const,
    slug,
    scope: scope.text,
    recordId: undefined,
    path: earlier && inUse.has(earlier) ? UNNAMED_PATH : path,
  }))
  await history.delete(replaced, store)
  await store.tables.insert(table.model, table.values(series, rows))
}

/** Puts into effect the deferred reservations for the slugs of `freed`, whose rows have just been deleted. */
export async function activateReservations(history: HistoryRows, freed: readonly HistoryRow[], store: Store) {
  const { table, series, target } = history
  if (!keepsSlugs(target) || freed.length === 0) return
  const deferred = deferredRows(target)
  const due = await deferred.entries(freed.map(scopedSlugOf), store)
  // Under MySQL's collations, `cafe` may still be kept although `café` was freed.
  const stillKept = await history.entries([...due.values()].flat().map(scopedSlugOf), store)
  const rows = [...due].flatMap(([key, rows]) => (stillKept.has(key) ? [] : rows))
  await store.tables.update(table.model, deferred.byRowId(rows), { [table.type]: series.type })
}

/** Deletes the reservations for exactly these paths, unless another alias has the path or lies below it. */
export async function dropLapsedReservations(
  columns: readonly SlugColumn[],
  paths: readonly string[],
  store: Store,
) {
  if (paths.length === 0) return
  for (const { target } of columns.filter(({ target }) => hasHistory(target))) {
    const history = new HistoryRows(target, undefined, { companions: [deferredSeries(target)] })
    const owners = [...new Set(paths.map((path) => reservationOwner(foldCase(path), history.table)))]
    const rows = (await history.read([history.allOf(owners)], store)).filter(
      (row) => row.kind === 'reservation',
    )
    const inUse = await neededAmong(history, rows, store)
    await history.delete(
      rows.filter((row) => !inUse.has(row)),
      store,
    )
  }
}
