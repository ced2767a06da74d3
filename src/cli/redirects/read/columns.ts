// Tells which columns of a sheet hold the old and the new paths: by their header, or else by what the cells hold.
import { quote } from '../../../core/errors'
import { statusIn } from './marks'
import { columnsWith, indexesOf, isComment, isUrlLike, nameOf, type SheetRow } from './sheet-rows'

export interface Columns {
  /** Missing if the sheet has no header. */
  readonly header?: SheetRow
  /** The index of the first row after the title and header. */
  readonly start: number
  readonly from: number
  readonly to: number
}

const FILLERS =
  '(https?|ur[li]s?|paths?|pages?|links?|address(es)?|slugs?|redirect(s|ion|ed)?|full|relative)*'
const amidFillers = (words: string) => new RegExp(`^${FILLERS}(${words})${FILLERS}$`)
const NAMES = {
  from: amidFillers(
    'from|sources?|src|old|origin|original|request|requested|legacy|previous|former|before|match|von|quelle|alte?|ancienne',
  ),
  to: amidFillers(
    'to|targets?|destinations?|dest|new|final|after|location|actiondata|nach|ziel|neue?|nouvelle|cible|destino',
  ),
}
const ONLY_FILLERS = new RegExp(`^(?!$)${FILLERS}$`)
const ADVICE = 'Give the file a header that calls the two columns "from" and "to".'

export const showCell = (cell: string) => quote(cell.slice(0, 60))

export function columnsOf(rows: readonly SheetRow[]): Columns {
  const isData = (row: SheetRow) =>
    !isComment(row) && row.cells.filter(Boolean).length > 1 && row.cells.some(isUrlLike)
  const first = rows.findIndex(isData)
  const above = first < 0 ? rows : rows.slice(0, first)
  for (const [index, header] of above.entries()) {
    const named = byHeader(header, () => rows.slice(index + 1))
    if (named) return { ...named, header, start: index + 1 }
  }
  const unknown = above.findLast((row) => !isComment(row) && row.cells.filter(Boolean).length > 1)
  if (unknown || first < 0) {
    const names = unknown
      ? `Line ${unknown.line} (${unknown.cells.slice(0, 6).map(showCell).join(', ')})`
      : 'The file'
    throw new Error(`${names} does not say which column has the old paths, and which the new ones. ${ADVICE}`)
  }
  // A path with no target is a faulty row, and no title.
  const start = rows.findIndex((row) => !isComment(row) && row.cells.some(isUrlLike))
  return { ...byContent(rows.slice(start).filter((row) => !isComment(row))), start }
}

function byHeader({ line, cells }: SheetRow, below: () => SheetRow[]) {
  const names = cells.map(nameOf)
  const named = (role: keyof typeof NAMES) => indexesOf(names, (name) => NAMES[role].test(name))
  // Beside "Target", a mere "URL" is the old path. Beside "Address", "Redirect URL" is the new one.
  const vague = (isRedirect: boolean) =>
    indexesOf(names, (name) => ONLY_FILLERS.test(name) && name.includes('redirect') === isRedirect)
  const firstOf = (...lists: number[][]) => lists.find((list) => list.length > 0) ?? []
  const from = firstOf(named('from'), vague(false))
  const to = firstOf(named('to'), vague(true), named('from').length > 0 ? vague(false) : [])
  if (from.length === 0 || to.length === 0) return undefined

  const only = (indexes: number[], role: string) => {
    const withUrls = new Set(indexes.length > 1 ? columnsWith(below(), isUrlLike) : indexes)
    const [index, other] = indexes.filter((index) => withUrls.has(index))
    if (index !== undefined && other === undefined) return index
    const rivals = indexes.slice(0, 6).map((index) => showCell(cells[index] ?? ''))
    throw new Error(
      `In line ${line}, both ${rivals.join(' and ')} could hold the ${role} paths. Rename or remove one.`,
    )
  }
  return { from: only(from, 'old'), to: only(to, 'new') }
}

function byContent(rows: readonly SheetRow[]) {
  const withUrls = columnsWith(rows, isUrlLike)
  const candidates =
    withUrls.length < 2 ? columnsWith(rows, (cell) => !/^\d+$/.test(cell) && !statusIn(cell)) : withUrls
  const [from, to, third] = candidates
  if (from === undefined || to === undefined || third !== undefined)
    throw new Error(`It has no header, and ${candidates.length} of its columns could hold paths. ${ADVICE}`)
  return { from, to }
}
