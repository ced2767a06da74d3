import { entryOf } from '../../core/collections'
import type { FriendlyModel } from '../../core/friendly-model'
import { MAKES_TRANSACTION_CLIENT, type Client } from '../../prisma/internals'
import { Access, type Delegate, type Delegates, type Handle } from '../access/access'
import { Friendly } from '../friendly'
import { installationOf, type Installation } from './installation'
import { MODEL_NAMES } from '../introspect'

type Method = (...args: unknown[]) => Client

const bound = new WeakSet<object>()

/**
 * Gives each configured model its `friendly`, tied to the client that it is read from. A `model` extension
 * cannot: inside a namespace `this` is lost, and with it the transaction and every extension added later.
 */
export function bind(client: Client, install: (client: Client) => Client): Client {
  const installation: Installation | undefined = bound.has(client) ? undefined : installationOf(client)
  if (!installation) return client
  const delegates = new WeakMap<object, Map<string, object>>()

  const proxy: Client = new Proxy(client, {
    // A proxy around ours passes itself as the receiver, so `outer` is the client that the user holds.
    get(target, property, outer: object): unknown {
      if (property === MODEL_NAMES) return [...installation.byDelegate.keys()]
      const value: unknown = Reflect.get(target, property)
      if (typeof property !== 'string' || !value) return value
      if (property === '$extends' || property === MAKES_TRANSACTION_CLIENT) {
        return (...args: unknown[]) => bind((value as Method).apply(proxy, args), install)
      }
      // Read replicas added before us would hand out a client from before us, whose writes get no slugs.
      if (property === '$primary') return () => install((value as Method).call(proxy))

      const model = installation.byDelegate.get(property)
      if (!model) return value
      return entryOf(
        entryOf(delegates, outer, () => new Map()),
        property,
        () => withFriendly(value as Delegate, { installation, model, name: property, client: proxy, outer }),
      )
    },
  })
  bound.add(proxy)
  return proxy
}

interface Binding {
  readonly installation: Installation
  readonly model: FriendlyModel
  /** The model's name on the client. */
  readonly name: string
  readonly client: Client
  readonly outer: object
}

/** Prisma's delegate is the same under every proxy, so each proxy gets a view of it with a `friendly` of its own. */
function withFriendly(delegate: Delegate, { installation, model, name, client, outer }: Binding): Delegate {
  const made = new WeakMap<object, Friendly>()
  const friendlyFor = (receiver: Delegate) => {
    // Some proxies pass themselves as the receiver only for the members of a delegate.
    const isKnownByDelegate = outer === client && receiver !== view
    const models = outer as Delegates
    const handle: Handle = isKnownByDelegate
      ? { client, outer: undefined, delegate: () => receiver }
      : { client, outer: models, delegate: () => models[name] as Delegate }
    return new Friendly(new Access(installation, model, handle))
  }
  const view: Delegate = new Proxy(delegate, {
    get: (target, property, receiver: Delegate): unknown =>
      property === 'friendly'
        ? entryOf(made, receiver, () => friendlyFor(receiver))
        : Reflect.get(target, property),
    has: (target, property) => property === 'friendly' || property in target,
  })
  return view
}
