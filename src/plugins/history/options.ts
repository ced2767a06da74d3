import type { HistoryOptions } from '../../core/options'
import type { Target } from '../../core/plugin'

/** A column's `history` option, with its defaults filled in. */
export function historyOptions({ model, options: { history } }: Target): Required<HistoryOptions> {
  const {
    onDelete = 'free',
    followMoves = false,
    type = model.name,
  } = typeof history === 'object' ? history : {}
  return { onDelete, followMoves, type }
}

/** What `sluggable_type` holds for a column. Each translation has a type of its own. */
export const historyType = (target: Target) =>
  historyOptions(target).type + (target.translation ? `#${target.translation}` : '')
