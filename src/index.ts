export type { BackfillOptions, BackfillProgress, BackfillResult, SlugChange } from './backfill/backfill'
export {
  ConfigError,
  FriendlyIdError,
  FriendlyNotFoundError,
  InvalidArgumentError,
  ReservedSlugError,
  ScopeRequiredError,
  SlugContentionError,
  SlugLost,
  SlugTakenError,
  type SlugHolder,
  UnsupportedWriteError,
} from './core/errors'
export type { OptionRule } from './core/options'
export type {
  Change,
  CommittedChange,
  Context,
  Hooks,
  Place,
  Proposal,
  Reservation,
  Scope,
  SlugRequest,
  /** The earlier name of `SlugRequest`. */
  SlugRequest as Draft,
  Tables,
  Version,
} from './core/plugin'
export type { Plugin, PluginOptions, Target } from './plugins'
export type { IdCodec } from './plugins/finders'
export type { HistoryOptions } from './plugins/history/options'
export { friendlyId } from './client/install/extension'
export type { SlugAvailability } from './client/methods/available'
export type {
  FindOptions,
  PruneOptions,
  Found,
  FriendlyApi,
  FriendlyIdConfig,
  FriendlyIdExtension,
  ModelOptions,
} from './client/types'
export { isProbe } from './prisma/probes'
export { toSlug, type TextOptions } from './text/to-slug'
