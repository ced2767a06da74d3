// Prisma 8 has no client extensions, and `npm install prisma` gives it.
import { ConfigError } from '../core/errors'

export const INSTALL_PRISMA_7 = 'npm install prisma@7 @prisma/client@7'

export const PRISMA_8_ADVICE =
  `Prisma 8 has no client extensions, so this library needs Prisma 7. In a new project, run: ${INSTALL_PRISMA_7}\n` +
  'To keep Prisma 8, make slugged writes through a Prisma 7 client beside it, as docs/prisma-8.md in this package shows.'

/** A mock of a Prisma 7 client has every property, so these must be the client's own. */
const isPrisma8 = (client: unknown) =>
  typeof client === 'object' &&
  client !== null &&
  !('$extends' in client) &&
  ['orm', 'runtime'].every((name) => name in client)

export function refusePrisma8(client: unknown): void {
  if (isPrisma8(client)) throw new ConfigError(`this is a Prisma 8 client. ${PRISMA_8_ADVICE}`, { model: '' })
}
