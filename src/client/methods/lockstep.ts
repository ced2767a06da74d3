/**
 * Runs tasks side by side, and gathers their requests: once every task has either ended or asked for something,
 * all the requests of one kind are answered together.
 */
export class Lockstep {
  readonly #flushes: (() => Promise<void>)[] = []
  #busy = 0

  /** Turns a function for many requests into one that a task calls for a single request. */
  batched<Request, Answer>(answerAll: (requests: Request[]) => Promise<Answer[]>) {
    const waiting: {
      request: Request
      resolve: (answer: Answer) => void
      reject: (error: unknown) => void
    }[] = []
    this.#flushes.push(async () => {
      const batch = waiting.splice(0)
      if (batch.length === 0) return
      this.#busy += batch.length
      try {
        const answers = await answerAll(batch.map(({ request }) => request))
        batch.forEach(({ resolve }, index) => resolve(answers[index] as Answer))
      } catch (error) {
        for (const { reject } of batch) reject(error)
      }
    })
    return (request: Request) =>
      new Promise<Answer>((resolve, reject) => {
        waiting.push({ request, resolve, reject })
        this.#pause()
      })
  }

  run<Input, Result>(inputs: readonly Input[], task: (input: Input) => Promise<Result>): Promise<Result[]> {
    this.#busy = inputs.length
    return Promise.all(inputs.map((input) => task(input).finally(() => this.#pause())))
  }

  #pause(): void {
    if (--this.#busy === 0) for (const flush of this.#flushes) void flush()
  }
}
