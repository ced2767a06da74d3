// CSV and TSV, as spreadsheets save them.
import { parse } from 'csv-parse/sync'
import { columnsOf, showCell, type Columns } from './columns'
import { DISABLED, PATTERN, type FileRow, type FileRows } from './file-row'
import { marksOf, type Mark } from './marks'
import { isComment, isUrlLike, nameOf, type SheetRow } from './sheet-rows'

const DELIMITERS = ['\t', ';', ',', '|']
const SAMPLE_ROWS = 200
/** As many as a spreadsheet can have. */
const MAX_COLUMNS = 2 ** 14

function split(bytes: Buffer, delimiter: string, limit?: number): SheetRow[] {
  const rows: SheetRow[] = []
  parse(bytes, {
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    skip_empty_lines: true,
    ignore_last_delimiters: MAX_COLUMNS,
    record_delimiter: '\n',
    // In a sample, a quote may be unclosed only because the delimiter is the wrong one.
    ...(limit && { to: limit, skip_records_with_error: true }),
    on_record(record: string[], { lines: lastLine }) {
      const cells = record.map((cell) => cell.trim())
      if (!cells.some(Boolean)) return null
      rows.push({ line: lastLine - (record.join('').split('\n').length - 1), cells })
      // The parser counts a sample's rows by those that it keeps.
      return limit ? record : null
    },
  })
  return rows
}

/** The delimiter that gives the most rows with a path beside another cell. */
function delimiterOf(bytes: Buffer): string | undefined {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = split(bytes, delimiter, SAMPLE_ROWS).filter((row) => row.cells.length > 1 && !isComment(row))
    return rows.reduce((sum, { cells }) => sum + Math.min(2, cells.filter(isUrlLike).length) + 0.5, 0)
  })
  const best = Math.max(...scores)
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : undefined
}

function ruleOf({ line, cells }: SheetRow, { from, to }: Columns, marks: readonly Mark[]): FileRow {
  const cell = (index: number) => cells[index] ?? ''
  const has = (role: 'disabled' | 'pattern') =>
    marks.some((mark) => mark.role === role && mark.applies(cell(mark.index)))
  const statuses = marks.map((mark) => (mark.role === 'status' ? mark.statusOf(cell(mark.index)) : ''))
  const skipped = has('disabled') ? DISABLED : has('pattern') ? PATTERN : undefined
  const status = statuses.find((status) => !['', '301', '308'].includes(status))
  return { line, from: cell(from), to: cell(to), status, skipped }
}

const ROLES = {
  status: 'the status',
  disabled: 'whether a rule is on',
  pattern: 'whether a rule is a pattern',
}
const IGNORED_SHOWN = 20

function accountOf({ header, from, to }: Columns, marks: readonly Mark[], width: number): string {
  const show = (index: number) =>
    header?.cells[index] ? showCell(header.cells[index]) : `column ${index + 1}`
  const used = new Set([from, to, ...marks.map(({ index }) => index)])
  const ignored = Array.from({ length: width }, (_, index) => index).filter((index) => !used.has(index))
  const lines = [
    `a sheet ${header ? `whose header is line ${header.line}` : 'with no header'}:`,
    `the old path: ${show(from)}`,
    `the new path: ${show(to)}`,
    ...new Set(marks.map(({ role, index }) => `${ROLES[role]}: ${show(index)}`)),
  ]
  const more = ignored.length > IGNORED_SHOWN ? ` and ${ignored.length - IGNORED_SHOWN} more` : ''
  if (ignored.length > 0)
    lines.push(`ignored: ${ignored.slice(0, IGNORED_SHOWN).map(show).join(', ')}${more}`)
  return lines.join('\n  ')
}

/** `undefined` if the text has no columns. */
export function readSheet(text: string): FileRows | undefined {
  // Excel reads, and some tools write, a first line that names the delimiter.
  const [hint = '', named] = /^"?sep=(.)"?(?=\n)/i.exec(text) ?? []
  const bytes = Buffer.from(text.slice(hint.length))
  const delimiter = named ?? delimiterOf(bytes)
  if (delimiter === undefined) return undefined
  const all = split(bytes, delimiter)
  const columns = columnsOf(all)
  const { header, start, from, to } = columns
  const headerText = header?.cells.join()
  const rows = all.slice(start).filter((row) => !isComment(row) && row.cells.join() !== headerText)
  const marks = marksOf(rows, header?.cells.map(nameOf) ?? [], [from, to])
  const widthOf = (row?: SheetRow) => (row?.cells.findLastIndex(Boolean) ?? 0) + 1
  const width = rows.reduce((most, row) => Math.max(most, widthOf(row)), widthOf(header))
  return { rows: rows.map((row) => ruleOf(row, columns, marks)), account: accountOf(columns, marks, width) }
}
