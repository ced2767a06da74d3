// The built-in plugins, and the types that have all their options. A new one is listed twice here.
import type { ColumnOptions, LocaleOf, SpellingOptions } from '../core/options'
import type * as core from '../core/plugin'
import type { Row } from '../core/schema'
import { copies, type CopyOptions } from './copies'
import { drafts } from './drafts'
import { finders, type FinderOptions } from './finders'
import { history } from './history'
import type { HistoryOption } from './history/options'
import type { DraftOptions } from './is-draft'
import { namespace } from './namespace'
import { urlSpaces } from './url-spaces'
import { reserved, type ReservedOptions } from './reserved'
import { scoped, type ScopeOptions } from './scoped'
import { slugged, type SluggedOptions } from './slugged'

/** Each is offered every model, and stays out of those whose options do not call for it. */
export const BUILT_IN_PLUGINS: readonly core.Plugin[] = [
  slugged,
  drafts,
  copies,
  scoped,
  namespace,

  urlSpaces,
  history,
  reserved,
  finders,
]

/** The options of your own plugins. Add them with `declare module`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface PluginOptions {}

/** One model's options. */
export interface Options<
  R = Row,
  Client = unknown,
  Name extends string = string,
  Column extends string = string,
  Relation extends string = string,
>
  extends
    Omit<ColumnOptions<Column>, 'locale'>,
    SluggedOptions<R, Client, Name>,
    DraftOptions<R>,
    CopyOptions,
    ScopeOptions<Name | Relation>,
    HistoryOption,
    ReservedOptions,
    FinderOptions,
    PluginOptions {
  /** A language tag such as `'de'`, for that language's own spelling, or a function that gives each record's. */
  locale?: string | LocaleOf<R>
  /** Translated slugs: for each locale, its own slug column and source. */
  locales?: Readonly<
    Record<string, SpellingOptions & SluggedOptions<R, Client, Name> & { field: Column; from: unknown }>
  >
  /** Your own plugins, run after the built-in ones. */
  use?: readonly Plugin<R, Client>[]
}

/** One slug column of one model. */
export type Target = core.Target<Omit<Options, 'locale'>>

/**
 * Adds behaviour to a model whose records are of type `R`. The built-in plugins are made from this interface too.
 *
 * @example
 * const short: Plugin = {
 *   name: 'no-short-slugs',
 *   setup: () => ({ reserves: (slug) => (slug.length < 3 ? { reason: 'is too short' } : undefined) }),
 * }
 */
export interface Plugin<R = Row, Client = unknown> extends core.Plugin<
  R,
  Client,
  object,
  Omit<Options, 'locale'>
> {
  /** The options that it adds to a model, each with its check. */
  options?: core.Plugin<R, Client, Row>['options']
}
