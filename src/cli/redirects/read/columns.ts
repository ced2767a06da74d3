// Tells which column of a sheet is which: by its header, or else by what the cells hold.
import { quote } from '../../../core/errors'

export interface SheetRow {
  readonly line: number
  readonly cells: readonly string[]
}

export interface Columns {
  /** The index of the first row after the title and header. */
  readonly start: number
  readonly from: number
  readonly to: number
  readonly status?: number | undefined
  readonly permanent?: number | undefined
  readonly regex?: number | undefined
}

const FILLER = /https?|ur[li]s?|paths?|pages?|links?|address(es)?|slugs?|redirect(s|ion|ed)?|full|relative/g
const NAMES = {
  from: /^(from|source|src|old|origin|original|request|requested|legacy|previous|former|before|match|von|quelle|alte?|ancienne)$/,
  to: /^(to|target|destination|dest|new|final|after|location|actiondata|nach|ziel|neue?|nouvelle|cible|destino)$/,
  status: /^(status|code|statuscode|responsecode|actioncode|type)$/,
  permanent: /^(is)?permanent$/,
  regex: /^(is)?regexp?$|^format$|^matching$/,
}
const ADVICE = 'Give the file a header that calls the two columns "from" and "to".'

export const isUrlLike = (cell: string) =>
  /^(\/|https?:)|^(?![\d/]+$)\S*\/\S*$|^\S+\.(html?|php|aspx?|pdf)\b/i.test(cell)

export const isComment = ({ cells: [first = ''] }: SheetRow) => /^#(?![!/])/.test(first)

const isStatus = (cell: string) => /^((http )?[2-4]\d\d\b|(moved )?(permanent|temporar))/i.test(cell)

const indexesOf = <T>(items: readonly T[], test: (item: T, index: number) => boolean) =>
  items.flatMap((item, index) => (test(item, index) ? [index] : []))

/** The columns in which most of the cells that are not empty pass a test. */
function columnsWith(rows: readonly SheetRow[], test: (cell: string) => boolean): number[] {
  const balances: number[] = []
  for (const { cells } of rows)
    cells.forEach(
      (cell, index) =>
        (balances[index] = (balances[index] ?? 0) + (cell === '' ? 0 : test(cell) ? 1.01 : -1)),
    )
  return indexesOf(balances, (balance) => balance > 0)
}

export function columnsOf(rows: readonly SheetRow[]): Columns {
  const isData = (row: SheetRow) =>
    !isComment(row) && row.cells.filter(Boolean).length > 1 && row.cells.some(isUrlLike)
  const first = rows.findIndex(isData)
  const above = first < 0 ? rows : rows.slice(0, first)
  for (const [index, header] of above.entries()) {
    const named = byHeader(header, () => rows.slice(index + 1))
    if (named) return { ...named, start: index + 1 }
  }
  const unknown = above.findLast((row) => !isComment(row) && row.cells.filter(Boolean).length > 1)
  if (unknown || first < 0) {
    const names = unknown
      ? `Line ${unknown.line} (${unknown.cells.slice(0, 6).map(quote).join(', ')})`
      : 'The file'
    throw new Error(`${names} does not say which column has the old paths, and which the new ones. ${ADVICE}`)
  }
  // A path with no target is a faulty row, and no title.
  const start = rows.findIndex((row) => !isComment(row) && row.cells.some(isUrlLike))
  return { ...byContent(rows.slice(start).filter((row) => !isComment(row))), start }
}

function byHeader({ line, cells }: SheetRow, below: () => SheetRow[]): Omit<Columns, 'start'> | undefined {
  const names = cells.map((cell) => cell.toLowerCase().replace(/\(.*\)|[^a-z]/g, ''))
  const named = (role: keyof typeof NAMES) =>
    indexesOf(names, (name) => NAMES[role].test(name.replace(FILLER, '')))
  // Beside "Target", a mere "URL" is the old path. Beside "Address", "Redirect URL" is the new one.
  const vague = (isRedirect: boolean) =>
    indexesOf(
      names,
      (name) => name !== '' && name.replace(FILLER, '') === '' && name.includes('redirect') === isRedirect,
    )
  const firstOf = (...lists: number[][]) => lists.find((list) => list.length > 0) ?? []
  const from = firstOf(named('from'), vague(false))
  const to = firstOf(named('to'), vague(true), named('from').length > 0 ? vague(false) : [])
  if (from.length === 0 || to.length === 0) return undefined

  const only = (indexes: number[], role: string) => {
    const withUrls = indexes.length > 1 ? columnsWith(below(), isUrlLike) : indexes
    const [index, other] = indexes.filter((index) => withUrls.includes(index))
    if (index !== undefined && other === undefined) return index
    throw new Error(
      `In line ${line}, both ${indexes.map((index) => quote(cells[index] ?? '')).join(' and ')} could hold the ${role} paths. Rename or remove one.`,
    )
  }
  const hasStatus = (index: number) => below().some(({ cells }) => isStatus(cells[index] ?? ''))
  return {
    from: only(from, 'old'),
    to: only(to, 'new'),
    // A "Status" may also say "done" or "open". If any cell is an HTTP status, no other may pass for a 301.
    status: named('status').find(hasStatus),
    permanent: named('permanent')[0],
    regex: named('regex')[0],
  }
}

function byContent(rows: readonly SheetRow[]): Omit<Columns, 'start'> {
  const withUrls = columnsWith(rows, isUrlLike)
  const candidates =
    withUrls.length < 2 ? columnsWith(rows, (cell) => !/^\d+$/.test(cell) && !isStatus(cell)) : withUrls
  const [from, to, third] = candidates
  if (from === undefined || to === undefined || third !== undefined)
    throw new Error(`It has no header, and ${candidates.length} of its columns could hold paths. ${ADVICE}`)
  return { from, to, status: columnsWith(rows, isStatus).find((index) => index > from) }
}
