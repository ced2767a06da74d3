import type { Awaitable, ColumnOptions, LocaleOf, OptionRules } from './options'
import type { Field, Model, Row, Schema } from './schema'

export interface CoreOptions extends ColumnOptions {
  locales?: Readonly<Record<string, ColumnOptions>>
  use?: readonly Plugin[]
}

/** A plugin for records of type `R`. It owns the options `Own`, and also reads `Others`. */
export interface Plugin<R = Row, Client = unknown, Own = object, Others = object> {
  name: string
  /** The options that it adds to a model, each with its check. */
  options?: OptionRules<Own>
  /** Runs at `$extends`, once for each slug column. `all` lists the slug columns of every model. */
  setup(
    target: Target<Own & Others>,
    all: readonly Target<Own & Others>[],
  ): Hooks<R, Client> | readonly Hooks<R, Client>[] | undefined
}

/** One slug column of one model. */
export interface Target<Options = object> {
  readonly schema: Schema
  readonly model: Model
  /** Missing with `field: false`. */
  readonly field: Field | undefined
  /** The key under `locales` for a translated slug, and missing for the model's main one. */
  readonly translation: string | undefined
  /** The model's options, laid over the defaults. */
  readonly options: Options & CoreOptions
  /** The `locale` option, if that is a function. `options` then has none. */
  readonly localeOf?: LocaleOf
}

export interface Hooks<R = Row, Client = unknown> {
  /** The fields within which a slug is unique. */
  scope?: readonly string[]
  /** Two slugs that differ only in letter case or Unicode form cannot go to two records. */
  ignoresCase?: boolean
  /** The fields that its hooks, and the `appliesTo` of its places, read. Default: all of them. */
  reads?: readonly string[] | 'all'
  /** Updates that set none of these fields, nor the slug, scope or id, are not looked at. */
  watches?: readonly string[] | 'all'
  /** `saved` is also told when one of these fields changes. */
  tracks?: readonly string[]
  /** Which slugs a record wants. `earlier` is what the plugins before this one proposed. */
  propose?(
    request: SlugRequest<R>,
    earlier: Proposal | undefined,
    context: Context<Client>,
  ): Awaitable<Proposal | undefined>
  /** Forbids a slug. */
  reserves?(slug: string): Reservation | undefined
  /** Why `saved` could not record this version. A backfill then skips the record instead of failing. */
  obstacleTo?(version: Version<R>): string | undefined
  /** Where else a slug can be taken. All places are read in the same statement as the slug column. */
  places?(scope: Scope): readonly Place<R>[]
  /** Runs in the write's transaction, after records were created or had their slug, scope or id changed. */
  saved?(changes: readonly Change<R>[], context: Context<Client>): Awaitable<void>
  /** Runs in the write's transaction, after records were deleted. */
  deleted?(records: readonly Version<R>[], context: Context<Client>): Awaitable<void>
  /**
   * Runs once, after the outermost commit, with every change that `saved` or `deleted` would be told of. The call or
   * the `$transaction` waits for it. If it throws, the write stays committed, and the error is printed as a warning.
   */
  committed?(changes: readonly CommittedChange<R>[]): unknown
  /** Runs in the transaction of `friendly.alias`. Each version is a record with one more slug that must find it. */
  aliased?(aliases: readonly Version<R>[], context: Context<Client>): Awaitable<void>
  /** Runs in the transaction of `friendly.merge`, before `from` is deleted. */
  merged?(from: Version<R>, into: Version<R>, context: Context<Client>): Awaitable<void>
  /** A record's slugs, newest first, for `friendly.history`. Of a deleted record, only those in `scope` may be told. */
  slugsOf?(id: string, context: Context<Client>, scope?: Scope): Awaitable<readonly string[]>
  /** Frees a slug that no record has now, for `friendly.release`. Says whether there was one. */
  release?(slug: string, scope: Scope, context: Context<Client>): Awaitable<boolean>
  /** Builds the key in a record's URL. `earlier` is its slug, or what an earlier plugin made of that. */
  toParam?(record: R, earlier: string | undefined): string | undefined
  /** `toParam` leaves the slug out, so a record needs none loaded. */
  hidesSlug?: boolean
  /** The id that a key stands for, and any `slug` beside it. With `only`, the key is not tried as a slug first. */
  toId?(key: string | number | bigint): { id: string; only: boolean; slug?: string } | undefined
}

export interface Scope {
  /** By field name. */
  readonly values: Row
  /** As history stores it: `''`, or `city_id:3`. */
  readonly text: string
}

/** A record on its way to a slug. */
export interface SlugRequest<R = Row> {
  /** Its values as the write leaves them. */
  readonly record: R
  /** Its values before the write; missing for a new record. */
  readonly before?: R
  /** What the caller put in the slug field: a slug, `''` for "generate one now", or nothing. */
  readonly given?: string
  /** The call's filter names the given slug too, so storing any other would make the same call miss it. */
  readonly verbatim?: boolean
  /** If the given slug is taken, the record is left out without an error, as by `skipDuplicates`. */
  readonly skippable?: boolean
  /** Its scope changed, it has entered a partial index, or it has lost a translation and uses this slug instead. */
  readonly moved: boolean
  /** A backfill asks for the slug to be worked out again. */
  readonly refresh: boolean
  /** Whether any plugin of the column forbids a slug. */
  readonly isReserved: (slug: string) => boolean
}

/**
 * What a record wants, in one of two forms:
 *
 * - `{ slug }` asks for exactly that slug, and the write fails if the slug is taken. With `orNumber: 'plan'`, the record
 *   gets `plan--2` or the next free number instead of the error.
 * - `{ candidates }` asks for the first free candidate, or else for one with a number. If the slug `keep` is free, the
 *   record gets that slug and no candidate.
 */
export type Proposal =
  { slug: string | null; orNumber?: string } | { candidates: readonly string[]; keep?: string }

export interface Reservation {
  /** Completes the sentence 'The slug "new" ...'. */
  reason: string
  /** Throw `ReservedSlugError` instead of adding a number. */
  fatal?: boolean
}

/** Rows in some table that hold slugs. */
export interface Place<R = Row> {
  readonly model: string
  /** The field with the slug. */
  readonly field: string
  readonly where: Filter
  /** Which record a row belongs to. A record can take a slug that only it holds. */
  readonly owner?: {
    readonly model: string
    /** The row's fields that hold the record's id. */
    readonly fields: readonly string[]
    /** The text before the id in those fields. Rows without that prefix are ignored. */
    readonly prefix?: string
  }
  /** Which records must keep clear of these slugs. Default: all. */
  readonly appliesTo?: (record: R) => boolean
  /** Only generated slugs keep clear of these. A slug that the caller gave need not. */
  readonly generatedOnly?: boolean
  /** A row whose owner is gone holds nothing, and is deleted when its slug is given out. */
  readonly freedWithOwner?: boolean
  /** `find` follows a row to its owner, if that is still in this scope or wherever it is. */
  readonly finds?: 'inScope' | 'anywhere'
  /** `saved` writes every slug here under a unique index, so the database settles a race for one. */
  readonly unique?: boolean
}

/** A record at one moment. */
export interface Version<R = Row> {
  readonly id: string
  readonly slug: string | null
  readonly scope: Scope
  readonly record: R
}

export interface Change<R = Row> {
  /** Missing for a new record. A backfill also passes records that did not change. */
  readonly before?: Version<R>
  readonly after: Version<R>
}

/** A new record has no `before`, and a deleted one no `after`. */
export type CommittedChange<R = Row> = Partial<Change<R>>

/** By field name: a value, `null`, or a list of which any may match. Put the most selective field last. */
export type Filter = Readonly<Row>

export interface Query {
  readonly model: string
  readonly fields: readonly string[]
  readonly where: Filter
  /** It is enough to read this many of the rows. */
  readonly limit?: number
}

export type TextRow = readonly (string | null)[]

/** Set-based SQL in the write's transaction. No extension sees it, and any number of values fit. */
export interface Tables {
  /** For each query its rows, as text. With `latest`, rows newer than the transaction's snapshot too. */
  read(queries: readonly Query[], options?: { latest?: boolean }): Promise<TextRow[][]>
  insert(model: string, rows: readonly Row[]): Promise<void>
  /** Inserts a row, unless one matches `where` or none matches `provided`. Says whether it did. */
  insertUnless(model: string, row: Row, where: Filter, provided?: Filter): Promise<boolean>
  /** Like `delete`, it returns the number of rows. */
  update(model: string, where: Filter, data: Row): Promise<number>
  /** Sets the same fields of many rows, each found by its key, to values of its own. */
  updateEach(model: string, changes: readonly { key: Row; values: Row }[]): Promise<void>
  delete(model: string, where: Filter): Promise<number>
  /** Those of `ids` that certainly have no record. Pass `latest` if the ids come from such a read. */
  gone(model: string, ids: readonly string[], options?: { latest?: boolean }): Promise<Set<string>>
  /** Whether the model's table has row-level security, under which `gone` cannot tell missing from hidden. */
  hasRowSecurity(model: string): Promise<boolean>
}

export interface Context<Client = unknown> {
  /** The extended client, inside the write's transaction. */
  readonly client: Client
  readonly tables: Tables
  /** Another writer is known to have changed these rows, so what matters should be read as `latest`. */
  readonly contended: boolean
  /** Equal for two texts that a unique index takes for the same. */
  readonly fold: (text: string) => string
}
