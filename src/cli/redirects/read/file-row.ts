import type { RedirectRow, RedirectVerdict } from '../../../routes/types'

export interface FileRow extends RedirectRow {
  /** Where the row starts in its file, from 1. */
  readonly line: number
  /** Set if the file itself shows that the row cannot be imported. */
  readonly skipped?: Required<Pick<RedirectVerdict, 'reason' | 'message'>>
}

export const PATTERN: FileRow['skipped'] = {
  reason: 'pattern',
  message: 'A pattern stands for many paths, and an alias for only one.',
}

export const CONDITIONAL: FileRow['skipped'] = {
  reason: 'invalid',
  message: 'The rule has a condition, such as a country or a cookie, and an alias has none.',
}
