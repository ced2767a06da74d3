import { groupBy } from '../../core/collections'
import { SlugLost, UnsupportedWriteError } from '../../core/errors'
import type { Change, Context, Filter, Place, Query, Scope, Target, Version } from '../../core/plugin'
import type { Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { storedForms } from './format'
import type { DraftOptions } from '../is-draft'
import { hasSlug, keyOf, neededBy, withTags, type Need, type Slugged } from './needs'
import { historyOptions, type HistoryOption } from './options'
import { HistoryTable } from './table'

interface Kind {
  readonly prefix?: string
  readonly noteTypes?: readonly string[]
  readonly isClaims?: boolean
  readonly fallback?: string
}

interface Entry {
  rowId: string
  slug: string
  /** Missing if the row is that of another model with the same type. */
  owner: string | undefined
}

/** The rows of `friendly_id_slugs` that record one slug column under one `sluggable_type`. */
export class HistoryRows {
  readonly table: HistoryTable
  /** What stands before the id, where several models share the type. */
  readonly prefix: string
  /** Its rows find nothing. They are there for the table's index to keep a slug from other records. */
  readonly isClaims: boolean
  /** Its own type, and those of the notes on its records, which go wherever a record's slugs go. */
  readonly #types: readonly string[]
  readonly #fallback: string
  readonly #model: string
  readonly #keeps: boolean

  constructor(
    readonly target: Target<DraftOptions & HistoryOption>,
    readonly type: string,
    { prefix = '', noteTypes = [], isClaims = false, fallback = '' }: Kind = {},
  ) {
    this.prefix = prefix
    this.isClaims = isClaims
    this.#fallback = fallback
    this.#types = [type, ...noteTypes]
    this.table = new HistoryTable(target)
    this.#model = target.model.name
    this.#keeps = historyOptions(target).onDelete === 'keep'
  }

  place(scope: Scope): Place {
    const { model, slug, owner } = this.table
    return {
      model,
      field: slug,
      where: this.table.inScope(this.type, scope),
      owner: { model: this.#model, fields: [owner], prefix: this.prefix },
      freedWithOwner: !this.#keeps,
      unique: !(this.table.nullScope && scope.text === ''),
    }
  }

  ownedBy(ids: readonly string[]): Filter {
    return { [this.table.type]: this.type, [this.table.owner]: ids.map((id) => this.prefix + id) }
  }

  /** The stored slugs of some records, oldest first. */
  async slugsOf(ids: readonly string[], { tables, contended }: Context, filter?: Filter) {
    const { model, id, slug, scope, owner } = this.table
    const where = { ...filter, ...this.ownedBy(ids) }
    const [rows = []] = await tables.read([{ model, fields: [id, slug, scope, owner], where }], {
      latest: contended,
    })
    return rows
      .map(([rowId, slug, scope, owner]) => ({
        rowId: Number(rowId),
        slug: slug ?? '',
        scope: scope ?? '',
        id: owner?.slice(this.prefix.length) ?? '',
      }))
      .sort((a, b) => a.rowId - b.rowId)
  }

  /** Like `ownedBy`, with the notes. */
  allOf(ids: readonly string[]): Filter {
    return { ...this.ownedBy(ids), [this.table.type]: this.#types }
  }

  async saved(changes: readonly Change[], context: Context): Promise<void> {
    const { tables } = context
    const { model } = this.table
    const created = changes.filter(({ before }) => !before).map(({ after }) => after)
    const updated = changes.filter(({ before }) => before)

    const [only] = changes
    if (!(only && changes.length === 1 && (await this.#addIfSimple(only, context)))) {
      // An id can come round again, and a new record must not inherit the URLs of its last bearer.
      if (created.length > 0) await this.#disown(this.allOf(created.map(({ id }) => id)), context)
      await this.#followIds(updated, context)
      await tables.insert(
        model,
        this.rows([...(await this.#missing(updated, context)), ...created.filter(hasSlug)]),
      )
    }
    if (this.table.nullScope) await this.#verify(changes, context)
  }

  obstacleTo({ slug, scope, id }: Version): string | undefined {
    const { table } = this
    if (slug === null) return undefined
    return (
      table.tooNarrow(table.slug, slug) ??
      table.tooNarrow(table.scope, scope.text) ??
      table.tooNarrow(table.owner, this.prefix + id)
    )
  }

  async deleted(records: readonly Version[], context: Context): Promise<void> {
    const { model } = this.table
    const unchanged = records.map((version) => ({ before: version, after: version }))
    if (this.#keeps) await context.tables.insert(model, this.rows(await this.#missing(unchanged, context)))
    else await context.tables.delete(model, this.allOf(records.map(({ id }) => id)))
  }

  /** Records the usual create or rename in one statement, which does nothing if there is more to do. */
  async #addIfSimple({ before, after }: Change, { tables, contended }: Context): Promise<boolean> {
    if (!hasSlug(after)) return false
    const { model, slug, owner } = this.table
    const [row = {}] = this.rows([after])
    if (!before) return tables.insertUnless(model, row, this.allOf([after.id]))
    if (!hasSlug(before) || before.id !== after.id || contended) return false
    const rowsOf = (version: Slugged, filter?: Filter) => ({
      ...this.table.inScope(this.type, version.scope),
      ...filter,
      [slug]: version.slug,
    })
    return tables.insertUnless(
      model,
      row,
      rowsOf(after),
      rowsOf(before, { [owner]: this.prefix + before.id }),
    )
  }

  #rowIds(where: Filter): Query {
    return { model: this.table.model, fields: [this.table.id], where }
  }

  rows(versions: readonly Slugged[]) {
    const row = this.table.rowMaker(this.type)
    return versions.map((version) => {
      const problem = this.obstacleTo(version)
      if (problem) throw new UnsupportedWriteError({ model: this.#model, slug: version.slug }, problem)
      return row(version.slug, this.prefix + version.id, version.scope)
    })
  }

  /** The slug that these rows follow. That is the `fallback` field of a record that has no translation. */
  currentSlugOf(record: Row): string | null {
    const slug = record[this.target.field?.name ?? ''] || record[this.#fallback]
    return typeof slug === 'string' ? slug.trimEnd() || null : null
  }

  /** Reads the records that have a slug now. */
  withSlug(slug: string | readonly string[], scope: Scope, target = this.target): Query {
    const field = target.field?.name ?? ''
    return { model: this.#model, fields: [field], where: { ...scope.values, [field]: slug } }
  }

  /** Rows are found first and changed by their own id, since one record's new id may be another's old one. */
  async #followIds(changes: readonly Change[], { tables }: Context): Promise<void> {
    const { model, id, owner } = this.table
    const moves = changes.flatMap(({ before, after }) =>
      before && before.id !== after.id ? [[before.id, after.id] as const] : [],
    )
    const newIds = new Map(moves)
    const [rows = []] = await tables.read(
      [{ model, fields: [id, owner], where: this.allOf([...newIds.keys()]) }],
      { latest: true },
    )
    const newOwner = (old: string) => this.prefix + (newIds.get(old.slice(this.prefix.length)) ?? '')
    await tables.updateEach(
      model,
      rows.map(([rowId, old]) => ({ key: { [id]: rowId }, values: { [owner]: newOwner(old ?? '') } })),
    )
  }

  /** Deleting by row id, after a plain read, takes no gap lock for concurrent creates to deadlock on. */
  async #disown(where: Filter, { tables }: Context): Promise<void> {
    const { model, id, owner, integerOwner } = this.table
    const [rows = []] = await tables.read([this.#rowIds(where)])
    const found = { [id]: rows.map(([rowId]) => rowId) }
    if (this.#keeps) await tables.update(model, found, { [owner]: this.prefix + (integerOwner ? '0' : '') })
    else await tables.delete(model, found)
  }

  async entries(
    versions: readonly Slugged[],
    context: Context,
    latest: boolean,
  ): Promise<Map<string, Entry[]>> {
    const { model, id, slug, owner } = this.table
    const groups = [...groupBy(versions, ({ scope }) => scope.text).values()]
    const queries = groups.map((group) => ({
      model,
      fields: [slug, id, owner],
      where: {
        ...this.table.inScope(this.type, group[0].scope),
        [slug]: group.flatMap((version) => storedForms(version.slug, context.fold)),
      },
    }))
    const results = await context.tables.read(queries, { latest })
    const slugs = [...versions.map(({ slug }) => slug), ...results.flat().map(([slug]) => slug ?? '')]
    await (context as Store).learnCollation(this, slugs)
    const entries = groups.flatMap(([{ scope }], index) =>
      (results[index] ?? []).map(([text, rowId, holder]) => ({
        key: keyOf({ scope, slug: text ?? '' }),
        rowId: rowId ?? '',
        slug: text ?? '',
        owner: holder?.startsWith(this.prefix) ? holder.slice(this.prefix.length) : undefined,
      })),
    )
    return groupBy(entries, ({ key }) => context.fold(key))
  }

  /** Clears the way for the rows that these changes need, and returns those, oldest first. */
  async #missing(changes: readonly Change[], context: Context): Promise<Slugged[]> {
    const wanted = neededBy(changes, context)
    const entries = await this.entries(wanted, context, context.contended)
    const entriesOf = (version: Slugged) => entries.get(context.fold(keyOf(version))) ?? []
    const needs = withTags(
      wanted,
      (need) => entriesOf(need).find(({ owner }) => owner === need.id)?.slug,
      context,
    )
    const strangers = needs.flatMap((need) =>
      need.isNew
        ? []
        : entriesOf(need).flatMap(({ owner }) => (owner === undefined || owner === need.id ? [] : owner)),
    )
    const gone = await context.tables.gone(this.#model, strangers, { latest: context.contended })

    // A slug that comes back gets a new row, which makes it the newest. An outgoing one replaces only orphans.
    const canReplace = (need: Need) =>
      entriesOf(need).every(({ owner }) =>
        need.isNew ? owner === need.id : owner !== undefined && owner !== need.id && gone.has(owner),
      )
    if (needs.some((need) => need.isNew && !canReplace(need))) throw new SlugLost()
    const missing = needs.filter(canReplace)
    const obsolete = missing.flatMap(entriesOf).map(({ rowId }) => rowId)
    await context.tables.delete(this.table.model, { [this.table.id]: obsolete })
    return missing
  }

  /**
   * A NULL scope escapes the table's index, so a rename that commits between our lookup and our write would
   * go unnoticed. The record's own index has made us wait for that commit, so a second look shows it.
   */
  async #verify(changes: readonly Change[], context: Context): Promise<void> {
    const unguarded = changes.flatMap(({ before, after }) =>
      hasSlug(after) && after.scope.text === '' && before?.slug !== after.slug ? [after] : [],
    )
    const entries = await this.entries(unguarded, context, true)
    const isShared = (version: Slugged) =>
      entries.get(context.fold(keyOf(version)))?.some(({ owner }) => owner !== version.id)
    if (unguarded.some(isShared)) throw new SlugLost()
  }
}
