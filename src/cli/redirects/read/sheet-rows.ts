// The rows of a sheet, and the tests on their cells that finding any column takes.

export interface SheetRow {
  readonly line: number
  readonly cells: readonly string[]
}

export const isUrlLike = (cell: string) =>
  /^(\/|https?:)|^\S+\.(html?|php|aspx?|pdf)\b/i.test(cell) ||
  (cell.includes('/') && !/\s|^[\d/]+$/.test(cell))

export const isComment = ({ cells: [first = ''] }: SheetRow) => /^#(?![!/])/.test(first)

/** "Old URL (full)" is `oldurl`. */
export const nameOf = (header: string) =>
  header
    .slice(0, 60)
    .toLowerCase()
    .replace(/\(.*\)|[^a-z]/g, '')

export const indexesOf = <T>(items: readonly T[], test: (item: T, index: number) => boolean) =>
  items.flatMap((item, index) => (test(item, index) ? [index] : []))

/** The columns in which at least half of the cells that are not empty pass a test. */
export function columnsWith(rows: readonly SheetRow[], test: (cell: string) => boolean): number[] {
  const balances: number[] = []
  for (const { cells } of rows)
    cells.forEach(
      (cell, index) =>
        (balances[index] = (balances[index] ?? 0) + (cell === '' ? 0 : test(cell) ? 1.01 : -1)),
    )
  return indexesOf(balances, (balance) => balance > 0)
}
