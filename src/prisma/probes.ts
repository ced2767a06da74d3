// A probe is a Prisma call that `friendly` makes through the user's client, so that every extension and proxy on the
// way can refuse it, narrow its filter or put it in a transaction. When it reaches us, we answer it ourselves.
//
// Extensions copy arguments, so a probe is known by a random token in its filter. The token changes nothing in what
// the filter matches, in case an extension sends the call elsewhere.
import { isObject } from '../core/collections'
import type { Request } from './internals'
import type { Transaction } from './transactions/manager'

/** A probe as it is once all extensions have had their say. */
export interface Arrival {
  readonly request: Request
  /** The transaction that it came in, with whatever an extension has set up there. */
  readonly transaction: Transaction | undefined
  /** Runs the call itself, as if it were no probe. */
  readonly run: (transaction: Transaction | undefined) => Promise<unknown>
}

export interface Probe<T> {
  readonly model: string
  /** The transaction that `friendly` was called in. The probe runs there, unless an extension gives it another. */
  readonly transaction: Transaction | undefined
  /** Makes the call, with the token somewhere in its filter. */
  readonly send: (token: string) => PromiseLike<unknown>
  /** Whether a request on the model is the call. `hasToken` alone is not enough, as extensions also read by its filter. */
  readonly is: (request: Request, hasToken: boolean) => boolean
  /** `reply` is what the extensions get as the call's result. */
  readonly serve: (arrival: Arrival) => Promise<{ value: T; reply: unknown }>
}

/** A call is `'answered'` by an extension if it never reaches us, as when that sends it to a replica. */
export type ProbeOutcome<T> = { kind: 'served'; value: T } | { kind: 'answered'; result: unknown }

interface Pending extends Pick<Probe<unknown>, 'transaction'> {
  is(request: Request): boolean
  answer(arrival: Arrival): Promise<unknown>
}

export class Probes {
  readonly #pending = new Set<Pending>()

  find(request: Request): Pending | undefined {
    for (const probe of this.#pending) if (probe.is(request)) return probe
    return undefined
  }

  async send<T>({ model, transaction, send, is, serve }: Probe<T>): Promise<ProbeOutcome<T>> {
    const token = crypto.randomUUID()
    let served: ProbeOutcome<T> | undefined
    const pending: Pending = {
      transaction,
      is: (request) => request.model === model && is(request, hasToken(request.args?.where, token)),
      async answer(arrival) {
        const { value, reply } = await serve(arrival)
        served = { kind: 'served', value }
        return reply
      },
    }
    this.#pending.add(pending)
    try {
      const result = await send(token)
      return served ?? { kind: 'answered', result }
    } finally {
      this.#pending.delete(pending)
    }
  }
}

function hasToken(filter: unknown, token: string): boolean {
  if (Array.isArray(filter) || isObject(filter))
    return Object.values(filter).some((part) => hasToken(part, token))
  return filter === token
}
