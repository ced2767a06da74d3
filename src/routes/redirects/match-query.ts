// Which whole-path aliases a request matches: those with its path, and with any choice of its parameters.
import { groupBy } from '../../core/collections'
import { isKey } from '../../core/finding/find'
import { foldCase } from '../../text/letter-case'
import { pathAliasText, type Param } from '../../text/path-alias'
import { unescaped } from '../../text/percent-decode'
import { splitTarget } from '../paths/encoding'

/** An alias that would match the request, and the query that is left without its parameters. */
export interface Reading {
  readonly text: string
  readonly search: string
}

export interface AliasSearch {
  /** Aliases to look for as they are. */
  readonly texts: readonly string[]
  /** Aliases to look for also with more parameters after them. */
  readonly starts: readonly string[]
  /** Given the aliases that were found, the readings to try. The more parameters one has, the earlier it comes. */
  readings(found: readonly string[]): Reading[]
}

/**
 * Up to this many parameters, each choice among them is looked up. Beyond, there are too many choices, and aliases
 * are sought by their first parameter. That is slower where thousands share one, as in `?action=view&id=7`.
 */
const FEW_PARAMS = 8

/** As many as Node's `querystring` reads. Later ones are kept, but match no alias. */
const MAX_PARAMS = 1000

export function aliasSearch(target: string): AliasSearch | undefined {
  const { path, search } = splitTarget(target)
  if (!path.startsWith('/')) return undefined
  const parts = search.slice(1).split('&').filter(Boolean)
  const params = parts
    .slice(0, MAX_PARAMS)
    .map((part): Param => [...new URLSearchParams(`?${part}`)][0] ?? ['', ''])
  const paths = path === '/' ? [path] : [path, path.endsWith('/') ? path.slice(0, -1) : `${path}/`]
  const textsOf = (chosen: readonly number[]) => {
    const matched = chosen.map((position) => params[position] as Param)
    return paths.map((path) => pathAliasText(path, matched)).filter(isKey)
  }
  // Version 0.2.0 stored an alias as it was written.
  const written = [unescaped(path), path].map((start) => start + search).filter(isKey)
  const positions = [...params.keys()]
  const isFew = params.length <= FEW_PARAMS

  return {
    texts: [...written, ...(isFew ? subsetsOf(positions) : [[]]).flatMap(textsOf)],
    starts: isFew ? [] : positions.flatMap((position) => textsOf([position])),
    readings: (found) => [
      ...written.map((text) => ({ text, search: '' })),
      ...choicesIn(found, params).flatMap((chosen) => {
        const left = parts.filter((_, position) => !chosen.includes(position)).join('&')
        return textsOf(chosen).map((text) => ({ text, search: left && `?${left}` }))
      }),
    ],
  }
}

const subsetsOf = (items: readonly number[]) =>
  items.reduce<number[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]])

const queryOf = (alias: string) =>
  alias.includes('?') ? foldCase(alias.slice(alias.indexOf('?') + 1)).split('&') : []

/** For each alias whose parameters are all among `params`, where they stand. The most come first, then the earliest. */
function choicesIn(aliases: readonly string[], params: readonly Param[]): number[][] {
  const byText = groupBy([...params.keys()], (at) => queryOf(pathAliasText('', params.slice(at, at + 1)))[0])
  const choices = aliases.flatMap((alias) => {
    const chosen: number[] = []
    for (const text of queryOf(alias)) {
      const position = byText.get(text)?.find((position) => !chosen.includes(position))
      if (position === undefined) return []
      chosen.push(position)
    }
    return [chosen]
  })
  return choices.sort(
    (a, b) => b.length - a.length || Math.min(params.length, ...a) - Math.min(params.length, ...b),
  )
}
