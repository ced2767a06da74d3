// All that the rest of the library may know of history. No file outside this folder builds a query on
// `friendly_id_slugs`, or knows its format. test/unit/imports.test.ts holds that.
import { entryOf, groupBy, joinKey } from '../../core/collections'
import { configError } from '../../core/errors'
import type { SlugColumn } from '../../core/friendly-model'
import type { Place, Scope, Target } from '../../core/plugin'
import type { Report } from '../../core/problems'
import type { Row } from '../../core/schema'
import type { Holder } from '../../core/slugs/holders'
import type { Store } from '../../core/slugs/store'
import { claimRows, hasClaims } from './claims'
import { mergeNoteSeries } from './format'
import { merges, publicSlugs, type SlugSelection } from './listing'
import { checkRows } from './maintenance/check-rows'
import { checkUrlSpaces } from './maintenance/check-url-spaces'
import type { Job } from './maintenance/job'
import { repairDates } from './maintenance/repair-dates'
import { repairDeleted } from './maintenance/repair-deleted'
import { repairRows, type Repairs } from './maintenance/repair-rows'
import { mergeNotesOn } from './merge-notes'
import { originOf } from './origin'
import { hasHistory, historyOptions, keepsSlugs } from './options'
import { reserve, type SlugToReserve } from './reservations'
import { slugRows, type HistoryRows } from './rows'
import { HistoryTable } from './table'
import { deletedAmong } from './tombstones'

export type { Job, Repairs, SlugToReserve }
export type { PublicSlug, SlugSelection } from './listing'
export type { SlugOrigin } from './origin'
export type { Slugged } from './needs'
export { pathConflicts, type PathRivalry } from './path-conflicts'
export {
  findManyPaths,
  knowsWholeScope,
  type FoundPaths,
  type PathRow,
  type PathSearch,
  type PathSource,
} from './paths'
export { history } from './plugin'
export { Pruner, type FreedSlug } from './maintenance/prune'
export { findHistoryModel, HISTORY_MODEL, RETIRED_AT_LINE, retiredAtOf } from './table'

/** One slug column's history. */
export class History {
  /** A deleted record's slugs stay taken, and its paths are gone. */
  readonly keepsSlugs: boolean
  readonly followsMoves: boolean
  /** Whether a slug of this column can come from a merged parent. */
  readonly hasMergedParents: boolean
  readonly #rows: HistoryRows
  readonly #claims: ReadonlyMap<unknown, HistoryRows>

  constructor(private readonly column: SlugColumn) {
    this.keepsSlugs = keepsSlugs(column.target)
    this.followsMoves = historyOptions(column.target).followMoves
    this.#rows = slugRows(column.target)
    const isMergeNotes = ({ where }: Place) =>
      where[this.#rows.table.type] === mergeNoteSeries(column.target).type
    this.hasMergedParents = column.places(column.scopeOf({})).some(isMergeNotes)
    this.#claims = new Map(column.urlSpaces.filter(hasClaims).map((space) => [space, claimRows(space)]))
  }

  /** Those of `ids` whose records are deleted, as opposed to hidden. */
  deletedAmong(ids: readonly string[], store: Store): Promise<Set<string>> {
    return deletedAmong(this.column.target, ids, store)
  }

  /** For each old slug, the id of the parent that had it, if that parent was merged into the slug's owner. */
  async mergedParentsOf(oldSlugs: readonly { holder: Holder; scope: Scope }[], store: Store) {
    const slugs = oldSlugs.map(({ holder }) => holder.row[0] ?? '')
    const notes = await mergeNotesOn(this.column.target, [...new Set(slugs)], store)
    const keyOf = (scope: string, stored = '') => joinKey(scope, store.fold(stored))
    const byKey = groupBy(notes, ({ scope, stored }) => keyOf(scope, stored))
    return oldSlugs.map(({ scope }, index) => byKey.get(keyOf(scope.text, slugs[index]))?.[0].mergedId)
  }

  /** The slugs and aliases that have been public, a page at a time. */
  publicSlugs(store: Store, selection: SlugSelection) {
    return publicSlugs(this.column, store, selection, this.hasMergedParents)
  }

  /** In which scopes these records have had a slug, drafts too. */
  rowsOf(ids: readonly string[], store: Store): Promise<{ recordId: string | undefined; scope: string }[]> {
    return this.#rows.read([this.#rows.ownedBy(ids)], store)
  }

  merges(store: Store, known: Row) {
    return merges(this.column, store, known)
  }

  originOf(row: Parameters<typeof originOf>[1], store: Store) {
    return originOf(this.column, row, store)
  }

  /** Keeps those of the slugs that are free from every record, and returns the other reservations. */
  reserve(reservations: readonly SlugToReserve[], store: Store): Promise<SlugToReserve[]> {
    return reserve(this.column, this.#rows, reservations, store)
  }

  /** Whether a record's current slug has every row that it should. `holders` are the record's own rows with that slug. */
  isRecorded(record: Row, holders: readonly Holder[]): boolean {
    const claims = this.column.urlSpacesFor(record).flatMap((space) => this.#claims.get(space) ?? [])
    return [this.#rows, ...claims].every(({ table, series }) =>
      holders.some(({ place }) => place.where[table.type] === series.type),
    )
  }

  /** Reports the rows that break a promise. Writes nothing. */
  async check({ store, model }: Pick<Job, 'store' | 'model'>, report: Report): Promise<void> {
    await checkRows(store, this.column, report)
    await checkUrlSpaces(store, model, this.column, report)
  }

  /** Brings the rows in line with today's configuration, and with records that were deleted past the library. */
  async repair(job: Job): Promise<Repairs> {
    const repairs = await repairRows(job, this.column)
    const isWhole = !job.dryRun && !job.where && !job.signal?.aborted
    if (isWhole && this.column === job.model.main) await repairDeleted(job, this.column)
    if (!job.dryRun) await repairDates(job, this.column)
    return repairs
  }
}

const histories = new WeakMap<SlugColumn, History>()

/** `undefined` if the column has no history. */
export const historyOf = (column: SlugColumn) =>
  hasHistory(column.target) ? entryOf(histories, column, () => new History(column)) : undefined

/** A namespace's claims name the model beside the id. */
export function checkNamespaceFits(target: Target): void {
  const { integerOwner, owner, model } = new HistoryTable(target)
  if (integerOwner)
    throw configError(target, 'namespace', `a namespace needs \`${owner}\` of ${model} to be a String.`)
}
