// Which whole-path aliases a request matches: those with its path, and with any choice of its parameters.
//
// With few parameters, each choice is looked up. With more, aliases are searched for by their prefix, which is possible
// because their parameters are stored in order. Where many begin alike, as `?action=view&id=7` and `?action=view&id=8`
// do, a further statement adds the next parameter to the prefix. All the statements share one budget of bytes.
import { groupBy } from '../../core/collections'
import { isKey } from '../../core/finding/find'
import type { PathSearch } from '../../plugins/history'
import { foldCase, type TextRange } from '../../text/letter-case'
import { joinAlias, paramText, pathText } from '../../text/path-alias'
import { unescaped } from '../../text/percent-decode'
import { splitTarget } from '../paths/encoding'

/** An alias that would match the request, and the query that is left without its parameters. */
export interface QueryMatch {
  readonly text: string
  readonly search: string
}

const FEW_PARAMS = 8
/** As many as Node's `querystring` reads. Later ones are kept, but match no alias. */
const MAX_PARAMS = 1000
/** More aliases than this that begin alike are not read, but told apart by the next parameter. */
const ROW_LIMIT = 20
const BUDGET = { base: 7000, perByte: 45, most: 128_000, perStatement: 1200, perRange: 40 }

/** The indexes of some of the sorted parameters, ascending. */
type Choice = readonly number[]

const encoder = new TextEncoder()
const sizeOf = (text: string) => encoder.encode(JSON.stringify(text)).length + 3
const inBothCases = (text: string) => [...new Set([text, foldCase(text)])].filter(isKey)

/** MySQL may hold a text that is not ASCII in several longer forms. */
const costOfText = (text: string) =>
  inBothCases(text).reduce((sum, form) => sum + sizeOf(form), 0) * (/^[ -~]*$/.test(text) ? 1 : 5)

const costOfRange = ([low]: TextRange) => 2 * sizeOf(low) + BUDGET.perRange

export class AliasSearch {
  /** The query's parameters as they came. */
  readonly #parts: readonly string[]
  /** The first of them as an alias holds them, sorted, each with its index among `#parts`. */
  readonly #params: readonly { text: string; at: number }[]
  readonly #paths: readonly string[]
  /** Version 0.2.0 stored an alias as it was written. */
  readonly #written: readonly string[]
  #budget: number
  /** The prefixes that the last statement searched for. */
  #open: readonly Choice[] = []

  /** `copies` is how often a statement holds each text. */
  constructor(target: string, copies: number) {
    const { path, search } = splitTarget(target)
    const paths = path === '/' ? [path] : [path, path.endsWith('/') ? path.slice(0, -1) : `${path}/`]
    this.#paths = paths.map(pathText).filter((text) => isKey(text) && isKey(foldCase(text)))
    this.#parts = search.slice(1).split('&').filter(Boolean)
    this.#params = this.#parts
      .slice(0, MAX_PARAMS)
      .map((part, at) => ({ text: paramText(part), at }))
      .filter(({ text }) => isKey(text))
      .sort((a, b) => (a.text < b.text ? -1 : Number(a.text > b.text)))
    this.#written = [unescaped(path), path].map((start) => start + search).filter(isKey)
    this.#budget = Math.min(BUDGET.base + BUDGET.perByte * target.length, BUDGET.most) / copies
  }

  /** `undefined` if the path is too long to be an alias. */
  first(): PathSearch | undefined {
    if (this.#paths.length === 0) return undefined
    const all = [...this.#params.keys()]
    const likeliest = [...new Set([...this.#textsOf([]), ...this.#textsOf(all), ...this.#written])]
    const paths = likeliest.filter((text) => this.#spend(costOfText(text)))
    // History has no row for the lower-case form of an alias with a space.
    const anyCase = paths
      .filter((text) => /\s/.test(text))
      .slice(0, 2)
      .filter((text) => this.#spend(3 * costOfText(text) + 4 * text.length))
    if (all.length === 0) return { paths, anyCase }

    const subsets =
      all.length <= FEW_PARAMS ? subsetsOf(all).flatMap((choice) => this.#textsOf(choice)) : undefined
    if (subsets && this.#spend(subsets.reduce((sum, text) => sum + costOfText(text), 0)))
      return { paths: [...paths, ...subsets], anyCase }
    const singles = all.map((index) => [index])
    const fits = this.#costOf(singles, this.#budget / 2) <= this.#budget / 2
    return { paths, anyCase, ...this.#rangeSearch(fits ? singles : [[]]) }
  }

  /** The next statement, after one that hit its row limit. `overflow` has the aliases that it read up to there. */
  next(overflow: readonly string[]): PathSearch | undefined {
    const folded = overflow.map(foldCase)
    const isOverLimit = (choice: Choice) =>
      this.#textsOf(choice).some((text) => {
        const start = foldCase(text) + (choice.length > 0 ? '&' : '?')
        return folded.some((alias) => alias.startsWith(start))
      })
    const overLimit = this.#open.filter(isOverLimit)
    if (overLimit.length === 0 || !this.#spend(BUDGET.perStatement)) return undefined

    // If the budget runs out, the parameters that those aliases are seen to have must not be the ones left out.
    const nameOf = (param: string) => foldCase(param).split('=')[0]
    const names = new Set(folded.flatMap((alias) => queryOf(alias).map(nameOf)))
    const isLikely = (choice: Choice) =>
      Number(names.has(nameOf(this.#params[choice.at(-1) ?? 0]?.text ?? '')))
    const longer = overLimit.flatMap((choice) =>
      [...this.#params.keys()].slice((choice.at(-1) ?? -1) + 1).map((index) => [...choice, index]),
    )
    const choices = [...longer, ...this.#open.filter((choice) => !overLimit.includes(choice))]
    const paths = overLimit
      .flatMap((choice) => this.#textsOf(choice))
      .filter((text) => this.#spend(costOfText(text)))
    return { paths, ...this.#rangeSearch(choices.sort((a, b) => isLikely(b) - isLikely(a))) }
  }

  /** The ways in which the request can match the aliases that were found. An alias with more parameters comes first. */
  matchesAmong(found: readonly string[]): QueryMatch[] {
    const byText = groupBy([...this.#params.keys()], (index) => foldCase(this.#params[index]?.text ?? ''))
    const choices = found.flatMap((alias) => {
      const choice: number[] = []
      for (const text of queryOf(alias)) {
        const index = byText.get(text)?.find((index) => !choice.includes(index))
        if (index === undefined) return []
        choice.push(index)
      }
      return { alias, used: choice.map((index) => this.#params[index]?.at ?? 0) }
    })
    const earliest = ({ used }: { used: number[] }) => Math.min(MAX_PARAMS, ...used)
    choices.sort((a, b) => b.used.length - a.used.length || earliest(a) - earliest(b))
    const matches = choices.flatMap(({ alias, used }) => {
      const left = this.#parts.filter((_, at) => !used.includes(at)).join('&')
      const own = this.#params.filter(({ at }) => used.includes(at)).map(({ text }) => text)
      // The request may sort differently from the alias, if it has the parameters in another letter case.
      const texts = [own, queryOf(alias)].flatMap((params) =>
        this.#paths.map((path) => joinAlias(path, params)),
      )
      return texts.map((text) => ({ text, search: left && `?${left}` }))
    })
    return [...this.#written.map((text) => ({ text, search: '' })), ...matches]
  }

  #textsOf(choice: Choice): string[] {
    const params = choice.map((index) => this.#params[index]?.text ?? '')
    return this.#paths.map((path) => joinAlias(path, params)).filter(isKey)
  }

  /**
   * Bounds that hold all aliases which begin with these parameters. `+` comes after `&`, and `@` after `?`, in binary
   * and in linguistic orders, and both come before the letters.
   */
  #rangesOf(choice: Choice): TextRange[] {
    const texts = this.#textsOf(choice).flatMap(inBothCases)
    return texts.map((text) => (choice.length > 0 ? [text, `${text}+`] : [`${text}?`, `${text}@`]))
  }

  /** Stops counting once it is past `most`. */
  #costOf(choices: readonly Choice[], most: number): number {
    let cost = 0
    for (const choice of choices) {
      if (cost > most) break
      for (const range of this.#rangesOf(choice)) cost += costOfRange(range)
    }
    return cost
  }

  /** Searches for as many of the prefixes as fit, and leaves half of the budget for any later statement. */
  #rangeSearch(choices: readonly Choice[]): Pick<PathSearch, 'ranges' | 'limit'> {
    const reserve = this.#budget / 2
    const open: Choice[] = []
    for (const choice of choices) {
      const cost = this.#costOf([choice], Infinity)
      if (this.#budget - cost < (open.length > 0 ? reserve : 0)) break
      this.#budget -= cost
      open.push(choice)
    }
    this.#open = open
    return { ranges: open.flatMap((choice) => this.#rangesOf(choice)), limit: ROW_LIMIT }
  }

  #spend(bytes: number): boolean {
    if (bytes > this.#budget) return false
    this.#budget -= bytes
    return true
  }
}

const subsetsOf = (items: readonly number[]) =>
  items.reduce<number[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]])

const queryOf = (alias: string) =>
  alias.includes('?') ? foldCase(alias.slice(alias.indexOf('?') + 1)).split('&') : []
