// The columns of a sheet that say what kind of rule a row is: its status, whether it is switched off, and whether it is a
// pattern. Every tool names them differently, so they are known by their cells. Only yes and no need a name to make sense.
import type { SheetRow } from './sheet-rows'

/** A column, and what each of its cells says of the row. */
export type Mark = { readonly index: number } & (
  | { readonly role: 'status'; statusOf(cell: string): string }
  | { readonly role: 'disabled' | 'pattern'; applies(cell: string): boolean }
)

const STATUS_WORDS =
  /\b(http|status|r|redirect(ion)?|moved|permanent(ly|e)?|dauerhaft|temp(or\S+)?|not found|found|see other|gone|ok)\b|[\s()!:=_-]/gi
const STATUS_CODE = /^(200|30[0-8]|40[0-4]|410|451)$/

/** The code for a cell that is a status and nothing else, such as "302", "Moved Permanently" or "301 - Permanent". */
export function statusIn(cell: string): string | undefined {
  if (cell.length > 60) return undefined
  // A spreadsheet may save 302 as 302.0 or 3.02E+02.
  const number = String(Number(cell.normalize('NFKC').replace(',', '.')))
  if (STATUS_CODE.test(number)) return number
  const rest = cell.replaceAll('_', ' ').replace(STATUS_WORDS, '')
  if (rest !== '') return STATUS_CODE.test(rest) ? rest : undefined
  if (/permanent|dauerhaft/i.test(cell)) return '301'
  return /temp|^found|other/i.test(cell) ? '302' : /gone/i.test(cell) ? '410' : undefined
}

/** In a column that is known to hold statuses, "302 until May" is one too. */
const leadingStatus = (cell: string) => statusIn(cell) ?? /^(?:http )?([2-5]\d\d)\b/i.exec(cell)?.[1]

const STATUS_NAME = /status|code$|type$|style$|^http|response/
/** A count that happens to be 302 is no status. */
const NUMBER_NAME =
  /^(id|no|nr|row|line)$|hits|count|clicks|views|visits|sessions|position|order|priority|links/

const YES = /^(1|true|yes|y|x|on|ja|oui|wahr|vrai)$/i
const NO = /^(0|false|no|n|off|nein|non|falsch|faux)$/i
const OFF = /^(disabled|inactive|deactivated|not active|paused|draft|trash(ed)?|inaktiv|deaktiviert)$/i
const ON = /^(enabled|active|activated|publish(ed)?|aktiv|aktiviert)$/i
const INEXACT =
  /^(reg(ular)? ?ex(p|pression)?|pattern|wildcard|prefix|contains|(start|begin|end)s?([ _-]?with)?)([ _-]?match)?$/i
const EXACT = /^(exact([ _-]?match)?|plain|url|equals?|simple|literal)$/i

/** What a column of yes and no means, by its name. */
const SWITCHES: [name: RegExp, mark: (index: number) => Mark][] = [
  [
    /^(is)?(redirect|rule)?(enabled?|activ(e|ated)?|actif|aktiv(iert)?|status|state|published|live)$/,
    (index) => ({ index, role: 'disabled', applies: (cell) => NO.test(cell) }),
  ],
  [
    /^(is)?(redirect|rule)?(disabled?|inactive|deactivated|paused|inaktiv|deaktiviert)$/,
    (index) => ({ index, role: 'disabled', applies: (cell) => YES.test(cell) }),
  ],
  [
    /^(is|use)?(regexp?|regularexpression|wildcard|pattern|format|matching)$/,
    (index) => ({ index, role: 'pattern', applies: (cell) => YES.test(cell) }),
  ],
  [
    /^(is)?(permanent|dauerhaft)(redirect)?$/,
    (index) => ({
      index,
      role: 'status',
      statusOf: (cell) => (cell && !YES.test(cell) ? (statusIn(cell) ?? '307') : ''),
    }),
  ],
  [
    /^(is)?temporary(redirect)?$/,
    (index) => ({ index, role: 'status', statusOf: (cell) => (YES.test(cell) ? '307' : '') }),
  ],
]

/** A column can have several roles, as a "Type" of "301", "regex" or "disabled" has. */
function marksOfColumn(index: number, name: string, cells: readonly string[]): Mark[] {
  const isMostly = (test: (cell: string) => unknown) => cells.filter(test).length * 2 >= cells.length
  const isKnown = (cell: string) =>
    [OFF, ON, INEXACT, EXACT].some((words) => words.test(cell)) || statusIn(cell)
  const hasWords = (words: RegExp, names: RegExp) =>
    cells.some((cell) => words.test(cell)) && (names.test(name) || isMostly(isKnown))
  const marks: Mark[] = []
  if (cells.some((cell) => YES.test(cell) || NO.test(cell)))
    for (const [names, mark] of SWITCHES) if (names.test(name)) marks.push(mark(index))
  if (hasWords(OFF, /status|state/) || hasWords(ON, /status|state/))
    marks.push({ index, role: 'disabled', applies: (cell) => OFF.test(cell) })
  if (hasWords(INEXACT, /regex|format|match|type/) || hasWords(EXACT, /match/))
    marks.push({ index, role: 'pattern', applies: (cell) => INEXACT.test(cell) })

  // A "Status" may also say "done" or "open". Once a cell of it is an HTTP status, no other may pass for a 301.
  const isStatus = STATUS_NAME.test(name)
    ? cells.some(leadingStatus)
    : !NUMBER_NAME.test(name) &&
      isMostly(statusIn) &&
      cells.some((cell) => /^(3|410)/.test(statusIn(cell) ?? ''))
  if (isStatus)
    marks.push({
      index,
      role: 'status',
      statusOf: (cell) => leadingStatus(cell) ?? (isKnown(cell) ? '' : cell),
    })
  return marks
}

/** `names` are the header's, as `nameOf` gives them. `taken` are the columns of the paths. */
export function marksOf(
  rows: readonly SheetRow[],
  names: readonly string[],
  taken: readonly number[],
): Mark[] {
  const columns: string[][] = []
  for (const { cells } of rows)
    cells.forEach((cell, index) => cell && !taken.includes(index) && (columns[index] ??= []).push(cell))
  const marks = columns.flatMap((cells, index) => marksOfColumn(index, names[index] ?? '', cells))

  // Beside a column of the rules' statuses, one with only 200 and 404 tells what a crawler found at the paths.
  const isOfCrawl = (mark: Mark) =>
    mark.role === 'status' && columns[mark.index]?.every((cell) => /^(200|404)$/.test(mark.statusOf(cell)))
  const hasOwnStatus = marks.some((mark) => mark.role === 'status' && !isOfCrawl(mark))
  return hasOwnStatus ? marks.filter((mark) => !isOfCrawl(mark)) : marks
}
