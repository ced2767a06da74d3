import { backfill } from '../backfill/backfill'
import { FriendlyNotFoundError } from '../core/errors'
import { isKey } from '../core/finding/find'
import type { FriendlyModel } from '../core/friendly-model'
import { paramOf } from '../core/finding/param'
import type { Row } from '../core/schema'
import { selectOf } from '../prisma/filters'
import type { Access } from './access/access'
import { alias } from './methods/alias'
import { available } from './methods/available'
import { lookupsOf } from './lookups'
import { history } from './methods/history'
import { hasGeneratedSlug } from './methods/is-generated'
import { INTERNALS, type FriendlyInternals } from './introspect'
import { optionsOf, type MethodName } from './method-options'
import { merge } from './methods/merge'
import { asRecord } from './access/arguments'
import { checkPrune, prune } from './methods/prune'
import { release } from './methods/release'
import { searchMany } from './methods/find-many'
import { orDecoded, search, type SearchOptions } from './methods/find'
import { suggest } from './methods/suggest'
import type { Found } from './types'

/** `db.<model>.friendly`, untyped. `FriendlyApi` has its types and its documentation. */
export class Friendly {
  readonly #access: Access
  readonly #model: FriendlyModel

  constructor(access: Access) {
    this.#access = access
    this.#model = access.model
  }

  find = async (key: unknown, options?: unknown) => this.#find(key, this.#options('find', options))

  findMany = async (keys: unknown, options?: unknown) =>
    searchMany(this.#access, keys, this.#options('findMany', options))

  findOrThrow = async (key: unknown, given?: unknown): Promise<Found<Row>> => {
    const options: SearchOptions = this.#options('findOrThrow', given)
    const found = await this.#find(key, options)
    if (found) return found
    const { model, name } = this.#model.columnFor(options.locale)
    throw new FriendlyNotFoundError({
      model: model.name,
      field: name || undefined,
      slug: isKey(key) ? String(key) : undefined,
    })
  }

  exists = async (key: unknown, options?: unknown): Promise<boolean> => {
    const select = selectOf(this.#model.model.key.fields)
    return (await this.#find(key, { ...this.#options('exists', options), select })) !== null
  }

  toParam = (record: unknown, options?: unknown): string => {
    const { locale }: SearchOptions = this.#options('toParam', options)
    return paramOf(this.#model, asRecord(this.#model, record), locale)
  }

  suggest = async (data: unknown, options?: unknown): Promise<string | null> =>
    suggest(this.#access, asRecord(this.#model, data), this.#options('suggest', options))

  isGenerated = async (record: unknown, options?: unknown): Promise<boolean> => {
    const { locale }: SearchOptions = this.#options('isGenerated', options)
    return hasGeneratedSlug(this.#access, asRecord(this.#model, record), locale)
  }

  available = async (slug: unknown, options?: unknown) =>
    available(this.#access, slug, this.#options('available', options))

  alias = async (target: unknown, second?: unknown, third?: unknown): Promise<void> => {
    const [entries, options] = Array.isArray(target)
      ? [target, second ?? third]
      : [[{ record: target, slugs: second }], third]
    await alias(this.#access, entries, this.#options('alias', options))
  }

  merge = async (from: unknown, into: unknown, options?: unknown): Promise<void> => {
    this.#options('merge', options)
    await merge(this.#access, asRecord(this.#model, from), asRecord(this.#model, into))
  }

  history = async (record: unknown, options?: unknown): Promise<string[]> =>
    history(this.#access, asRecord(this.#model, record), this.#options('history', options))

  release = async (slug: unknown, options?: unknown): Promise<boolean> => {
    const { locale, scope }: SearchOptions = this.#options('release', options)
    return release(this.#access, this.#model.columnFor(locale), slug, scope)
  }

  prune = async (options: unknown): Promise<number> => prune(this.#access, this.#options('prune', options))

  backfill = async (options?: unknown) =>
    backfill(this.#access.unrestricted(), this.#model, this.#options('backfill', options))

  #options(method: MethodName, given: unknown): object {
    return optionsOf(method, this.#model, given)
  }

  #find(key: unknown, options: SearchOptions): Promise<Found<Row> | null> {
    return orDecoded(key, (key) => search(this.#access, key, options))
  }

  get [INTERNALS](): FriendlyInternals {
    const access = this.#access
    return {
      model: this.#model,
      lookups: (view, lockstep) => lookupsOf(access, view, lockstep),
      backfill: this.backfill,
      caller: () => access.unrestricted(),
      checkPrune: (options) => checkPrune(access, options),
      prune: (options, onFreed) => prune(access, options, onFreed),
    }
  }
}
