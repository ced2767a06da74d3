// Which letters are equal depends on a column's collation: `ø` is `o` under utf8mb4_0900_ai_ci, and a letter of its own
// under utf8mb4_unicode_ci. So the database is asked about each letter, once, when a write first meets it.
import { chunks, entryOf } from '../../../core/collections'
import type { RunSql } from './dialect'
import { foldAsMysql } from './mysql-collation'

const ALPHABET = Array.from('abcdefghijklmnopqrstuvwxyz')
/** What a letter can equal, as `æ` equals `ae`, and the Danish `å` equals `aa`. */
const ASCII_SPELLINGS = [
  ...ALPHABET,
  ...Array.from('0123456789'),
  ...ALPHABET.flatMap((a) => ALPHABET.map((b) => a + b)),
]
const NOT_ASCII = /[^ -~]/gu

/** A table and one of its columns, both quoted. */
export type QuotedColumn = readonly [table: string, column: string]

interface Known {
  readonly asked: Set<string>
  /** By sort key, the first text that was seen to have it. */
  readonly byWeight: Map<string, string>
}

export class EqualLetters {
  readonly #columns = new Map<string, Known>()
  readonly #spellings = new Map<string, string>()

  /** Equal for two texts that any of the columns asked so far takes for the same, or that Prisma's collation does. */
  readonly fold = (text: string) =>
    foldAsMysql(this.#spellings.size > 0 ? text.replace(NOT_ASCII, this.#spell) : text)

  readonly #spell = (letter: string) => this.#spellings.get(letter) ?? letter

  learn(columns: readonly QuotedColumn[], texts: readonly string[], run: RunSql): Promise<void> | undefined {
    const letters = [...new Set(texts.flatMap((text) => text.match(NOT_ASCII) ?? []))]
    const open = columns.flatMap((column) => {
      const known = entryOf(this.#columns, column.join(), () => ({
        asked: new Set<string>(),
        byWeight: new Map<string, string>(),
      }))
      const unseen = letters.filter((letter) => !known.asked.has(letter))
      return unseen.length > 0 ? { column, known, unseen } : []
    })
    const askAll = async () => {
      for (const { column, known, unseen } of open) await this.#ask(column, known, unseen, run)
    }
    return open.length > 0 ? askAll() : undefined
  }

  async #ask([table, column]: QuotedColumn, { asked, byWeight }: Known, letters: string[], run: RunSql) {
    for (const texts of chunks([...(byWeight.size > 0 ? [] : ASCII_SPELLINGS), ...letters], 1000)) {
      // The empty first branch gives the texts the column's collation.
      const rows = await run((bind) => {
        const selects = texts.map((text, index) => `SELECT ${index}, ${bind(text)}`).join(' UNION ALL ')
        return `SELECT n, HEX(WEIGHT_STRING(t)) FROM (SELECT 0 AS n, ${column} AS t FROM ${table} WHERE FALSE UNION ALL ${selects}) AS texts ORDER BY n`
      })
      for (const [index, weight] of rows) {
        const text = texts[Number(index)] ?? ''
        const first = weight ? entryOf(byWeight, weight as string, () => text) : ''
        if (first !== text && this.fold(first) !== this.fold(text))
          this.#spellings.set(text, first.replace(NOT_ASCII, this.#spell))
      }
    }
    for (const letter of letters) asked.add(letter)
  }
}
