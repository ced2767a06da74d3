import { backfill, type BackfillOptions } from '../backfill/backfill'
import { FriendlyNotFoundError } from '../core/errors'
import { isKey } from '../core/finding/find'
import type { FriendlyModel } from '../core/friendly-model'
import { paramOf } from '../core/finding/param'
import type { Row } from '../core/schema'
import { selectOf } from '../prisma/filters'
import { Session } from '../prisma/session'
import { keysAlong } from '../prisma/sql/chain'
import type { Access } from './access/access'
import { addAliases, alias } from './methods/alias'
import { available, type AvailableOptions } from './methods/available'
import { isDeleted, mergedParentsOf } from './methods/owners'
import { history } from './methods/history'
import { INTERNALS, type FriendlyInternals } from './introspect'
import { merge } from './methods/merge'
import { asRecord } from './access/arguments'
import { checkPrune, prune, type PruneSettings } from './methods/prune'
import { release } from './methods/release'
import { searchMany } from './methods/find-many'
import { orDecoded, prepare, search, type SearchOptions } from './methods/find'
import { suggest } from './methods/suggest'
import type { Found } from './types'

type Options = Pick<SearchOptions, 'scope' | 'locale'>

/** `db.<model>.friendly`, untyped. `FriendlyApi` has its types and its documentation. */
export class Friendly {
  readonly #access: Access
  readonly #model: FriendlyModel

  constructor(access: Access) {
    this.#access = access
    this.#model = access.model
  }

  find = async (key: unknown, options: SearchOptions = {}): Promise<Found<Row> | null> =>
    orDecoded(key, (key) => search(this.#access, key, options))

  findMany = (keys: unknown, options: SearchOptions = {}) => searchMany(this.#access, keys, options)

  findOrThrow = async (key: unknown, options: SearchOptions = {}): Promise<Found<Row>> => {
    const found = await this.find(key, options)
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
    paramOf(this.#model, asRecord(this.#model, record), locale)

  suggest = async (data: Row, { locale }: Options = {}): Promise<string | null> =>
    suggest(this.#access, this.#model.columnFor(locale), asRecord(this.#model, data))

  available = (slug: unknown, options: AvailableOptions = {}) => available(this.#access, slug, options)

  alias = async (target: unknown, second?: unknown, third?: Options): Promise<void> => {
    const [entries, options] = Array.isArray(target)
      ? [target, second as Options | undefined]
      : [[{ record: target, slugs: second }], third]
    await alias(this.#access, entries, options?.locale)
  }

  merge = async (from: unknown, into: unknown): Promise<void> =>
    merge(this.#access, asRecord(this.#model, from), asRecord(this.#model, into))

  history = async (record: Row, { locale }: Options = {}): Promise<string[]> =>
    history(this.#access, this.#model.columnFor(locale), asRecord(this.#model, record))

  release = async (slug: unknown, { locale, scope }: Options = {}): Promise<boolean> =>
    release(this.#access, this.#model.columnFor(locale), slug, scope)

  prune = (options: PruneSettings): Promise<number> => prune(this.#access, options)

  backfill = async (options?: BackfillOptions<unknown>) =>
    backfill(this.#access.unrestricted(), this.#model, options)

  get [INTERNALS](): FriendlyInternals {
    const access = this.#access
    return {
      model: this.#model,
      access,
      backfill: this.backfill,
      caller: () => access.unrestricted(),
      search: (...args) => search(access, ...args),
      holdersOf: async (slug, options, letterCases) =>
        (await prepare(access, options)?.lookUp([slug], letterCases))?.[0] ?? [],
      keysAlong: (links) => access.lookUp((session) => keysAlong(session, links)),
      historyStore: () => new Session(access.unrestricted()),
      release: (slug, column, scope) => release(access, column, slug, scope),
      addAliases: (...args) => addAliases(access, ...args),
      checkPrune: (options) => checkPrune(access, options),
      prune: (options, onFreed) => prune(access, options, onFreed),
      isDeleted: (id) => isDeleted(access, id),
      mergedParentsOf: (rows) => mergedParentsOf(access, rows),
    }
  }
}
