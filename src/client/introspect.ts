import type { BackfillOptions, BackfillResult } from '../backfill/backfill'
import type { KeyHolder, LetterCases } from '../core/finding/look-up'
import type { FriendlyModel, SlugColumn } from '../core/friendly-model'
import type { Row } from '../core/schema'
import type { Store } from '../core/slugs/store'
import type { FreedSlug } from '../plugins/history'
import type { Caller } from '../prisma/session'
import type { ChainLink } from '../prisma/sql/chain'
import type { Access } from './access/access'
import type { AliasVerdict, ImportedAlias, ImportSettings } from './methods/import-aliases'
import type { SearchOptions, SearchResult, SearchSettings } from './methods/find'
import type { ScopedHolder } from './methods/owners'
import type { PruneSettings } from './methods/prune'

/** What the routes and the command line need of a model. */
export interface FriendlyInternals {
  readonly model: FriendlyModel
  readonly access: Access
  readonly backfill: (options?: BackfillOptions<unknown>) => Promise<BackfillResult>
  /** For `check`, which sees every row. */
  readonly caller: () => Caller
  search(key: unknown, options: SearchOptions, settings: SearchSettings): Promise<SearchResult>
  /** The rows that have a slug, best first. */
  holdersOf(slug: string, options: SearchOptions, letterCases: LetterCases): Promise<KeyHolder[]>
  /** The keys of a line of records, each under an earlier one. Missing if our SQL cannot read their types. */
  keysAlong(links: readonly ChainLink[]): Promise<Row[][] | undefined>
  /** For reading history, which has no access rules of its own. */
  historyStore(): Store
  release(slug: string, column: SlugColumn, scope: Row): Promise<boolean>
  importAliases(
    column: SlugColumn,
    aliases: readonly ImportedAlias[],
    settings: ImportSettings,
  ): Promise<AliasVerdict[]>
  checkPrune(options: PruneSettings): void
  prune(options: PruneSettings, onFreed: (slugs: FreedSlug[]) => void): Promise<number>
  isDeleted(id: string): Promise<boolean>
  mergedParentsOf(rows: readonly ScopedHolder[]): Promise<Map<KeyHolder, string | undefined>>
}

// In the global registry, since the routes and the command line may be loaded as another copy of the package.
export const INTERNALS = Symbol.for('prisma-extension-friendly-id.internals')
/** A client is asked for its models, since a proxy around it may have no keys to list. */
export const MODEL_NAMES = Symbol.for('prisma-extension-friendly-id.models')

/** What lies behind `client[name].friendly`, if that model is configured. */
export function internalsOf(client: unknown, name: string): FriendlyInternals | undefined {
  const delegate = (client as Record<string, { friendly?: Record<symbol, FriendlyInternals> } | undefined>)[
    name
  ]
  return delegate?.friendly?.[INTERNALS]
}

/** The configured models of a client, by their names on it. Empty for anything that is no extended client. */
export function modelsOf(client: unknown): Map<string, FriendlyInternals> {
  const names: unknown = typeof client === 'object' && client !== null && Reflect.get(client, MODEL_NAMES)
  return new Map(
    (Array.isArray(names) ? (names as string[]) : []).flatMap((name) => {
      const internals = internalsOf(client, name)
      return internals ? [[name, internals] as const] : []
    }),
  )
}
