// Follows each row's target to a record, through other rows of the import where it is no record's own path.
import { chunks, groupBy } from '../../../core/collections'
import { asPathAlias } from '../../../text/path-alias'
import { splitTarget } from '../../paths/encoding'
import { finder, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { isSkip, skip, type ImportRow, type Skip } from './rows'
import { pathKey, storedAliases } from './sources'
import { NO_RECORD, type Target, type Targets } from './targets'

const BATCH_SIZE = 1000
/** While the database answers one batch, the others are worked on. */
const BATCHES_AT_ONCE = 3
const CYCLE = skip('cycle', 'The rows that `to` leads through form a redirect loop.')

export class TargetChains {
  readonly fold: (text: string) => string
  /** By a `to`, where the site sends it today. A path that another row will redirect is left out. */
  readonly #direct = new Map<string, Target | Skip>()
  /** By a `to`, the rows that are to redirect it, and the query that they do not use up. */
  readonly #next = new Map<string, { rows: readonly ImportRow[]; search: string }>()
  readonly #resolved = new Map<ImportRow, Target | Skip>()

  constructor(
    private readonly site: Site,
    private readonly options: LookupOptions,
    private readonly targets: Targets,
    private readonly rows: readonly ImportRow[],
  ) {
    const [route] = site.routes
    this.fold = route ? finder(options, route.modelName).access.connection.dialect.fold : (text) => text
  }

  async prepare(): Promise<void> {
    const { site, options, targets, rows } = this
    const distinct = [...new Set(rows.map(({ to }) => to))].filter((to) => typeof to === 'string')
    let byPath: Map<string, ImportRow[]> | undefined
    const rowsAt = (path: string) =>
      (byPath ??= groupBy(rows, ({ alias }) => pathKey(alias))).get(pathKey(asPathAlias(path)))

    const prepareBatch = async (batch: readonly string[]) => {
      const owned = await targets.ownedBy(batch.map((to) => splitTarget(to).path))
      const others = batch.filter((to) => !owned.has(to))
      const stored = await storedAliases(
        site,
        others.flatMap((to) => [to, splitTarget(to).path].map(asPathAlias)),
        options,
      )
      const isStored = (path: string) => stored.has(this.fold(pathKey(asPathAlias(path))))
      for (const to of batch) {
        const { path, search } = splitTarget(to)
        // As in a request: an alias with the query, then a record's own path, then any other alias.
        const withQuery = search.length > 1 && !isStored(to) ? rowsAt(to) : undefined
        const rows =
          withQuery ?? (owned.has(path) || isStored(to) || isStored(path) ? undefined : rowsAt(path))
        if (rows) this.#next.set(to, { rows, search: withQuery ? '' : search })
        else this.#direct.set(to, owned.get(to) ?? (await targets.resolve(to)))
      }
    }
    for (const batches of chunks(chunks(distinct, BATCH_SIZE), BATCHES_AT_ONCE))
      await Promise.all(batches.map(prepareBatch))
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
