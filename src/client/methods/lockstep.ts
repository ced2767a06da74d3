import { chunks, entryOf } from '../../core/collections'

/** Fewer than a default pool has connections. */
const BATCHES_AT_ONCE = 8

interface Batch {
  readonly answerAll: (questions: never[]) => Promise<readonly unknown[]>
  readonly questions: unknown[]
  readonly askers: { resolve: (answer: never) => void; reject: (error: unknown) => void }[]
}

/**
 * Runs tasks side by side, and gathers their questions: once every task has either ended or asked something, all the
 * questions of one kind are answered together. A task that runs alone gets its answer at once.
 */
export class Lockstep {
  #batches = new Map<unknown, Batch>()
  /** How many tasks are running and have no question open. The code that made this object is the first. */
  #busy = 1

  /** The questions with one `kind` go to the `answerAll` of the first of them. */
  ask<Question, Answer>(
    kind: unknown,
    question: Question,
    answerAll: (questions: Question[]) => Promise<readonly Answer[]>,
  ) {
    return new Promise<Answer>((resolve, reject) => {
      const batch = entryOf(this.#batches, kind, () => ({ answerAll, questions: [], askers: [] }))
      batch.questions.push(question)
      batch.askers.push({ resolve, reject })
      this.#pause()
    })
  }

  /** Like `Promise.all` over the inputs. A task can call this in turn. */
  each<Input, Result>(
    inputs: readonly Input[],
    task: (input: Input, index: number) => Promise<Result>,
  ): Promise<Result[]> {
    // The tasks take the caller's place, and the last to end hands it back.
    let left = inputs.length
    this.#busy += Math.max(left - 1, 0)
    const end = () => {
      if (--left > 0) this.#pause()
    }
    return Promise.all(inputs.map((input, index) => task(input, index).finally(end)))
  }

  #pause(): void {
    if (--this.#busy <= 0 && this.#batches.size > 0) void this.#answer([...this.#batches.values()])
  }

  /** No task goes on before all have their answers, so that they stay in step. */
  async #answer(batches: readonly Batch[]): Promise<void> {
    this.#batches = new Map()
    const results: PromiseSettledResult<readonly unknown[]>[] = []
    for (const some of chunks(batches, BATCHES_AT_ONCE))
      results.push(
        ...(await Promise.allSettled(
          some.map(async ({ answerAll, questions }) => answerAll(questions as never[])),
        )),
      )
    results.forEach((result, index) => {
      const { askers } = batches[index] as Batch
      this.#busy += askers.length
      askers.forEach(({ resolve, reject }, at) =>
        result.status === 'fulfilled' ? resolve(result.value[at] as never) : reject(result.reason),
      )
    })
  }
}
