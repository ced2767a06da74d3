import type { Plugin } from '../core/plugin'
import { finders } from './finders'
import { history } from './history'
import { namespace } from './namespace'
import { reserved } from './reserved'
import { scoped } from './scoped'
import { slugged } from './slugged'
import { translations } from './translations'

/** Each is offered every model, and stays out of those whose options do not call for it. */
export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  slugged,
  scoped,
  history,
  reserved,
  finders,
  namespace,
  translations,
]
