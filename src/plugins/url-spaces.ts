// Whatever has stood at one position of a URL belongs to that record there, whichever column, locale or model it
// came from. This keeps a column's slugs clear of all the others that share a position with it.
import { columnPlace } from '../core/friendly-model'
import type { Filter, Place, Plugin, Scope, Target } from '../core/plugin'
import { fallsBack, urlSpacesOf, type UrlSpace } from '../core/url-spaces'
import { fieldOf } from '../core/schema'
import { historyRows } from './history/plugin'
import { claimHooks, claimRows, hasClaims } from './history/claims'
import { hasHistory } from './history/options'
import { scopeFields } from './scoped'

type PlaceIn = (scope: Scope) => Place

/** The rows of `other` that are in a scope of `target`. Their scopes have the same columns, under any names. */
function columnRows(target: Target, other: Target, filter?: Filter): PlaceIn {
  const nameOf = new Map(scopeFields(target).map((name) => [fieldOf(target.model, name).column, name]))
  const pairs = scopeFields(other).map(
    (name) => [name, nameOf.get(fieldOf(other.model, name).column) ?? ''] as const,
  )
  return ({ values }) =>
    columnPlace(other, {
      ...Object.fromEntries(pairs.map(([theirs, ours]) => [theirs, values[ours]])),
      ...filter,
    })
}

/** The other rows that can stand at a position, each under a name that tells repeats. */
function rivalsAt(space: UrlSpace, target: Target): [name: string, place: PlaceIn][] {
  return space.members.flatMap((member) => {
    const { main, column } = member
    const name = `${main.model.name}.${column.field?.name ?? ''}`
    const rivals: [string, PlaceIn][] = []
    if (column !== target) rivals.push([name, columnRows(target, column)])
    if (column !== main && main !== target)
      rivals.push([`${name} is null`, columnRows(target, main, { [column.field?.name ?? '']: null })])
    const histories = [
      ...(column !== target && hasHistory(column) ? [historyRows(column)] : []),
      ...(hasClaims(space) ? [claimRows(space, member)] : []),
    ]
    for (const rows of histories) rivals.push([`${rows.type} ${rows.prefix}`, (scope) => rows.place(scope)])
    return rivals
  })
}

export const urlSpaces: Plugin = {
  name: 'url-spaces',
  setup(target, all) {
    if (!target.field) return undefined
    const ours = urlSpacesOf(target, all)
    const always = new Map(ours.flatMap((at) => (at.own.column === target ? rivalsAt(at, target) : [])))
    const asFallback = ours
      .filter((space) => space.own.column !== target)
      .flatMap((space) =>
        rivalsAt(space, target)
          .filter(([name]) => !always.has(name))
          .map(([, place]): PlaceIn => (scope) => ({
            ...place(scope),
            appliesTo: (record) => fallsBack(space, record),
          })),
      )
    const places = [...always.values(), ...asFallback]
    return [
      ...(places.length > 0
        ? [{ reads: [], places: (scope: Scope) => places.map((place) => place(scope)) }]
        : []),
      ...ours.filter(hasClaims).map((space) => claimHooks(space, target)),
    ]
  },
}
