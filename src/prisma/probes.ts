// A probe is a Prisma call that `friendly` makes through the user's client, so that every extension and proxy on the
// way can refuse it, narrow its filter or put it in a transaction. When it reaches us, we answer it ourselves.
//
// Extensions copy arguments and make calls again, so a request is tied to its probe in one of two ways: it has the
// probe's unique token in its filter, or it was made in the probe's async context. How it looks is never enough. A
// token changes nothing in what the filter matches, in case an extension sends the call elsewhere.
import { isObject } from '../core/collections'
import { AsyncContext } from './async-context'
import { originOf, type Request } from './internals'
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
  /**
   * - `'read'`: all such probes have the same arguments, so a cache holds one entry for them.
   * - `'unique'`: no cache has seen its arguments.
   * - `'write'`: likewise, but the call is really run, so `isProbe` is false for it.
   */
  readonly kind: 'read' | 'unique' | 'write'
  /** The transaction that `friendly` was called in. The probe runs there, unless an extension gives it another. */
  readonly transaction: Transaction | undefined
  /** Makes the call, with the token somewhere in its filter. */
  readonly send: (token: string) => PromiseLike<unknown>
  /** Whether a request that stems from the probe is the call itself. Extensions also make other calls for it. */
  readonly is: (request: Request, hasToken: boolean) => boolean
  /** `reply` gives the result that the extensions get. */
  readonly serve: (arrival: Arrival) => Promise<{ value: T; reply: () => unknown }>
}

/** A call is `'answered'` by an extension if it never reaches us, as when that has it cached or asks a replica. */
export type ProbeOutcome<T> = { kind: 'served'; value: T } | { kind: 'answered'; result: unknown }

/** Thrown by a `reply` that no cache must keep. */
class ProbeEnded extends Error {
  override message = 'This call was a probe of friendlyId, and has no result.'
}

/** The `reply` of a read whose result no cache must keep. */
export function endProbe(): never {
  throw new ProbeEnded()
}

interface Pending extends Pick<Probe<unknown>, 'transaction'> {
  readonly token: string
  is(request: Request, hasToken: boolean): boolean
  answer(arrival: Arrival): Promise<unknown>
}

// Tokens have the form of a UUID, which any slug column can be compared with.
const READ_TOKEN = '00000000-f1d0-4000-8000-000000000000'
/** Random, so that a visitor's text in a filter cannot make a real write pass for a probe. */
let secret: string | undefined

function tokenFor(kind: Probe<unknown>['kind']): string {
  if (kind === 'read') return READ_TOKEN
  const token = crypto.randomUUID()
  return kind === 'write' ? token : (secret ??= crypto.randomUUID().slice(0, 24)) + token.slice(24)
}

function findText(filter: unknown, test: (text: string) => boolean): string | undefined {
  if (typeof filter === 'string') return test(filter) ? filter : undefined
  if (!Array.isArray(filter) && !isObject(filter)) return undefined
  for (const part of Object.values(filter)) {
    const text = findText(part, test)
    if (text !== undefined) return text
  }
  return undefined
}

/**
 * Whether a query extension is looking at a call that `friendly` makes only to learn what the client may do. Such a
 * call reads and changes nothing, so an audit log or a cache can pass it on untouched. A restriction must apply to it.
 *
 * @example
 * $allOperations: ({ operation, args, query }) => (isProbe({ operation, args }) ? query(args) : cached(args, query))
 */
export function isProbe({ operation, args }: { operation: string; args: unknown }): boolean {
  const isToken = (text: string) =>
    (text === READ_TOKEN && operation === 'findFirst') || (secret !== undefined && text.startsWith(secret))
  return isObject(args) && findText(args.where, isToken) !== undefined
}

export class Probes {
  readonly #context = new AsyncContext<Pending>()
  readonly #byToken = new Map<string, Pending>()
  readonly #pending = new Set<unknown>()

  /** The probe in whose async context a call is being made. */
  get current(): object | undefined {
    return this.#context.current
  }

  find(request: Request): Pending | undefined {
    if (this.#pending.size === 0) return undefined
    const { where } = request.args ?? {}
    const byToken = this.#byToken.get(findText(where, (text) => this.#byToken.has(text)) ?? '')
    const probe = byToken ?? (originOf(request) as Pending | undefined)
    if (!probe || !this.#pending.has(probe)) return undefined
    return probe.is(request, findText(where, (text) => text === probe.token) !== undefined)
      ? probe
      : undefined
  }

  async send<T>({ model, kind, transaction, send, is, serve }: Probe<T>): Promise<ProbeOutcome<T>> {
    const token = tokenFor(kind === 'read' && !this.#context.isSupported ? 'unique' : kind)
    let served: ProbeOutcome<T> | undefined
    let hasArrived = false
    const pending: Pending = {
      token,
      transaction,
      // An extension that batches calls may make another request's read in this context, after this one.
      is(request, hasToken) {
        const isCall =
          request.model === model && !(hasArrived && token === READ_TOKEN) && is(request, hasToken)
        hasArrived ||= isCall
        return isCall
      },
      async answer(arrival) {
        const { value, reply } = await serve(arrival)
        served = { kind: 'served', value }
        return reply()
      },
    }
    this.#pending.add(pending)
    if (token !== READ_TOKEN) this.#byToken.set(token, pending)
    try {
      const result = await this.#context.run(pending, () => send(token))
      return served ?? { kind: 'answered', result }
    } catch (error) {
      if (served && error instanceof ProbeEnded) return served
      throw error
    } finally {
      this.#pending.delete(pending)
      this.#byToken.delete(token)
    }
  }
}
