// The verdicts of an import, without the `from` and `to` of their rows.
import type { RedirectVerdict } from '../../types'
import { skip, type Skip } from './rows'
import type { Target } from './targets'

export type RowOutcome = Omit<RedirectVerdict, 'from' | 'to'>

export const TAKEN = skip('taken', '`from` already redirects to another record.')
export const OWN_PATH = skip('taken', "`from` is a record's current or old URL.")

/** It says the same whether or not such a record exists. */
export const FOREIGN = skip('taken', '`from` lies under a record or a scope that this call may not change.')

export const skipped = (why: Skip): RowOutcome => ({ result: 'skipped', ...why })

export function kept(
  result: 'added' | 'exists',
  { dropped }: Target,
  warnings: readonly string[] = [],
): RowOutcome {
  const notes = [
    ...(dropped.length > 0 ? [`The redirect leads to the record without ${dropped.join(' and ')}.`] : []),
    ...warnings,
  ]
  return { result, ...(notes.length > 0 && { message: notes.join(' ') }) }
}
