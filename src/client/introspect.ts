import type { BackfillOptions, BackfillResult } from '../backfill/backfill'
import type { FriendlyModel } from '../core/friendly-model'
import type { FreedSlug } from '../plugins/history'
import type { Caller } from '../prisma/session'
import type { Lockstep, ModelLookups, RecordView } from './lookups/interface'
import type { PruneSettings } from './methods/prune'

/** What the routes and the command line need of a model. */
export interface FriendlyInternals {
  readonly model: FriendlyModel
  /** For routes, which use nothing else. */
  lookups(view: RecordView, lockstep: Lockstep): ModelLookups
  readonly backfill: (options?: BackfillOptions<unknown>) => Promise<BackfillResult>
  /** For `check`, which sees every row. */
  readonly caller: () => Caller
  checkPrune(options: PruneSettings): void
  prune(options: PruneSettings, onFreed: (slugs: FreedSlug[]) => void): Promise<number>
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
