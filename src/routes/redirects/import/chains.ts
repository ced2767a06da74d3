// Follows each row's target to a record, through other rows of the import where it is no record's own path.
import { groupBy } from '../../../core/collections'
import { beats } from '../../../core/finding/precedence'
import { asPathAlias } from '../../../text/path-alias'
import { splitTarget } from '../../paths/encoding'
import { inBatches, type CallOptions, type LookupOptions } from '../../records/options'
import { beatsRoute, resolve, type Site } from '../../resolve'
import { matchOf } from '../aliases'
import { pathKey } from '../rival-aliases'
import { isSkip, skip, type ImportRow, type Skip } from './rows'
import { asInvalid, NO_RECORD, targetOf, type Target } from './targets'

const CYCLE = skip('cycle', 'The rows that `to` leads through form a redirect loop.')

export class TargetChains {
  /** By a `to`, where the site sends it today. A path that another row will redirect is left out. */
  readonly #direct = new Map<string, Target | Skip>()
  /** By a `to`, the rows that are to redirect it, and the query that they do not use up. */
  readonly #next = new Map<string, { rows: readonly ImportRow[]; search: string }>()
  readonly #resolved = new Map<ImportRow, Target | Skip>()
  #byPath: Map<string, ImportRow[]> | undefined

  constructor(
    private readonly site: Site,
    private readonly rows: readonly ImportRow[],
  ) {}

  async prepare(call: CallOptions): Promise<void> {
    const distinct = [...new Set(this.rows.map(({ to }) => to))].filter((to) => typeof to === 'string')
    const follow = (to: string, options: LookupOptions) =>
      this.#follow(to, options).catch((error: unknown) => void this.#direct.set(to, asInvalid(error)))
    await inBatches({ ...call, letterCases: 'lower' }, distinct, follow)
    // A search in every letter case can take a pass over the table, so only the targets that were missed get one.
    await inBatches(
      call,
      distinct.filter((to) => this.#direct.get(to) === NO_RECORD),
      follow,
    )
  }

  /** The rows of the import take their place among the stored aliases, behind those of the same kind. */
  async #follow(to: string, options: LookupOptions): Promise<void> {
    const decision = await resolve(this.site, to, options)
    const { byAlias, byRoute } = decision
    const { path, search } = splitTarget(to)
    for (const text of search.length > 1 ? [to, path] : [path]) {
      const match = matchOf(text)
      if (!(byAlias ? beats(match, byAlias.alias.match) : await beatsRoute(match, byRoute))) break
      this.#byPath ??= groupBy(this.rows, ({ alias }) => pathKey(alias))
      const rows = this.#byPath.get(pathKey(asPathAlias(text)))
      if (rows) return void this.#next.set(to, { rows, search: text === to ? '' : search })
    }
    this.#direct.set(to, await targetOf(this.site, to, decision, options))
  }

  /** A chain can be as long as the import, so it is followed without recursion. */
  targetOf(start: ImportRow): Target | Skip {
    const path = [start]
    const open = new Set(path)
    for (let row = path.at(-1); row; row = path.at(-1)) {
      const { to, dropped } = row
      const { rows = [], search = '' } = (typeof to === 'string' && this.#next.get(to)) || {}
      const results = rows.map((next) => (open.has(next) ? CYCLE : this.#resolved.get(next)))
      // Of several rows for one path, the first that leads to a record wins.
      const first = results.findIndex((result) => !result || !isSkip(result))
      const waiting = results[first] ? undefined : rows[first]
      if (waiting) {
        path.push(waiting)
        open.add(waiting)
        continue
      }
      const end =
        typeof to === 'string' ? (this.#direct.get(to) ?? results[Math.max(first, 0)] ?? NO_RECORD) : to
      const lost = [...dropped, ...(search.length > 1 ? [`the query ${JSON.stringify(search)}`] : [])]
      const result =
        isSkip(end) || lost.length === 0
          ? end
          : { ...end, dropped: [...new Set([...lost, ...end.dropped])].slice(0, 3) }
      path.pop()
      open.delete(row)
      if (rows.length > 0 || path.length > 0) this.#resolved.set(row, result)
      if (path.length === 0) return result
    }
    return NO_RECORD
  }
}
