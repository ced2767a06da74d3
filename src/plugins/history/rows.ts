import { chunks, entryOf, groupBy } from '../../core/collections'
import { Like } from '../../core/conditions'
import { UnsupportedWriteError } from '../../core/errors'
import type { EncodedPlace } from '../../core/history-support'
import type { Context, Filter, Query, Scope, Target, Version } from '../../core/plugin'
import { scopeOf } from '../../core/identity'
import { fieldOf, type Row } from '../../core/schema'
import type { Store, Update } from '../../core/slugs/store'
import type { DraftOptions } from '../is-draft'
import { scopeFields, type ScopeOptions } from '../scoped'
import {
  decode,
  encodedForms,
  slugSeries,
  storedForms,
  storedOwner,
  type HistoryRow,
  type Series,
} from './format'
import { scopedSlugKey, type ScopedText, type Slugged } from './needs'
import { historyOptions, keepsSlugs, type HistoryOption } from './options'
import { neededAmong } from './reservation-needs'
import { HistoryTable } from './table'

const PAGE_SIZE = 2000
/** A bulk rename looks up two slugs for each record. For a longer list than this, PostgreSQL would scan the table. */
const SLUGS_IN_A_LIST = 5000

interface Settings {
  /** Other series whose rows go wherever a record's rows in this one go. */
  readonly companions?: readonly Series[]
  /** The field whose slug a record with no translation uses. */
  readonly fallback?: string
}

/** One column's rows in one series of `friendly_id_slugs`: how to read them, and what to insert. */
export class HistoryRows {
  readonly table: HistoryTable
  readonly #types: readonly string[]
  readonly #fallback: string
  readonly #codec: EncodedPlace['codec']

  constructor(
    readonly target: Target<DraftOptions & HistoryOption & ScopeOptions>,
    readonly series: Series = slugSeries(target),
    { companions = [], fallback = '' }: Settings = {},
  ) {
    this.table = new HistoryTable(target)
    this.#fallback = fallback
    this.#types = [series, ...companions].map(({ type }) => type)
    const writesIdRows = historyOptions(target).followMoves && !target.translation
    this.#codec = {
      storedForms: (slug, fold, isForFind) => [
        ...storedForms(slug, fold),
        ...(isForFind ? encodedForms(slug) : []),
      ],
      decode: (stored, owner, fold) => {
        const row = decode(
          series,
          { slug: stored, owner: storedOwner(series, owner ?? ''), scope: '' },
          this.table,
          fold,
        )
        const { slug } = row
        if (row.kind === 'reservation') return { kind: row.kind, slug, owner: undefined, path: row.path }
        const isId = writesIdRows && slug === owner
        return {
          kind: isId ? 'slug-or-id' : (row.kind as 'slug' | 'path' | 'disowned' | 'claim'),
          slug,
          owner,
        }
      },
    }
  }

  /** These rows, as the core reads them to see whether a slug is taken. */
  place(scope: Scope): EncodedPlace {
    const { table, target } = this
    return {
      model: table.model,
      field: table.slug,
      where: this.inScope(scope.text),
      owner: { model: target.model.name, fields: [table.owner], prefix: this.series.prefix },
      freedWithOwner: !keepsSlugs(target),
      unique: !(table.nullScope && scope.text === ''),
      codec: this.#codec,
      isNeeded: async (row, context) =>
        row.kind !== 'reservation' ||
        (await neededAmong(this, [{ path: row.path, scope: scope.text }], context)).size > 0,
    }
  }

  inScope(scope: string): Filter {
    return { [this.table.type]: this.series.type, ...this.table.inScope(scope) }
  }

  ownedBy(ids: readonly string[]): Filter {
    const { table, series } = this
    return { [table.type]: series.type, [table.owner]: ids.map((id) => storedOwner(series, id)) }
  }

  /** Like `ownedBy`, with the companions. */
  allOf(ids: readonly string[]): Filter {
    return { ...this.ownedBy(ids), [this.table.type]: this.#types }
  }

  /** The rows that match any of the filters, oldest first. */
  async read(filters: readonly Filter[], { tables, fold, contended }: Context, latest = contended) {
    const { table, series } = this
    const results = await tables.read(
      filters.map((where) => table.query(where)),
      { latest },
    )
    return results
      .flat()
      .map((row) => table.parse(series, row, fold))
      .sort((a, b) => Number(a.rowId) - Number(b.rowId))
  }

  /**
   * The rows whose scope has the `known` values, and whose slug fits `pattern`. They come oldest first, a page at a time.
   * A page can have a few other rows.
   */
  async *pages(store: Store, known: Row = {}, pattern?: Like): AsyncGenerator<HistoryRow[]> {
    const { table, series } = this
    const where = {
      ...this.inScopesWith(known),
      ...(pattern && { [table.slug]: pattern }),
      [table.type]: series.type,
    }
    if (table.scope in where) {
      // No index starts with `scope`, so the table is searched once, and not for each page.
      const [found = []] = await store.tables.read([{ model: table.model, fields: [table.id], where }])
      const rowIds = found
        .map(([rowId]) => ({ rowId: rowId ?? '' }))
        .sort((a, b) => Number(a.rowId) - Number(b.rowId))
      for (const page of chunks(rowIds, PAGE_SIZE)) yield this.read([this.byRowId(page)], store)
      return
    }
    for await (const rows of store.readPages(table.query(where), table.id, PAGE_SIZE))
      yield rows.map((row) => table.parse(series, row, store.fold))
  }

  /** Matches the scopes that have the `known` values. With `isOpenEnded`, anything can follow the scope. */
  inScopesWith(known: Row, isOpenEnded = false): Filter {
    const fields = [...new Set(scopeFields(this.target))].map((name) => fieldOf(this.target.model, name))
    if (!fields.some(({ name }) => name in known)) return {}
    // No scope has a NUL in it.
    const pairs = fields
      .sort((a, b) => (a.column < b.column ? -1 : 1))
      .map((field) => (field.name in known ? scopeOf([field], known).text : `${field.column}:\0`))
    const parts = (pairs.join() + (isOpenEnded ? ',\0' : '')).split('\0')
    return { [this.table.scope]: parts.length === 1 ? parts[0] : new Like(parts) }
  }

  /** The rows that the table's index takes for these slugs, by `fold` of their `scopedSlugKey`. */
  async entries(slugs: readonly ScopedText[], store: Store, latest = store.contended) {
    const { table } = this
    const filters = [...groupBy(slugs, ({ scope }) => scope.text)].flatMap(([scope, group]) =>
      chunks(
        group.flatMap(({ slug }) => storedForms(slug, store.fold)),
        SLUGS_IN_A_LIST,
      ).map((list) => ({ ...this.inScope(scope), [table.slug]: list })),
    )
    const rows = await this.read(filters, store, latest)
    await store.learnCollation(() => ({
      places: [{ model: table.model, field: table.slug }],
      texts: [...slugs, ...rows].map(({ slug }) => slug),
    }))
    return groupBy(rows, ({ stored, scope }) =>
      store.fold(scopedSlugKey({ scope: { text: scope }, slug: stored })),
    )
  }

  obstacleTo({ slug, scope, id }: Version): string | undefined {
    const { table } = this
    if (slug === null) return undefined
    return (
      table.tooNarrow(table.slug, slug) ??
      table.tooNarrow(table.scope, scope.text) ??
      table.tooNarrow(table.owner, storedOwner(this.series, id))
    )
  }

  /** The values to insert for these slugs. */
  values(versions: readonly Slugged[]): Row[] {
    const kind = this.series.holds === 'claims' ? 'claim' : 'slug'
    const rows = versions.map((version) => {
      const { slug, id, scope, isRetired } = version
      const problem = this.obstacleTo(version)
      if (problem) throw new UnsupportedWriteError({ model: this.target.model.name, slug }, problem)
      return { kind, slug, recordId: id, scope: scope.text, isRetired } as const
    })
    return this.table.values(this.series, rows)
  }

  /** Whether these rows say when a slug was left. */
  get hasDates(): boolean {
    return this.table.retiredAt !== undefined && this.series.holds === 'slugs'
  }

  /** The update, if any is needed, that dates the rows of slugs which are being left. */
  retirementOf(where: Filter): Update[] {
    const isEmpty = Object.values(where).some((value) => Array.isArray(value) && value.length === 0)
    return this.hasDates && !isEmpty
      ? [{ model: this.table.model, where, data: this.table.retirement(new Date()) }]
      : []
  }

  /** Deleting by row id takes no gap lock, and spares a new row that a record gets for the same slug meanwhile. */
  delete(rows: readonly Pick<HistoryRow, 'rowId'>[], { tables }: Context): Promise<number> {
    return tables.delete(this.table.model, this.byRowId(rows))
  }

  byRowId(rows: readonly Pick<HistoryRow, 'rowId'>[]): Filter {
    return { [this.table.id]: rows.map(({ rowId }) => rowId) }
  }

  /** The slug that these rows follow. That is the `fallback` field of a record that has no translation. */
  currentSlugOf(record: Row): string | null {
    const slug = record[this.target.field?.name ?? ''] || record[this.#fallback]
    return typeof slug === 'string' ? slug.trimEnd() || null : null
  }

  /** Reads the records that have a slug now. */
  withSlug(slug: string | readonly string[], scope: Scope, target = this.target): Query {
    const field = target.field?.name ?? ''
    return { model: target.model.name, fields: [field], where: { ...scope.values, [field]: slug } }
  }
}

const ownRows = new WeakMap<Target, HistoryRows>()

/** A column's own slugs and aliases. */
export const slugRows = (target: Target) => entryOf(ownRows, target, () => new HistoryRows(target))
