import { backfill, type BackfillOptions } from '../backfill/backfill'
import { isObject, without } from '../core/collections'
import { FriendlyNotFoundError, InvalidArgumentError } from '../core/errors'
import { find, isKey, paramOf, readScope } from '../core/find'
import type { FriendlyModel } from '../core/friendly-model'
import type { Row } from '../core/schema'
import type { Installation } from './dispatch'
import { checkFilter, narrow, selectOf } from './filters'
import { transactionOf, type Client } from './internals'
import { INTERNALS } from './introspect'
import { withRetries } from './retry'
import { Session, type Link } from './session'
import { suggest } from './suggest'
import type { Found } from './types'

export interface Delegate {
  findFirst(args: Row): PromiseLike<Row | null>
}

interface Options {
  scope?: Row
  locale?: string
}

export interface SearchOptions extends Options {
  where?: Row
  select?: Row
  include?: Row
  omit?: Row
}

/** `db.<model>.friendly`, untyped. `FriendlyApi` has its types and its documentation. */
export class Friendly {
  readonly #installation: Installation
  readonly #model: FriendlyModel
  readonly #client: Client
  readonly #delegate: Delegate
  #linked: PromiseLike<Link> | undefined

  constructor(installation: Installation, model: FriendlyModel, client: Client, delegate: Delegate) {
    this.#installation = installation
    this.#model = model
    this.#client = client
    this.#delegate = delegate
  }

  find = async (key: unknown, options: SearchOptions = {}): Promise<Found<Row> | null> =>
    (await this.#search(key, options)).found

  findOrThrow = async (key: unknown, options: SearchOptions = {}): Promise<Found<Row>> => {
    const { found } = await this.#search(key, options)
    if (found) return found
    const { model, name } = this.#model.columnFor(options.locale)
    throw new FriendlyNotFoundError({
      model: model.name,
      field: name || undefined,
      slug: isKey(key) ? String(key) : undefined,
    })
  }

  exists = async (key: unknown, { scope, locale, where }: SearchOptions = {}): Promise<boolean> =>
    (await this.find(key, { scope, locale, where, select: selectOf(this.#model.model.key.fields) })) !== null

  toParam = (record: Row, { locale }: Options = {}): string =>
    paramOf(this.#model, this.#record(record), locale)

  suggest = async (data: Row, { locale }: Options = {}): Promise<string | null> =>
    suggest(await this.#link(), this.#model, this.#model.columnFor(locale), this.#record(data))

  history = async (record: Row, { locale }: Options = {}): Promise<string[]> => {
    const model = this.#model
    const column = model.columnFor(locale)
    const id = model.idOf(this.#record(record))
    const session = new Session(await this.#link())
    const [stored] = column.name ? await session.findByKeys(model.model, [column.name], [record]) : []
    const slugs = [column.slugOf(stored)]
    for (const hooks of column.hooks) slugs.push(...((await hooks.slugsOf?.(id, session)) ?? []))
    return [...new Set(slugs)].filter((slug) => slug !== null)
  }

  release = async (slug: string, options: Options = {}): Promise<boolean> => {
    const column = this.#model.columnFor(options.locale)
    const scope = readScope(column, options.scope)
    if (!scope || typeof slug !== 'string' || !isKey(slug)) return false
    const run = async (session: Session) => {
      let released = false
      for (const hooks of column.hooks) if (await hooks.release?.(slug, scope, session)) released = true
      return released
    }
    return withRetries(await this.#link(), { model: column.model.name, atomic: true, run })
  }

  backfill = async (options?: BackfillOptions) => backfill(await this.#link(), this.#model, options)

  get [INTERNALS](): FriendlyInternals {
    return {
      model: this.#model,
      delegate: this.#delegate,
      backfill: this.backfill,
      link: () => this.#link(),
      search: (key, options) => this.#search(key, options),
    }
  }

  #link(): PromiseLike<Link> {
    const { connection, client } = this.#installation
    return (this.#linked ??= transactionOf(this.#client).then((transaction) => ({
      connection,
      client,
      transaction,
    })))
  }

  #record(record: unknown): Row {
    if (typeof record === 'object' && record !== null) return record as Row
    const { name } = this.#model.model
    throw new InvalidArgumentError(
      { model: name },
      `Expected a ${name} record, but got ${record === null ? 'null' : typeof record}.`,
    )
  }

  async #search(key: unknown, options: SearchOptions): Promise<SearchResult> {
    const model = this.#model
    const { locale, where } = options
    checkFilter(model.model, where)
    const scope = readScope(model.main, options.scope)
    if (!scope) return { found: null }

    const { shape, extras } = this.#shape(options)
    let session: PromiseLike<Session> | undefined
    const store = () => (session ??= this.#link().then((link) => new Session(link)))
    const load = (match: Row) =>
      this.#delegate.findFirst({ ...shape, where: where ? narrow(where, match) : match })
    const outcome = await find(model, key, { store, scope, locale, load })
    if (!outcome.record) {
      const { place, owner = '' } = outcome.holder ?? {}
      const isKept = place?.finds !== undefined && !place.freedWithOwner
      return {
        found: null,
        isGone: async () => isKept && (await (await store()).gone(model.model.name, [owner])).size > 0,
      }
    }
    const param = paramOf(model, outcome.record, locale)
    const record = extras.length > 0 ? without(outcome.record, extras) : outcome.record
    const moved =
      outcome.holder?.place.finds === 'anywhere' && model.main.scopeOf(outcome.record).text !== scope.text
    return {
      found: { record, param, matchedBy: outcome.matchedBy, redirect: moved || String(key) !== param },
    }
  }

  /** Widens the caller's selection by the fields that `param` needs, and names those to be taken out again. */
  #shape({ select, include, omit }: SearchOptions): { shape: Row; extras: string[] } {
    const needed = this.#model.paramFields
    const shape: Row = { ...(include && { include }), ...(omit && { omit }) }
    if (isObject(select)) {
      const extras = needed.filter((name) => select[name] !== true)
      return { shape: { ...shape, select: { ...select, ...selectOf(extras) } }, extras }
    }
    const omitted = { ...this.#installation.connection.omittedFrom(this.#model.model), ...omit }
    const extras = needed.filter((name) => omitted[name] === true)
    if (extras.length > 0)
      shape.omit = { ...omit, ...Object.fromEntries(extras.map((name) => [name, false])) }
    return { shape, extras }
  }
}

export interface SearchResult {
  found: Found<Row> | null
  /** Whether the key is a kept slug of a record that was deleted. */
  isGone?: () => Promise<boolean>
}

export interface FriendlyInternals {
  readonly model: FriendlyModel
  readonly delegate: Delegate
  readonly backfill: Friendly['backfill']
  link(): PromiseLike<Link>
  search(key: unknown, options: SearchOptions): Promise<SearchResult>
}
