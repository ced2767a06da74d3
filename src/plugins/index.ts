import type { Plugin } from '../core/plugin'
import { copies } from './copies'
import { drafts } from './drafts'
import { finders } from './finders'
import { history } from './history'
import { namespace } from './namespace'
import { positions } from './positions'
import { reserved } from './reserved'
import { scoped } from './scoped'
import { slugged } from './slugged'

/** Each is offered every model, and stays out of those whose options do not call for it. */
export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  slugged,
  drafts,
  copies,
  scoped,
  namespace,
  // A claim is written before its slug's own row, which is how `check` tells it from one that was added later.
  positions,
  history,
  reserved,
  finders,
]
