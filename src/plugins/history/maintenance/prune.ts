// Frees old slugs in bulk, each with the rows that belong to it.
import { groupBy, joinKey } from '../../../core/collections'
import { configError, schemaLines } from '../../../core/errors'
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import type { Scope } from '../../../core/plugin'
import type { Row } from '../../../core/schema'
import type { Store } from '../../../core/slugs/store'
import { foldCase } from '../../../text/letter-case'
import { claimRows, hasClaims } from '../claims'
import { ownSlugKey, refineKinds, type HistoryRow } from '../format'
import { mergeNoteRows } from '../merge-notes'
import { hasHistory, keepsSlugs } from '../options'
import { activateReservations, dropLapsedReservations } from '../reservations'
import { slugRows, type HistoryRows } from '../rows'
import { RETIRED_AT_LINE } from '../table'
import { tombstoneRows } from '../tombstones'
import { isCurrentRow, isOwned, ownedPages, type OwnedRow } from './job'

/** Which old slugs go. With nothing set, all do. */
export interface Selection {
  readonly retiredBefore?: Date | undefined
  /** The scope that they must be in. */
  readonly scope?: Scope | undefined
}

export interface FreedSlug {
  readonly recordId: string
  readonly field: string
  readonly slug: string
}

export class Pruner {
  readonly #columns: readonly { column: SlugColumn; history: HistoryRows }[]

  /** `allColumns` are those of every model, any of which may hold a reservation for one of this model's aliases. */
  constructor(
    private readonly model: FriendlyModel,
    private readonly allColumns: readonly SlugColumn[],
    private readonly selection: Selection,
  ) {
    this.#columns = model.columns
      .filter(({ target }) => hasHistory(target))
      .map((column) => ({ column, history: slugRows(column.target) }))
    const { table } = this.#columns[0]?.history ?? {}
    if (selection.retiredBefore && table && !table.retiredAt) {
      const problem = `\`retiredBefore\` needs the time at which each slug was left. Migrate, and then run \`friendly-id backfill\`, after adding this line to ${table.model}:`
      throw configError(model.main, 'history', problem + schemaLines(RETIRED_AT_LINE))
    }
  }

  /** The ids of the records that may have a selected slug, a page at a time. Each comes once. */
  async *candidates(store: Store): AsyncGenerator<string[]> {
    const seen = new Set<string>()
    for (const { history } of this.#columns) {
      for await (const rows of ownedPages(history, store, this.selection.scope?.values)) {
        const ids = rows.filter((row) => this.#isSelected(history, row)).map(({ recordId }) => recordId)
        const fresh = ids.filter((id) => seen.size < seen.add(id).size)
        if (fresh.length > 0) yield fresh
      }
    }
  }

  /** With `onDelete: 'keep'`, rows without a record are there on purpose. */
  get canHaveOrphans(): boolean {
    return !keepsSlugs(this.model.main.target)
  }

  /**
   * Frees the selected slugs of some records. `ownersNow` is called once the rows have been read. It gives the locked
   * record of each id whose slugs may go, or null if that record is deleted.
   */
  async prune(
    ids: readonly string[],
    ownersNow: () => Promise<ReadonlyMap<string, Row | null>>,
    store: Store,
    dryRun: boolean,
  ): Promise<FreedSlug[]> {
    const rowsIn = async (history: HistoryRows, filter = history.ownedBy(ids)) =>
      (await history.read([filter], store)).filter(isOwned)
    const read = []
    for (const entry of this.#columns) read.push({ ...entry, rows: await rowsIn(entry.history) })
    const owners = await ownersNow()

    const freed: FreedSlug[] = []
    const doomed: HistoryRow[] = []
    const [freedKeys, keptKeys, keptIds] = [new Set<string>(), new Set<string>(), new Set<string>()]
    for (const { column, history, rows } of read) {
      const own = new Set<string>()
      for (const [key, spellings] of groupBy(rows, ownSlugKey)) {
        const { recordId } = spellings[0]
        const record = owners.get(recordId)
        const going =
          record === undefined ? [] : this.#goingAmong(column, history, spellings, record ?? undefined, store)
        for (const row of going) {
          doomed.push(row)
          own.add(joinKey(row.scope, row.stored))
          if (row.kind !== 'lower-case') freed.push({ recordId, field: column.name, slug: row.slug })
        }
        if (going.length === spellings.length) freedKeys.add(key)
        else {
          keptKeys.add(key)
          keptIds.add(recordId)
        }
      }
      if (own.size > 0 && !dryRun)
        doomed.push(
          ...(await rowsIn(mergeNoteRows(column.target))).filter(({ scope, stored }) =>
            own.has(joinKey(scope, stored)),
          ),
        )
    }
    const [main] = this.#columns
    if (dryRun || !main) return freed

    const isEmptied = (id: string) => owners.get(id) === null && !keptIds.has(id)
    const isLeftOver = (row: OwnedRow) =>
      isEmptied(row.recordId) || (freedKeys.has(ownSlugKey(row)) && !keptKeys.has(ownSlugKey(row)))
    const spaces = this.#columns.flatMap(({ column }) =>
      column.urlSpaces.filter((space) => space.own.column === column.target && hasClaims(space)),
    )
    for (const claims of spaces.map((space) => claimRows(space)))
      for (const row of await rowsIn(claims, claims.allOf(ids)))
        if (isLeftOver(row) && claims.currentSlugOf(owners.get(row.recordId) ?? {}) !== row.slug)
          doomed.push(row)
    if (!this.canHaveOrphans && ids.some(isEmptied))
      doomed.push(
        ...(await rowsIn(tombstoneRows(main.column.target))).filter(({ recordId }) => isEmptied(recordId)),
      )

    await main.history.delete(doomed, store)
    const isDeleted = new Set(doomed.map(({ rowId }) => rowId))
    for (const { history, rows } of read)
      await activateReservations(
        history,
        rows.filter(({ rowId }) => isDeleted.has(rowId)),
        store,
      )
    const paths = doomed.filter(({ kind }) => kind === 'path').map(({ slug }) => slug)
    await dropLapsedReservations(this.allColumns, paths, store)
    return freed
  }

  #isSelected({ table }: HistoryRows, row: HistoryRow): boolean {
    const { retiredBefore, scope } = this.selection
    return (
      (!scope || scope.text === row.scope) &&
      (!retiredBefore || (table.retiredAtOf(row) ?? retiredBefore) < retiredBefore)
    )
  }

  /**
   * The rows to delete, out of one record's `About`, `ABOUT` and `about`. The lower-case row keeps other records from all
   * those spellings, so it stays for as long as any of them does.
   */
  #goingAmong(
    column: SlugColumn,
    history: HistoryRows,
    spellings: readonly OwnedRow[],
    record: Row | undefined,
    store: Store,
  ) {
    const rows = refineKinds(spellings, false)
    const going = rows.filter(
      (row) =>
        !isCurrentRow(column, row, record, store) &&
        (row.kind === 'lower-case' || this.#isSelected(history, row)),
    )
    return going.length === rows.length ? going : going.filter(({ slug }) => slug !== foldCase(slug))
  }
}
