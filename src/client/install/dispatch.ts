import { isSurelyRead } from '../../prisma/callbacks'
import type { Connection } from '../../prisma/connection'
import { transactionOf, type Client, type Request } from '../../prisma/internals'
import { joinBatch } from '../../prisma/transactions/batch'
import type { Transaction } from '../../prisma/transactions/manager'
import { prepareWrite, WRITES } from '../../prisma/writes/write'
import { installationOf } from './installation'

/** Sees every request of a `PrismaClient`. All but the writes that concern slugs go straight on. */
export function dispatch(connection: Connection, client: Client, request: Request): Promise<unknown> {
  const callback = request.transaction?.kind === 'itx' ? undefined : connection.callbacks.current
  if (!callback) return send(connection, client, request)
  // An extension, such as one for row-level security, has put a call on `context.client` in a batch.
  if (request.transaction && transactionOf(client)?.id === callback.transaction.id)
    return send(connection, client, request, callback.transaction)
  const mayWrite = request.transaction !== undefined || !isSurelyRead(request)
  if (mayWrite) return callback.watch(send(connection, client, request))
  return send(connection, client, { ...request, transaction: callback.transaction })
}

/** `parent` is a transaction that the request's batch must run in. */
function send(
  connection: Connection,
  client: Client,
  request: Request,
  parent?: Transaction,
): Promise<unknown> {
  const installation = WRITES.has(request.action) ? installationOf(client) : undefined
  const write = installation && prepareWrite(installation, client, request)
  const { transaction } = request
  const call = (inside: Transaction | undefined) =>
    write?.(inside) ??
    connection.send(client, inside === transaction ? request : { ...request, transaction: inside })
  const probe = connection.probes.find(request)
  const run: typeof call = probe
    ? (inside) => probe.answer({ request, transaction: inside ?? probe.transaction, run: call })
    : call
  if (transaction?.kind !== 'batch') return run(transaction)

  return joinBatch(connection.transactions, transaction, {
    isOurs: write !== undefined || probe !== undefined || parent !== undefined,
    parent: parent ?? probe?.transaction,
    run: (inside) =>
      inside.kind === 'batch' ? connection.forward(client, { ...request, transaction: inside }) : run(inside),
  })
}
