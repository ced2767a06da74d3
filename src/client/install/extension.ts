import { entryOf } from '../../core/collections'
import { configure } from '../../core/config/configure'
import { delegateName } from '../../core/schema'
import { BUILT_IN_PLUGINS } from '../../plugins'
import { bind } from './proxy'
import { Connection } from '../../prisma/connection'
import { dispatch } from './dispatch'
import { INSTALLATION, installationOf, type Installation } from './installation'
import { rootOf, type Client } from '../../prisma/internals'
import type { ConfigOf, FriendlyIdExtension, ModelName } from '../types'

const connections = new WeakMap<Client, Connection>()

/**
 * The extension. Models, fields and callbacks are typed from the client that it is passed to.
 *
 * @example
 * const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
 * await db.post.create({ data: { title: 'Hello World' } }) // slug: 'hello-world'
 * await db.post.friendly.find('hello-world')
 */
export function friendlyId<C, Names extends ModelName<C>>(
  config: ConfigOf<C, Names>,
): FriendlyIdExtension<C, Names> {
  const extend = (client: Client): Client => {
    const root = rootOf(client)
    const connection = entryOf(connections, root, () => new Connection(root, dispatch))
    const earlier = installationOf(client)?.models ?? []
    const models = new Map([...earlier, ...configure(config, connection.schema, BUILT_IN_PLUGINS)])
    const byDelegate = new Map([...models].map(([name, model]) => [delegateName(name), model]))

    for (const { columns } of models.values())
      for (const { field } of columns.map(({ target }) => target))
        if (field?.native === 'Char') connection.paddedSlugs.add(field)

    const install = (base: Client): Client => {
      const bindClient = (client: Client) =>
        bind(client, (other) => (installationOf(other) ? other : install(other)))
      const installation: Installation = { connection, models, byDelegate, client: base, bind: bindClient }
      const extended = base.$extends({ name: 'friendly-id', client: { [INSTALLATION]: installation } })
      return (installation.client = bindClient(extended))
    }
    return install(client)
  }
  return extend as unknown as FriendlyIdExtension<C, Names>
}
