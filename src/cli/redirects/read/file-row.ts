import { PATTERN_MESSAGE } from '../../../routes/redirects/import/patterns'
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

export const DISABLED: FileRow['skipped'] = {
  reason: 'disabled',
  message: 'The file marks this rule as switched off.',
}

/** What a reader made of a file. `account` tells the user how, so that a wrong guess shows. */
export interface FileRows {
  readonly rows: FileRow[]
  readonly account: string
}

/** The lines of a text that have more than spaces, each trimmed and with its number. */
export function* linesOf(text: string): Generator<{ line: number; content: string }> {
  for (let [line, start] = [1, 0]; start < text.length; line++) {
    const end = text.indexOf('\n', start) + 1 || text.length
    const content = text.slice(start, end).trim()
    if (content) yield { line, content }
    start = end
  }
}
