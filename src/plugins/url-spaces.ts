// A post with no German slug is served at `/de/gift`, so no other record may get the German slug `gift`. This keeps a
// column's slugs clear of all the other columns that share a URL space with it. History does the same for old slugs.
import { columnPlace } from '../core/friendly-model'
import type { Filter, Plugin, Target } from '../core/plugin'
import { fieldOf } from '../core/schema'
import { rivalPlaces, urlSpacesOf, type Member, type PlaceIn } from '../core/url-spaces'
import { scopeFields } from './scoped'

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

function rivalColumns({ main, column }: Member, target: Target): [name: string, place: PlaceIn][] {
  const name = `${main.model.name}.${column.field?.name ?? ''}`
  const rivals: [string, PlaceIn][] = []
  if (column !== target) rivals.push([name, columnRows(target, column)])
  if (column !== main && main !== target)
    rivals.push([`${name} is null`, columnRows(target, main, { [column.field?.name ?? '']: null })])
  return rivals
}

export const urlSpaces: Plugin = {
  name: 'url-spaces',
  setup(target, all) {
    if (!target.field) return undefined
    const places = rivalPlaces(target, urlSpacesOf(target, all), (_, member) => rivalColumns(member, target))
    return places.length > 0
      ? { reads: [], places: (scope) => places.map((place) => place(scope)) }
      : undefined
  },
}
