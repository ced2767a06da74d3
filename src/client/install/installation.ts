import type { FriendlyModel } from '../../core/friendly-model'
import type { Connection } from '../../prisma/connection'
import { markOf, type Client } from '../../prisma/internals'

/** What `friendlyId` left on a client, and on every client extended from that. */
export interface Installation {
  readonly connection: Connection
  readonly models: ReadonlyMap<string, FriendlyModel>
  /** The same models, by their names on the client. */
  readonly byDelegate: ReadonlyMap<string, FriendlyModel>
  client: Client
  readonly bind: (client: Client) => Client
}

export const INSTALLATION = Symbol('friendly-id')

export const installationOf = (client: Client) => markOf(client, INSTALLATION) as Installation | undefined
