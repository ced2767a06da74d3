import { PATTERN_MESSAGE } from '../../../routes/redirects/import/rows'
import type { RedirectRow, RedirectVerdict } from '../../../routes/types'

export interface FileRow extends RedirectRow {
  /** Where the row starts in its file, from 1. */
  readonly line: number
  /** Set if the file itself shows that the row cannot be imported. */
  readonly skipped?: Required<Pick<RedirectVerdict, 'reason' | 'message'>>
}

export const PATTERN: FileRow['skipped'] = {
  reason: 'pattern',
  message: PATTERN_MESSAGE,
}

export const CONDITIONAL: FileRow['skipped'] = {
  reason: 'invalid',
  message: "A rule with a condition, such as a country or a cookie, belongs in your host's configuration.",
}
