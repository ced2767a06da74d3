import { joinKey } from '../collections'
import type { RetryState } from './retry-state'
import { SlugTakenError, type SlugHolder } from '../errors'
import type { SlugColumn } from '../friendly-model'
import { onlyBlocks, type EncodedPlace } from '../history-support'
import { findHolders, uniquenessKey, type ScopedSlug, type Holder, type View } from './holders'
import { hasUnknown, idValue, parseId, scopeOf } from '../identity'
import type { Scope } from '../plugin'
import type { Row } from '../schema'
import type { PendingSlug } from './pending-slug'
import { UNCOORDINATED, type Coordinator } from './coordinator'
import type { Store } from './store'

/** By a key of each slug, the `skippableText` of the record that got it. */
export type HandedOut = Map<string, string | undefined>

export interface AvailabilityOptions {
  readonly store: Store & { readonly coordinator: Coordinator }
  readonly retries: RetryState
  /** The slugs that were handed out earlier in the same job, and are not in the database. It is added to. */
  readonly handedOut?: HandedOut
  /** The ids of records that the same write deletes first, which frees their slugs. */
  readonly deleted?: ReadonlySet<string>
  /** Write and lock nothing. */
  readonly dryRun?: boolean
}

/** Answers one question for one column: is this slug free for this record? */
export class Availability {
  /** Rows that must be deleted before the chosen slugs can be written. */
  readonly evictions: Holder[] = []
  #view: View = 'usual'
  readonly store: Store
  readonly retries: RetryState
  readonly #handedOut: HandedOut
  readonly #promised = new Set<string>()
  readonly #known: Map<string, Holder[]>

  constructor(
    readonly column: SlugColumn,
    private readonly options: AvailabilityOptions,
  ) {
    this.store = options.store
    this.retries = options.retries
    this.#handedOut = options.handedOut ?? (new Map() as HandedOut)
    this.#known = new Map(this.retries.attempt > 0 ? this.retries.lostIn(column) : undefined)
  }

  get coordinator(): Coordinator {
    return this.options.dryRun ? UNCOORDINATED : this.options.store.coordinator
  }

  /** Whether this writer has waited for others. */
  get hasWaited(): boolean {
    return this.#view === 'latest'
  }

  uniquenessKey(scoped: ScopedSlug): string {
    return uniquenessKey(this.store, this.column, scoped)
  }

  /** What other writes in this process call the slug. */
  flightKey(scoped: ScopedSlug): string {
    return joinKey(`${this.column.model.name}.${this.column.name}`, this.uniquenessKey(scoped))
  }

  async look(scopedSlugs: readonly ScopedSlug[]): Promise<void> {
    // Nothing is taken in the scope of a parent that does not exist yet.
    const open = scopedSlugs.filter(
      (scoped) => !this.#known.has(this.uniquenessKey(scoped)) && !hasUnknown(scoped.scope),
    )
    if (open.length === 0) return
    for (const [key, holders] of await findHolders(this.store, this.column, open, this.#view))
      this.#known.set(key, holders)
  }

  /**
   * A record that a write has just moved into a scope has its slug there before anyone knows that it may keep it. Where no index
   * would object, that row must not keep the slug from the record whose old slug it is.
   */
  overlookArrival(pending: PendingSlug): void {
    const { proposal, scope, record } = pending
    if (!('keep' in proposal) || proposal.keep === undefined || this.column.index.guards(record)) return
    const key = this.uniquenessKey({ scope, slug: proposal.keep })
    const isOwnRow = (holder: Holder) =>
      holder.place.model === this.column.model.name && this.#owns(pending, holder)
    const holders = this.#known.get(key)
    if (holders)
      this.#known.set(
        key,
        holders.filter((holder) => !isOwnRow(holder)),
      )
  }

  /** Looks again at slugs that seem taken, before a write is refused or a row is skipped because of them. */
  async confirmTaken(scopedSlugs: readonly ScopedSlug[]): Promise<void> {
    if (scopedSlugs.length === 0 || this.hasWaited) return
    for (const [key, latest] of await findHolders(this.store, this.column, scopedSlugs, 'latest')) {
      const remains = ({ place, owner }: Holder) =>
        latest.some((holder) => holder.place.model === place.model && holder.owner === owner)
      this.#known.set(key, this.#known.get(key)?.filter(remains) ?? [])
    }
  }

  /** Whether the slug has a row that only keeps records from it, and may no longer be needed. */
  mayBeFreed({ scope }: PendingSlug, slug: string): boolean {
    return this.#known.get(this.uniquenessKey({ scope, slug }))?.some(onlyBlocks) ?? false
  }

  /** Frees the slug of such rows, if nothing else keeps the record from it. */
  async freeIfNeedless(pending: PendingSlug, slug: string): Promise<void> {
    const blocking = this.holders({ scope: pending.scope, slug }).filter((holder) =>
      this.#blocks(pending, holder, true),
    )
    if (!blocking.every(onlyBlocks)) return
    for (const holder of blocking)
      holder.vacant = !(await (holder.place as EncodedPlace).isNeeded(holder, this.store))
  }

  /** After a wait for other writers, a slug is believed to be free only after a look at the latest rows. */
  async wait(hasWaited: Promise<boolean> | boolean | undefined): Promise<void> {
    if (!(await hasWaited)) return
    this.#view = 'latest'
    for (const [key, holders] of this.#known) if (holders.length === 0) this.#known.delete(key)
  }

  /** Keeps other writers from the slugs that no index guards. Returns false if that must wait until after the write. */
  async lock(scope: Scope, isAhead: boolean): Promise<boolean> {
    const outcome = await this.coordinator.lockUnindexedSlugs(this.column, scope, isAhead)
    await this.wait(outcome === 'locked')
    return outcome !== 'later'
  }

  holders(scoped: ScopedSlug): Holder[] {
    return (this.#known.get(this.uniquenessKey(scoped)) ?? []).filter((holder) => !holder.vacant)
  }

  isFree(pending: PendingSlug, slug: string): boolean {
    const scoped = { scope: pending.scope, slug }
    const key = this.uniquenessKey(scoped)
    const { proposal, record } = pending
    if (slug === pending.current) return true
    const isWanted = 'slug' in proposal || proposal.keep === slug
    const mayRepeat = isWanted && !this.column.ignoresCase && !this.column.index.admits(record)
    if (!mayRepeat && this.#jobKeysOf(scoped, record).some((key) => this.#handedOut.has(key))) return false
    if (!isWanted && this.#promised.has(key)) return false
    const all = this.#known.get(key)
    if (!all?.length) return true
    // Two records can have had slugs that differ only in case. Each can return to its own.
    const exact = this.column.ignoresCase ? all.filter(({ row }) => row[0] === slug) : all
    // Its own column proves no such past: a write checks what the application gave only once that is stored there.
    const isPast = ({ place }: Holder) =>
      place.model !== this.column.model.name || place.field !== this.column.name
    const holders = exact.some((holder) => isPast(holder) && this.#owns(pending, holder)) ? exact : all
    return !holders.some((holder) => this.#blocks(pending, holder, isWanted))
  }

  /** Whether a lookup showed another record with the slug, in any letter case, even if this record has had it too. */
  isHeldByOther(pending: PendingSlug, slug: string): boolean {
    return this.holders({ scope: pending.scope, slug }).some((holder) => this.#blocks(pending, holder, true))
  }

  takenError(pending: PendingSlug, slug: string): SlugTakenError {
    return new SlugTakenError({ ...this.column.details(slug), holder: this.holderOf(pending, slug) })
  }

  /** The record that has or had a slug, if a lookup showed one. */
  holderOf(pending: PendingSlug, slug: string): SlugHolder | undefined {
    const others = this.holders({ scope: pending.scope, slug }).filter(
      (holder) => !this.#owns(pending, holder),
    )
    const current = others.find(({ place }) => place.model === place.owner?.model)
    const { place, owner } = current ?? others[0] ?? {}
    if (!place?.owner || !owner) return undefined
    const model = this.column.target.schema.model(place.owner.model)
    const key = parseId(model, owner)
    return (
      key && {
        id: idValue(model, key),
        current: current !== undefined,
        ...(model !== this.column.model && { model: model.name }),
      }
    )
  }

  /** Notes that a record has this slug, although no lookup may show that. */
  exclude(record: Row, slug: string | null, scope = this.column.scopeOf(record), text?: string): void {
    if (slug !== null)
      for (const key of this.#jobKeysOf({ scope, slug }, record)) this.#handedOut.set(key, text)
  }

  /** Whether another row of the same call got this slug from another text. The two are then no duplicates. */
  isLostToOtherText({ scope, record, skippableText }: PendingSlug, slug: string): boolean {
    const texts = this.#jobKeysOf({ scope, slug }, record).map((key) => this.#handedOut.get(key))
    return skippableText !== undefined && texts.some((text) => text !== undefined && text !== skippableText)
  }

  /** Keeps generated slugs clear of one that a caller has given for another column. */
  promise(scoped: ScopedSlug): void {
    this.#promised.add(this.uniquenessKey(scoped))
  }

  /** Returns the slug. */
  take(pending: PendingSlug, slug: string): string {
    const scoped = { scope: pending.scope, slug }
    const key = this.uniquenessKey(scoped)
    this.exclude(pending.record, slug, pending.scope, pending.skippableText)
    if (slug === pending.current) return slug
    const holders = this.#known.get(key)
    for (const holder of holders ?? []) if (holder.vacant) this.evictions.push(holder)
    const exact = 'slug' in pending.proposal && pending.proposal.orNumber === undefined
    this.retries.noteTry({ scope: pending.scope, slug, column: this.column, exact, holders: holders?.length })
    return slug
  }

  /** The slug's key in each URL space where it appears, in its scope and in each part of that with an index of its own. */
  #jobKeysOf({ scope, slug }: ScopedSlug, record: Row): string[] {
    const { column } = this
    const parts = column.index.partsFor(scope.values).map((names) =>
      scopeOf(
        column.scope.filter(({ name }) => names.includes(name)),
        scope.values,
      ),
    )
    const keys = [scope, ...parts].map((scope) => this.uniquenessKey({ scope, slug }))
    return column.urlSpacesFor(record).flatMap(({ name }) => keys.map((key) => joinKey(name, key)))
  }

  /** Whether this holder keeps the record from a slug. A slug `isWanted` if it is given or kept, not generated. */
  #blocks(pending: PendingSlug, holder: Holder, isWanted: boolean): boolean {
    return !(
      holder.vacant === true ||
      (isWanted && holder.place.generatedOnly === true) ||
      this.#owns(pending, holder) ||
      this.#goesWithOwner(holder) ||
      holder.place.appliesTo?.(pending.record) === false
    )
  }

  #goesWithOwner({ place, owner = '' }: Holder): boolean {
    const model = this.column.model.name
    if (!this.options.deleted?.has(owner) || place.owner?.model !== model) return false
    return place.model === model || place.freedWithOwner === true
  }

  #owns(pending: PendingSlug, { place, owner }: Holder): boolean {
    const model = this.column.model.name
    if (owner === undefined || place.owner?.model !== model || !pending.ids.includes(owner)) return false
    // Kept rows that name a new record's id were left by an earlier record with that id.
    return !pending.isNew || place.model === model || place.freedWithOwner === true
  }
}
