import type { Awaitable, BuiltInOptions } from './options'
import type { Field, Model, Row, Schema } from './schema'

/** One model's options. */
export interface Options<
  R = Row,
  Client = unknown,
  Name extends string = string,
  Column extends string = string,
  Relation extends string = string,
> extends BuiltInOptions<R, Client, Name, Column, Relation> {
  /** Your own plugins, run after the built-in ones. */
  use?: readonly Plugin[]
}

/**
 * Adds behaviour to a model. The built-in plugins are made from this interface and nothing else.
 *
 * @example
 * const short: Plugin = {
 *   name: 'no-short-slugs',
 *   setup: () => ({ reserves: (slug) => (slug.length < 3 ? { reason: 'is too short' } : undefined) }),
 * }
 */
export interface Plugin {
  name: string
  /** Runs at `$extends`, once for each slug column. `all` lists the slug columns of every model. */
  setup(target: Target, all: readonly Target[]): Hooks | readonly Hooks[] | undefined
}

/** One slug column of one model. */
export interface Target {
  readonly schema: Schema
  readonly model: Model
  /** Missing with `field: false`. */
  readonly field: Field | undefined
  /** The key under `locales` for a translated slug, and missing for the model's main one. */
  readonly translation: string | undefined
  /** The model's options, laid over the defaults. */
  readonly options: Options
}

export interface Hooks {
  /** The fields within which a slug is unique. */
  scope?: readonly string[]
  /** Two slugs that differ only in letter case or Unicode form cannot go to two records. */
  ignoresCase?: boolean
  /** The fields that `propose`, `saved`, `deleted` and `toParam` read. Default: all of them. */
  reads?: readonly string[] | 'all'
  /** Updates that set none of these fields, nor the slug, scope or id, are not looked at. */
  watches?: readonly string[] | 'all'
  /** `saved` is also told when one of these fields changes. */
  tracks?: readonly string[]
  /** Which slugs a record wants. `earlier` is what the plugins before this one proposed. */
  propose?(draft: Draft, earlier: Proposal | undefined, context: Context): Awaitable<Proposal | undefined>
  /** Forbids a slug. */
  reserves?(slug: string): Reservation | undefined
  /** Why `saved` could not record this version. A backfill then skips the record instead of failing. */
  obstacleTo?(version: Version): string | undefined
  /** Where else a slug can be taken. All places are read in the same statement as the slug column. */
  places?(scope: Scope): readonly Place[]
  /** Runs in the write's transaction, after records were created or had their slug, scope or id changed. */
  saved?(changes: readonly Change[], context: Context): Awaitable<void>
  /** Runs in the write's transaction, after records were deleted. */
  deleted?(records: readonly Version[], context: Context): Awaitable<void>
  /** Runs in the transaction of `friendly.alias`. Each version is a record with one more slug that must find it. */
  aliased?(aliases: readonly Version[], context: Context): Awaitable<void>
  /** Runs in the transaction of `friendly.merge`, before `from` is deleted. */
  merged?(from: Version, into: Version, context: Context): Awaitable<void>
  /** A record's slugs, newest first, for `friendly.history`. Of a deleted record, only those in `scope` may be told. */
  slugsOf?(id: string, context: Context, scope?: Scope): Awaitable<readonly string[]>
  /** Frees a slug that no record has now, for `friendly.release`. Says whether there was one. */
  release?(slug: string, scope: Scope, context: Context): Awaitable<boolean>
  /** What stands in a record's URL. `earlier` is its slug, or what an earlier plugin made of that. */
  toParam?(record: Row, earlier: string | undefined): string | undefined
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
export interface Draft {
  /** Its values as the write leaves them. */
  readonly record: Row
  /** Its values before the write; missing for a new record. */
  readonly before?: Row
  /** What the caller put in the slug field: a slug, `''` for "generate one now", or nothing. */
  readonly given?: string
  /** The call's filter names the given slug too, so storing any other would make the same call miss it. */
  readonly verbatim?: boolean
  /** If the given slug is taken, the record is left out without an error, as by `skipDuplicates`. */
  readonly skippable?: boolean
  /** Its scope changed, it has entered a partial index, or it has lost a translation and stands under this slug. */
  readonly moved: boolean
  /** A backfill asks for the slug to be worked out again. */
  readonly refresh: boolean
}

/**
 * Exactly `slug`, and if that is taken an error, or else `orNumber` with a number. Or `keep` if that is free, and
 * else the best of `candidates`.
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
export interface Place {
  readonly model: string
  /** The field with the slug. */
  readonly field: string
  readonly where: Filter
  /** Which record a row belongs to. A record can take a slug that only it holds. */
  readonly owner?: {
    readonly model: string
    /** The row's fields that hold the record's id. */
    readonly fields: readonly string[]
    /** What stands before the id. Rows without it are ignored. */
    readonly prefix?: string
  }
  /** Which records must keep clear of these slugs. Default: all. */
  readonly appliesTo?: (record: Row) => boolean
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
export interface Version {
  readonly id: string
  readonly slug: string | null
  readonly scope: Scope
  readonly record: Row
}

export interface Change {
  /** Missing for a new record. A backfill also passes records that did not change. */
  readonly before?: Version
  readonly after: Version
}

/** By field name: a value, `null`, or a list of which any may match. Put the most selective field last. */
export type Filter = Readonly<Row>

export interface Query {
  readonly model: string
  readonly fields: readonly string[]
  readonly where: Filter
}

export type TextRow = readonly (string | null)[]

/** Set-based SQL in the write's transaction. No extension sees it, and any number of values fit. */
export interface Tables {
  /** For each query its rows, as text. With `latest`, rows newer than the transaction's snapshot too. */
  read(queries: readonly Query[], options?: { latest?: boolean }): Promise<TextRow[][]>
  insert(model: string, rows: readonly Row[]): Promise<void>
  /** Inserts a row, unless one matches `where` or none matches `provided`. Says whether it did. */
  insertUnless(model: string, row: Row, where: Filter, provided?: Filter): Promise<boolean>
  update(model: string, where: Filter, data: Row): Promise<void>
  /** Sets the same fields of many rows, each found by its key, to values of its own. */
  updateEach(model: string, changes: readonly { key: Row; values: Row }[]): Promise<void>
  delete(model: string, where: Filter): Promise<number>
  /** Those of `ids` that certainly have no record. */
  gone(model: string, ids: readonly string[]): Promise<Set<string>>
  /** Whether the model's table has row-level security, under which `gone` cannot tell missing from hidden. */
  hasRowSecurity(model: string): Promise<boolean>
}

export interface Context {
  /** The extended client, inside the write's transaction. */
  readonly client: unknown
  readonly tables: Tables
  /** Another writer is known to have changed these rows, so what matters should be read as `latest`. */
  readonly contended: boolean
  /** Equal for two texts that a unique index takes for the same. */
  readonly fold: (text: string) => string
}
