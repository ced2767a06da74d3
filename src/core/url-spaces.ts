// A URL space is the set of slugs that compete for one route in one locale, such as all that can follow `/de/`. A record
// appears there under its translation, or else under its main slug. So do the records of every model in its namespace.
import type { Place, Scope, Target } from './plugin'
import type { Row } from './schema'

/** How one model appears in a URL space. */
export interface Member {
  readonly main: Target
  /** Its column for the space's locale, which is `main` if it has none. */
  readonly column: Target
}

export interface UrlSpace {
  /** Unique among all URL spaces. */
  readonly name: string
  /** Missing for the space of the main slugs. */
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

/** The URL spaces in which a column's slugs can appear. */
export function urlSpacesOf(target: Target, all: readonly Target[]): UrlSpace[] {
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

/** Whether more than one column can appear in a URL space, so that no index of a column guards it. */
export const isShared = ({ own, members }: UrlSpace) => members.length > 1 || own.column !== own.main

/** Whether a record has no translation for a URL space, and so appears there under its main slug. */
export const fallsBack = ({ own }: UrlSpace, record: Row) => !record[own.column.field?.name ?? '']

/** Whether the record's slug in a column appears in one of that column's URL spaces. */
export const appearsIn = (space: UrlSpace, target: Target, record: Row) =>
  space.own.column === target || fallsBack(space, record)

export type PlaceIn = (scope: Scope) => Place

/**
 * The places that compete with a column's slugs in its URL spaces. `rivalsOf` gives those of one member, each under a
 * name that tells repeats. In another locale's space, they bind only the records that have no translation.
 */
export function rivalPlaces(
  target: Target,
  spaces: readonly UrlSpace[],
  rivalsOf: (space: UrlSpace, member: Member) => (readonly [name: string, place: PlaceIn])[],
): PlaceIn[] {
  const rivalsIn = (space: UrlSpace) => space.members.flatMap((member) => rivalsOf(space, member))
  const always = new Map(spaces.filter(({ own }) => own.column === target).flatMap(rivalsIn))
  const asFallback = spaces
    .filter(({ own }) => own.column !== target)
    .flatMap((space) =>
      rivalsIn(space)
        .filter(([name]) => !always.has(name))
        .map(([, place]): PlaceIn => (scope) => ({
          ...place(scope),
          appliesTo: (record) => fallsBack(space, record),
        })),
    )
  return [...always.values(), ...asFallback]
}
