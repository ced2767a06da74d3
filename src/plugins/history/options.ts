import { isObject } from '../../core/collections'
import { BOOLEAN, either, oneOf, TEXT, type OptionRules } from '../../core/options'
import type { Target } from '../../core/plugin'

export interface HistoryOptions {
  /** Whether a deleted record's slugs can be given out again. Default `'free'`. */
  onDelete?: 'free' | 'keep'
  /** After a record moves to another scope, its slugs in the old scope still find it and redirect. Default `false`. */
  followMoves?: boolean
  /** What the history table's `sluggable_type` holds. Default: the model's name. Set it when you rename a model. */
  type?: string
}

export interface HistoryOption {
  /** Keep old slugs in the table `friendly_id_slugs`, so that old URLs still find the record and redirect. */
  history?: boolean | HistoryOptions
}

const MEMBERS: OptionRules<HistoryOptions> = {
  onDelete: oneOf('free', 'keep'),
  followMoves: BOOLEAN,
  type: TEXT,
}

export const HISTORY_RULES: OptionRules<HistoryOption> = {
  history: either(BOOLEAN, {
    accepts: isObject,
    expected: '{ onDelete, followMoves, type }',
    members: MEMBERS,
  }),
}

export const hasHistory = ({ options, field }: Target<HistoryOption>) => Boolean(options.history && field)

/** A column's `history` option, with its defaults filled in. */
export function historyOptions({
  model,
  options: { history },
}: Target<HistoryOption>): Required<HistoryOptions> {
  const {
    onDelete = 'free',
    followMoves = false,
    type = model.name,
  } = typeof history === 'object' ? history : {}
  return { onDelete, followMoves, type }
}

export const keepsSlugs = (target: Target) => historyOptions(target).onDelete === 'keep'
