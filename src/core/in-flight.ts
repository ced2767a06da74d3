import { entryOf } from './collections'

/** Deals out the numbers of one sequence. */
export class Counter {
  /** The next number to try; 0 until the end of the sequence has been looked for. */
  next = 0
  users = 0

  skipTo(number: number): void {
    this.next = Math.max(this.next, number, 2)
  }

  draw(count: number): number[] {
    return Array.from({ length: count }, () => this.next++)
  }
}

/**
 * The slugs that this process is writing right now. Concurrent equal titles share a counter, so that they
 * try different numbers instead of all losing to one. Nothing waits here and nothing relies on it.
 */
export class InFlight {
  readonly #counters = new Map<string, Counter>()

  has(key: string): boolean {
    return this.#counters.has(key)
  }

  join(key: string): { counter: Counter; leave: () => void } {
    const counter = entryOf(this.#counters, key, () => new Counter())
    counter.users++
    const leave = () => {
      if (--counter.users === 0) this.#counters.delete(key)
    }
    return { counter, leave }
  }
}
