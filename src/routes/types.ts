import type { Prisma } from '@prisma/client/extension'
import type { DraftsOption, GlobalOmit, Loaded, ModelName, Scalars } from '../client/types'

/** The models of an extended client that have `friendly`. */
export type FriendlyName<C> = {
  [Name in ModelName<C>]: C[Name] extends { friendly: unknown } ? Name : never
}[ModelName<C>]

type Args<C, Name extends keyof C> = Prisma.Args<C[Name], 'findFirst'>

type Include<C, Name extends keyof C> = Args<C, Name> extends { include?: infer I } ? I : never

/** A record as it is handed to a route's functions: its fields, and whatever relations were loaded. */
type RouteRecord<C, Name extends keyof C> = Scalars<C[Name]> & Record<string, unknown>

interface PatternOptions {
  /** By parameter, the values that it may have, or a pattern for all of it. Any other value matches nothing. */
  constraints?: Record<string, RegExp | readonly (string | number)[]>
  /** The suffixes that a path may end in, such as `['json', 'md']`. */
  formats?: readonly string[]
}

export interface RouteSettings {
  /** What `routes.url` puts before a path, such as `'https://example.com'`. */
  origin?: string
  /** Whether an alias that starts with `/` stands for a whole path. Default `false`. */
  pathAliases?: boolean
}

interface RouteOptions<C, Name extends keyof C> extends PatternOptions {
  /** A pattern such as `'/posts/:post'`, or a function that builds the whole path. */
  path: string | ((record: RouteRecord<C, Name>, context: { locale: string | undefined }) => string)
  /** With a function as `path`: the pattern by which requests find the record. */
  match?: string
  /** Parameters that are worked out from the record, such as the year of a date. */
  segments?: Record<string, (record: RouteRecord<C, Name>) => string | number>
  /** Relations to load for those functions when a request is resolved. */
  include?: Include<C, Name>
}

/** A route whose name is not its model's says which that is. */
type NamedRoute<C> = { [Name in FriendlyName<C>]: RouteOptions<C, Name> & { model: Name } }[FriendlyName<C>]

/** One path for several models. Its last parameter can have any name. */
interface SharedRoute<C> extends PatternOptions {
  path: string
  models: readonly FriendlyName<C>[]
}

export type RouteTable<C, Names extends string> = {
  [Name in Names]: Name extends FriendlyName<C>
    ? string | RouteOptions<C, Name> | Exclude<RouteOptions<C, Name>['path'], string>
    : string | NamedRoute<C> | SharedRoute<C>
}

export interface PathOptions {
  /** Text to append to the record's path, such as `'/edit'`. */
  suffix?: string
  query?: string | URLSearchParams | Record<string, QueryValue | readonly QueryValue[]>
  /** The fragment, without `#`. */
  hash?: string
  /** One of the route's `formats`. */
  format?: string
  locale?: string
}

type QueryValue = string | number | bigint | boolean | null | undefined

/** By model, the relations to load with it. */
export type Includes<C> = { [Name in FriendlyName<C>]?: Include<C, Name> }

/** `I` is the type of the `include` option. */
export interface ResolveOptions<C, I = Includes<C>> extends DraftsOption {
  /** The client for this request, such as one with a tenant filter, or a `tx`. */
  client?: object
  /** By model, what a record must match to be found at all. */
  where?: { [Name in FriendlyName<C>]?: Args<C, Name>['where'] }
  /** By model, the relations to load with it. */
  include?: I
  /** Values for the fields of a scope that the path does not give, such as `{ tenantId }`. */
  scope?: Record<string, unknown>
  /** The locale, for routes without a `:locale` parameter. */
  locale?: string
}

/** A record with the relations that the `include` option `I` loads for its model. */
type Resolved<C, Name extends keyof C, I> = Loaded<
  C[Name],
  I extends Record<Name, infer Relations extends object> ? { include: Relations } : object,
  GlobalOmit<C>
>

type Match<C, Names, I> = {
  [Name in FriendlyName<C>]: { model: Name; record: Resolved<C, Name, I> }
}[FriendlyName<C>] & {
  route: Names
  /** The record and its parents, by parameter. */
  records: { [Name in FriendlyName<C>]?: Resolved<C, Name, I> } & Record<string, unknown>
  /** What follows the record's path, such as `'/edit'`. */
  rest: string
  locale: string | undefined
  /** The one of the route's `formats` that the path ends in. */
  format?: string
}

export type FoundRoute<C, Names = string, I = object> = { status: 'found' } & Match<C, Names, I>

export type Resolution<C, Names = string, I = object> =
  | FoundRoute<C, Names, I>
  | ({ status: 'moved'; location: string } & Match<C, Names, I>)
  | { status: 'gone' }
  | { status: 'notFound' }

/** Why a path, or one of its segments, leads where it does. docs/troubleshooting.md has an example of each. */
export type Reason =
  | 'current'
  | 'old-slug'
  | 'id'
  | 'letter-case'
  | 'alias'
  | 'merged'
  | 'moved'
  | 'other-locale'
  | 'other-form'
  | 'deleted'
  | 'hidden'
  | 'wrong-parent'
  | 'no-record'
  | 'no-route'

/** One segment of a path that names a record. */
export interface ExplainedSegment {
  /** The segment, percent-decoded. */
  key: string
  /** The model that the segment was looked up in, by its name on the client. */
  model: string
  reason: Reason
  /** Present if the segment leads to a record that the client can read. An object for a composite key. */
  id?: unknown
}

export interface Explanation<C, Names = string, I = object> {
  /** What `resolve` returns. */
  result: Resolution<C, Names, I>
  reason: Reason
  /** A sentence or two for an editor, with the remedy if there is one. It is plain text, and can name hidden records. */
  message: string
  /** The segments in their order, as far as they could be followed. Empty if no route fits, or an alias beats them all. */
  trace: ExplainedSegment[]
}

/** Why a row of an import was skipped. */
export type SkipReason =
  'taken' | 'no-record' | 'external' | 'pattern' | 'cycle' | 'status' | 'disabled' | 'invalid'

/** One row of a redirect sheet. `from` and `to` are paths or whole URLs. */
export interface RedirectRow {
  from: string
  to?: string | null
  /** Default 301. Only 301 and 308 are imported. */
  status?: number | string | null
}

export interface RedirectVerdict extends Pick<RedirectRow, 'from' | 'to'> {
  /** `'exists'` if the path redirected to that record already. */
  result: 'added' | 'exists' | 'skipped'
  reason?: SkipReason
  /** Why the row was skipped, or what its redirect leaves out of `to`. */
  message?: string
}

export interface ImportOptions<C> extends ResolveOptions<C> {
  /** Write nothing, and give the verdicts that a real import would. */
  dryRun?: boolean
  /** Called after each batch of rows. */
  onProgress?: (progress: { done: number; total: number }) => unknown
}

/** A redirect rule. Its paths are percent-encoded, as a browser sends them. */
export interface Redirect {
  from: string
  /** Missing if the status is 410. */
  to?: string
  status: 301 | 410
  /** The rule also covers the paths below `from`, and keeps their ends: `/old/edit` goes to `/new/edit`. */
  prefix: boolean
  /** When the record left this path, or null if that is not known. Missing if the history model has no `retiredAt`. */
  retiredAt?: Date | null
  /** The model of the record that the rule is about, by its name on the client. */
  model: string
}

export interface RedirectsOptions<C> extends ResolveOptions<C> {
  /** List only the old paths of this record, given with the name of its route or model. */
  to?: readonly [name: string, record: object]
}

export interface Routes<C, Names extends string = string> {
  /** A record's path, by the name of a route or of a model. Parents come from its loaded relations. */
  path(name: Names | (string & {}), record: object, options?: PathOptions): string
  /** The path of a record, whose model is told from its fields, or of a result of `resolve`, in any `locale`. */
  path(record: object, options?: PathOptions): string
  /** Like `path`, after the `origin` given here or to `defineRoutes`. */
  url(name: Names | (string & {}), record: object, options?: PathOptions & { origin?: string }): string
  url(record: object, options?: PathOptions & { origin?: string }): string
  /** Returns copies of the records with the parents and ancestors that `path` needs, for a menu or a sitemap. */
  load<R extends object>(
    name: Names | (string & {}),
    records: readonly R[],
    options?: Pick<ResolveOptions<C>, 'client' | 'where' | 'drafts'>,
  ): Promise<R[]>
  /** Whether a path has the form of any route, as all do with `pathAliases`. Asks no database. */
  matches(path: string): boolean
  /** Looks up a path, with its query if it has one. */
  resolve<I = Includes<C>>(
    path: string,
    options?: ResolveOptions<C, Prisma.Exact<I, Includes<C>>>,
  ): Promise<Resolution<C, Names, I>>
  /** Says why a path or a whole URL redirects, or gives 404. */
  explain<I = Includes<C>>(
    path: string,
    options?: ResolveOptions<C, Prisma.Exact<I, Includes<C>>>,
  ): Promise<Explanation<C, Names, I>>
  /** Makes each row's `from` redirect to the record that its `to` leads to. Needs `pathAliases`. */
  importRedirects(rows: Iterable<RedirectRow>, options?: ImportOptions<C>): Promise<RedirectVerdict[]>
  /** The site's redirects, in the order in which a host must try them. */
  redirects(options?: RedirectsOptions<C>): AsyncIterable<Redirect>
  /** Ends the redirect at a path, and returns whether there was one. A record's current path stays. */
  release(path: string, options?: ResolveOptions<C>): Promise<boolean>
}
