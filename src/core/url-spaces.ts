// A position is where a slug stands in the URLs of one locale. A record stands there under its translation, or else
// under its main slug, and so do the records of every other model in its namespace.
import type { Target } from './plugin'
import type { Row } from './schema'

/** How one model stands at a position. */
export interface Member {
  readonly main: Target
  /** Its column for the position's locale, which is `main` if it has none. */
  readonly column: Target
}

export interface Position {
  /** No other position has the same. */
  readonly name: string
  /** Missing for the position of the main slugs. */
  readonly locale: string | undefined
  readonly own: Member
  /** With `own`. */
  readonly members: readonly Member[]
}

/** Of one model's columns, that of a locale: by its whole tag, or else by its language. */
export function targetFor(targets: readonly Target[], locale: string): Target | undefined {
  const named = (tag: string | undefined) =>
    targets.find(({ translation }) => translation?.toLowerCase() === tag) ??
    targets.find(({ translation, options }) => !translation && options.locale?.toLowerCase() === tag)
  const tag = locale.toLowerCase()
  return named(tag) ?? named(tag.split(/[-_]/)[0])
}

/** The positions at which a column's slugs can stand. */
export function positionsOf(target: Target, all: readonly Target[]): Position[] {
  const { namespace } = target.options
  const pool = all.filter(
    ({ model, options }) =>
      model === target.model || (namespace !== undefined && options.namespace === namespace),
  )
  const locales = new Set(pool.map(({ translation }) => translation))
  return [...locales].flatMap((locale) => {
    const members = pool
      .filter(({ translation }) => !translation)
      .map((main): Member => {
        const columns = pool.filter(({ model }) => model === main.model)
        return { main, column: (locale && targetFor(columns, locale)) || main }
      })
    const own = members.find(({ main, column }) => main === target || column === target)
    const name = `${namespace === undefined ? target.model.name : `@${namespace}`}@${locale ?? ''}`
    return own ? [{ name, locale, own, members }] : []
  })
}

/** Whether more than one column can stand at a position, so that no index of a column guards it. */
export const isShared = ({ own, members }: Position) => members.length > 1 || own.column !== own.main

/** Whether a record has no translation for a position, and so stands there under its main slug. */
export const fallsBack = ({ own }: Position, record: Row) => !record[own.column.field?.name ?? '']

/** Whether the record's slug in a column stands at one of that column's positions. */
export const standsAt = (position: Position, target: Target, record: Row) =>
  position.own.column === target || fallsBack(position, record)
