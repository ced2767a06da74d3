// CSV and TSV, as spreadsheets save them.
import { parse } from 'csv-parse/sync'
import { columnsOf, isComment, isUrlLike, type SheetRow } from './columns'
import { PATTERN, type FileRow } from './file-row'

const DELIMITERS = ['\t', ';', ',', '|']
const SAMPLE_ROWS = 200

function split(text: string, delimiter: string, limit?: number): SheetRow[] {
  const rows: SheetRow[] = []
  let line = 1
  parse(text, {
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    record_delimiter: '\n',
    // In a sample, a quote may be unclosed only because the delimiter is the wrong one.
    ...(limit && { to: limit, skip_records_with_error: true }),
    on_record(record: string[], { lines }) {
      const cells = record.map((cell) => cell.trim())
      if (cells.some(Boolean)) rows.push({ line, cells })
      line = lines + 1
      return record
    },
  })
  return rows
}

/** The delimiter that gives the most rows with a path beside another cell. */
function delimiterOf(text: string): string | undefined {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = split(text, delimiter, SAMPLE_ROWS).filter((row) => row.cells.length > 1 && !isComment(row))
    return rows.reduce((sum, { cells }) => sum + Math.min(2, cells.filter(isUrlLike).length) + 0.5, 0)
  })
  const best = Math.max(...scores)
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : undefined
}

function statusOf(text: string): string {
  if (/^(permanent(ly)?|moved permanently)( redirect)?$/i.test(text)) return '301'
  return /^(?:http )?(\d{3})(?=$|[.,]0+$|[ !])/i.exec(text)?.[1] ?? text
}

const isYes = (text: string) => /^(1|true|yes|regex)$/i.test(text)

/** `undefined` if the text has no columns. */
export function readSheet(whole: string): FileRow[] | undefined {
  // Excel reads, and some tools write, a first line that names the delimiter.
  const [hint = '', named] = /^"?sep=(.)"?(?=\n)/i.exec(whole) ?? []
  const text = whole.slice(hint.length)
  const delimiter = named ?? delimiterOf(text)
  if (delimiter === undefined) return undefined
  const rows = split(text, delimiter)
  const { start, ...columns } = columnsOf(rows)
  const header = rows[start - 1]?.cells.join()
  return rows
    .slice(start)
    .filter((row) => !isComment(row) && row.cells.join() !== header)
    .map(({ line, cells }) => {
      const cell = (index: number | undefined) => cells[index ?? -1] ?? ''
      const isTemporary = cell(columns.permanent) !== '' && !isYes(cell(columns.permanent))
      const status = statusOf(cell(columns.status)) || (isTemporary ? '307' : '')
      return {
        line,
        from: cell(columns.from),
        to: cell(columns.to),
        status,
        ...(isYes(cell(columns.regex)) && { skipped: PATTERN }),
      }
    })
}
