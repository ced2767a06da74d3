import { entryOf, groupBy } from '../collections'
import type { SlugColumn } from '../friendly-model'
import { hasUnknown } from '../identity'
import { findHolders, uniquenessKey, type ScopedSlug, type Holder, type View } from './holders'
import type { Store } from './store'

/** With fewer writers of one sequence than this, trying the very next number is quick enough, and leaves no gaps. */
const CROWD = 8

interface Try extends ScopedSlug {
  readonly column: SlugColumn
  /** The caller gave this slug, so no other will do. */
  readonly exact: boolean
  /** How many rows were known to hold it; missing if nobody looked. */
  readonly holders: number | undefined
}

/** What a write has learned over its attempts about the slugs that it lost. */
export class RetryState {
  attempt = 0
  /** How many attempts have lost a slug. */
  losses = 0
  #tries: Try[] = []
  #suspects: Try[] = []
  #unexplained = 0
  #isExplained = false
  readonly #lost = new Map<SlugColumn, Map<string, Holder[]>>()

  /** The slugs that this attempt has chosen, and may yet lose. */
  get tries(): readonly Try[] {
    return this.#tries
  }

  noteTry(tried: Try): void {
    this.#tries.push(tried)
  }

  /** The slugs that were tried so far are written, so they cannot be to blame for a later conflict. */
  noteWon(): void {
    this.#tries = []
  }

  /** Holders that a plain lookup might not show. */
  lostIn(column: SlugColumn): Map<string, Holder[]> {
    return entryOf(this.#lost, column, () => new Map())
  }

  /**
   * How many numbers to leave out: none at first, then ever more, at random, so that rivals spread out. `crowd` is
   * how many other writes in this process want the same sequence, which suggests how many other processes have.
   */
  jump(crowd: number, most: number): number {
    const pressure = Math.max(this.attempt - 8, 2 * this.#unexplained - 8)
    const range = Math.max(
      pressure > 0 ? 2 ** pressure : 0,
      this.losses > 0 && crowd >= CROWD ? crowd * 2 ** (this.losses + 1) : 0,
    )
    return Math.floor(Math.random() * Math.max(0, Math.min(range, 2 ** 24, most)))
  }

  /** Moves on to the next attempt. After `'conflict'` or `'blocked'`, a slug that was tried is to blame. */
  retry(cause: 'conflict' | 'blocked' | 'other'): void {
    this.#suspects =
      cause === 'other' || this.#isExplained ? [] : this.tries.filter((tried) => tried.holders !== undefined)
    if (cause === 'conflict') this.losses++
    if (cause === 'blocked') this.#unexplained++
    this.#isExplained = false
    this.#tries = []
    this.attempt++
  }

  /**
   * Finds out who won. If nobody can be seen twice running, the winner is hidden from this
   * transaction, and what was tried counts as taken.
   */
  async review(store: Store): Promise<void> {
    const suspects = this.#suspects.splice(0)
    if (
      suspects.length === 0 ||
      (await this.#findWinners(store, suspects, store.contended ? 'latest' : 'usual'))
    )
      return
    if (++this.#unexplained < 2 || (await this.#findWinners(store, suspects, 'lowerCased'))) return

    // A given slug is blamed last, since that fails the write.
    const generated = suspects.filter((tried) => !tried.exact)
    const blameGiven = generated.length === 0 || this.#unexplained > 20
    for (const tried of blameGiven ? suspects : generated) {
      const [place] = tried.column.places(tried.scope)
      this.lostIn(tried.column).set(uniquenessKey(store, tried.column, tried), [
        {
          kind: 'plain',
          place: { ...place, generatedOnly: false },
          row: [],
          slug: tried.slug,
          owner: undefined,
        },
      ])
    }
  }

  /** Whether another writer now has a slug that this attempt tried. If so, the next attempt need not review it. */
  async hasLostSlug(store: Store): Promise<boolean> {
    const isLost = await this.#findWinners(store, this.tries, 'latest')
    if (isLost) this.#isExplained = true
    return isLost
  }

  async #findWinners(store: Store, suspects: readonly Try[], view: View): Promise<boolean> {
    let isFound = false
    for (const [column, tries] of groupBy(suspects, (tried) => tried.column)) {
      const scopedSlugs = tries.filter(({ scope }) => !hasUnknown(scope))
      const found = await findHolders(store, column, scopedSlugs, view)
      for (const tried of scopedSlugs) {
        const key = uniquenessKey(store, column, tried)
        const holders = found.get(key) ?? []
        if (holders.length === (tried.holders ?? 0)) continue
        if (tried.holders !== undefined) this.lostIn(column).set(key, holders)
        isFound = true
      }
    }
    return isFound
  }
}
