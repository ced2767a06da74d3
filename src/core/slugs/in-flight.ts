import { entryOf } from '../collections'

/** Deals out the numbers of one sequence. */
export class Counter {
  /** The next number to try; 0 until the end of the sequence has been looked for. */
  next = 0
  /** For each write that shares it, the id of its record, if that has one. */
  readonly users: (string | undefined)[] = []

  skipTo(number: number): void {
    this.next = Math.max(this.next, number, 2)
  }

  draw(count: number): number[] {
    return Array.from({ length: count }, () => this.next++)
  }
}

/**
 * The slugs that this process is writing right now. Concurrent equal titles share a counter, so that they
 * try different numbers instead of all losing to one. Uniqueness never relies on this.
 */
export class InFlight {
  readonly #counters = new Map<string, Counter>()

  /** Whether a write of a record other than `id` wants this slug. */
  isWanted(key: string, id: string | undefined): boolean {
    return this.#counters.get(key)?.users.some((user) => user === undefined || user !== id) ?? false
  }

  join(key: string, id: string | undefined): { counter: Counter; leave: () => void } {
    const counter = entryOf(this.#counters, key, () => new Counter())
    counter.users.push(id)
    const leave = () => {
      counter.users.splice(counter.users.indexOf(id), 1)
      if (counter.users.length === 0) this.#counters.delete(key)
    }
    return { counter, leave }
  }
}
