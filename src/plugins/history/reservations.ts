// An imported redirect from `/posts/summer` would end as soon as a post got the slug `summer`. A reservation keeps that
// slug from every record, for as long as an alias for the path exists.
import { groupBy } from '../../core/collections'
import type { SlugColumn } from '../../core/friendly-model'
import { evict, findHolders, keyOf, type ScopedSlug } from '../../core/slugs/holders'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { encode } from './format'
import { hasHistory } from './options'
import { HistoryRows } from './rows'

export interface Reservation extends ScopedSlug {
  /** The alias's path, up to the segment with the slug. */
  readonly path: string
}

/** Reserves those of the slugs that are free. */
export async function reserve(
  column: SlugColumn,
  history: HistoryRows,
  wanted: readonly Reservation[],
  store: Store,
) {
  const { table, series } = history
  const holders = await findHolders(store, column, wanted)
  const free = [...groupBy(wanted, (reservation) => keyOf(store, column, reservation))].filter(([key]) =>
    holders.get(key)?.every(({ vacant, place }) => vacant === true || place.appliesTo !== undefined),
  )
  await evict(
    store,
    free.flatMap(([key]) => holders.get(key)?.filter(({ vacant }) => vacant) ?? []),
  )
  // On a second attempt, the slug that the first one lost may be newer than the transaction's snapshot.
  const latest = store.contended ? await findHolders(store, column, wanted, 'latest') : undefined
  const stillFree = free.filter(
    ([key]) => latest?.get(key)?.every(({ place }) => place.appliesTo !== undefined) ?? true,
  )
  const rows = stillFree.map(([, group]) => {
    const [{ slug, scope, path }] = group
    // One row cannot name two paths, nor a very long one. It then stays until the slug is released.
    const isNamed =
      group.every((other) => foldCase(other.path) === foldCase(path)) &&
      !table.tooNarrow(table.owner, `  ${path}`)
    return {
      kind: 'reservation',
      slug: foldCase(slug),
      scope: scope.text,
      recordId: undefined,
      path: isNamed ? foldCase(path) : '/',
    } as const
  })
  await store.tables.insert(table.model, table.values(series, rows))
}

/** Deletes the reservations for exactly these paths, unless another alias has the path or lies below it. */
export async function dropLapsedReservations(
  columns: readonly SlugColumn[],
  paths: readonly string[],
  store: Store,
) {
  if (paths.length === 0) return
  for (const { target } of columns.filter(({ target }) => hasHistory(target))) {
    const history = new HistoryRows(target)
    const { table, series } = history
    const ownerFor = (path: string) =>
      encode(series, { kind: 'reservation', slug: '', scope: '', recordId: undefined, path }, table).owner
    const owners = [...new Set(paths.map((path) => ownerFor(foldCase(path))))]
    const rows = (await history.read([history.ownedBy(owners)], store)).filter(
      (row) => row.kind === 'reservation',
    )
    const inUse = await history.withAliases(
      rows.map(({ path }) => path),
      store,
    )
    await history.delete(
      rows.filter(({ path }) => !inUse.has(path)),
      store,
    )
  }
}
