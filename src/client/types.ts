import type { Prisma } from '@prisma/client/extension'
import type { ExtendsHook, GetResult, OperationPayload } from '@prisma/client/runtime/client'
import type { BackfillOptions, BackfillResult } from '../backfill/backfill'
import type { MatchedBy } from '../core/finding/find'
import type { Options } from '../plugins'
import type { SlugAvailability } from './methods/available'

/** The models of a client, by their names on it. */
export type ModelName<C> = Exclude<Extract<keyof C, string>, `$${string}` | `_${string}`>

type Payload<Delegate> =
  Prisma.Payload<Delegate> extends infer P extends { scalars: unknown; objects: unknown } ? P : never

type Flat<T> = { [K in keyof T]: T[K] }

/** A record's own fields. */
export type Scalars<Delegate> = Flat<Payload<Delegate>['scalars']>

/** The fields that are stored, without those that a result extension computes. */
type Stored<Delegate> = Delegate extends { fields: infer Fields }
  ? Flat<Pick<Scalars<Delegate>, Extract<keyof Scalars<Delegate>, keyof Fields>>>
  : Scalars<Delegate>

type KeysWhere<T, Value> = Extract<
  { [K in keyof T]-?: NonNullable<T[K]> extends Value ? K : never }[keyof T],
  string
>

type ToOne<Delegate> = Exclude<
  Extract<keyof Payload<Delegate>['objects'], string>,
  KeysWhere<Payload<Delegate>['objects'], unknown[]>
>

/** What callbacks get as `context.client`. */
type TransactionClient<C> = Omit<C, '$connect' | '$disconnect' | '$on' | '$transaction' | '$extends'>

type OptionsOf<C, Name extends keyof C> = Options<
  Stored<C[Name]>,
  TransactionClient<C>,
  Extract<keyof Stored<C[Name]>, string>,
  KeysWhere<Stored<C[Name]>, string>,
  ToOne<C[Name]>
>

export interface ConfigOf<C, Names extends keyof C> {
  /** Options for every model under `models`. A model's own win, except that `reserved` lists add up. */
  defaults?: Options<Record<string, unknown>, TransactionClient<C>>
  models: { [Name in Names]: OptionsOf<C, Name> }
}

type ClientFor<Extension> = Extension extends (client: infer C) => unknown ? C : never

/** A client as `$extends` hands it to an extension, which is not the type that its owner has. */
type Handed<C> = C extends { $extends: (extension: infer Extension) => unknown }
  ? ClientFor<Extension>
  : never

/**
 * One model's options, for when they are written outside of `$extends`.
 *
 * @example
 * const post: ModelOptions<typeof prisma, 'post'> = { from: 'title' }
 */
export type ModelOptions<C, Name extends ModelName<C>> = OptionsOf<Handed<C>, Extract<keyof Handed<C>, Name>>

/** Likewise, a whole configuration: `FriendlyIdConfig<typeof prisma, 'post' | 'tag'>`. */
export type FriendlyIdConfig<C, Names extends ModelName<C>> = ConfigOf<
  Handed<C>,
  Extract<keyof Handed<C>, Names>
>

// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- Prisma merges these with `&`
type Nothing = {}

/** The client's own `omit`, in the form that Prisma's result types take. */
export type GlobalOmit<C> = C extends {
  $extends: ExtendsHook<'extends', infer _Callback, infer _Args, infer Map>
}
  ? Map['globalOmitOptions']
  : Nothing

/** In the form from which `$extends` reads what an extension adds. */
export type FriendlyIdExtension<C, Names extends keyof C> = (client: C) => {
  $extends: {
    extArgs: {
      result: Nothing
      model: { [Name in Names]: { friendly: () => FriendlyApi<C[Name], GlobalOmit<C>> } }
      query: Nothing
      client: Nothing
    }
  }
}

export interface ScopeOption<Delegate> {
  /** Required on a scoped model: a value for each field of the scope, such as `{ cityId: 3 }`. */
  scope?: Partial<Scalars<Delegate>>
}

export interface LocaleOption {
  /** Which translated slug is meant. Default: the model's main one. */
  locale?: string
}

type FindArgs<Delegate> = Prisma.Args<Delegate, 'findFirst'>

export interface DraftsOption {
  /** With `false`, a record that is a draft by its model's `draft` option is hidden. Default `true`. */
  drafts?: boolean
}

export type FindOptions<Delegate> = ScopeOption<Delegate> &
  LocaleOption &
  DraftsOption &
  Pick<FindArgs<Delegate>, Extract<keyof FindArgs<Delegate>, 'where' | 'select' | 'include' | 'omit'>>

export interface Found<R> {
  record: R
  /** The key in the record's current URL, such as its slug. */
  param: string
  /** Whether the key was the current slug, an old slug or the id. */
  matchedBy: MatchedBy
  /** The key was not exactly `param`, so the URL is stale and should redirect. */
  redirect: boolean
}

/** A record as `findFirst` gives it with the arguments `A`. */
export type Loaded<Delegate, A, Omitted> = Delegate extends {
  [K: symbol]: { types: { payload: infer P extends OperationPayload } }
}
  ? GetResult<P, A, 'findFirstOrThrow', Omitted>
  : never

/** A record, of which only the id is needed. */
type Identified<Delegate> = Partial<Scalars<Delegate>>

/** A call needs `retiredBefore`, `for` or `orphans`. With both of the first two, a slug must match both. */
export interface PruneOptions<Delegate> extends ScopeOption<Delegate> {
  /** Free the slugs that were left before this time. The history model needs the field `retiredAt`. */
  retiredBefore?: Date
  /** Free all of this record's old slugs and aliases, in every scope and locale, also once it is deleted. */
  for?: Identified<Delegate>
  /** Free the slugs of records that a cascade or raw SQL deleted. */
  orphans?: boolean
  /** Free nothing, and return how many slugs would go. */
  dryRun?: boolean
}

/** `db.<model>.friendly`. A key comes from a URL, so it can be anything; what cannot be a key finds nothing. */
export interface FriendlyApi<Delegate, Omitted = Nothing> {
  /** Finds a record by its slug, an old slug or its id, and says whether to redirect. `null` if there is none. */
  find<A = object>(
    key: unknown,
    options?: Prisma.Exact<A, FindOptions<Delegate>>,
  ): Promise<Found<Loaded<Delegate, A, Omitted>> | null>
  /** Like `find`, but throws `FriendlyNotFoundError` if there is no such record. */
  findOrThrow<A = object>(
    key: unknown,
    options?: Prisma.Exact<A, FindOptions<Delegate>>,
  ): Promise<Found<Loaded<Delegate, A, Omitted>>>
  /** The result of `find` for each key, in the same order, with a few statements for all of them. */
  findMany<A = object>(
    keys: readonly unknown[],
    options?: Prisma.Exact<A, FindOptions<Delegate>>,
  ): Promise<(Found<Loaded<Delegate, A, Omitted>> | null)[]>
  /** Whether `find` would find a record. */
  exists(key: unknown, options?: FindOptions<Delegate>): Promise<boolean>
  /** What goes into the record's URL: its slug, or its id while it has none. */
  toParam(record: Partial<Scalars<Delegate>>, options?: LocaleOption): string
  /** The slug that `create` would choose for this data now. Writes nothing. */
  suggest(
    data: Partial<Prisma.Args<Delegate, 'create'>['data']>,
    options?: LocaleOption,
  ): Promise<string | null>
  /** Whether a slug that someone typed can be used, and a free one if not. Writes nothing. */
  available(
    slug: string,
    options?: ScopeOption<Delegate> &
      LocaleOption & {
        /** The record that is being edited. Its own slugs are available to it, and its scope is the default. */
        for?: Identified<Delegate>
      },
  ): Promise<SlugAvailability>
  /** Whether the record's slug counts as generated, as opposed to chosen. Only a generated slug follows its source. */
  isGenerated(record: Identified<Delegate>, options?: LocaleOption): Promise<boolean>
  /** The record's current slug, and then its old ones, newest first. */
  history(record: Identified<Delegate>, options?: LocaleOption): Promise<string[]>
  /** Adds old slugs to a record, exactly as they are written, so that they redirect to it. Needs `history`. */
  alias(
    record: Identified<Delegate>,
    slugs: string | readonly string[],
    options?: LocaleOption,
  ): Promise<void>
  /** Adds old slugs to many records in one transaction. If one slug is refused, none is added. */
  alias(
    entries: readonly { record: Identified<Delegate>; slugs: string | readonly string[] }[],
    options?: LocaleOption,
  ): Promise<void>
  /** Deletes `from`, and makes all its slugs redirect to `into`. Move its relations first. Needs `history`. */
  merge(from: Identified<Delegate>, into: Identified<Delegate>): Promise<void>
  /** Frees an old slug for other records, and returns whether there was one. A current slug is never freed. */
  release(slug: string, options?: ScopeOption<Delegate> & LocaleOption): Promise<boolean>
  /** Frees old slugs in bulk, and returns how many. A current slug is never freed. Needs `history`. */
  prune(options: PruneOptions<Delegate>): Promise<number>
  /** Gives slugs to the rows that have none, in primary-key order, and brings history up to date. */
  backfill(options?: BackfillOptions<FindArgs<Delegate>['where']>): Promise<BackfillResult>
}
