// One Prisma write, from its arguments to its commit. docs/architecture.md follows a rename through these stages.
import type { FriendlyModel } from '../../core/friendly-model'
import type { Connection } from '../connection'
import { clientIn, type Client, type Request } from '../internals'
import type { Transaction } from '../transactions/manager'
import { ChangeOfApproach, type Approach, type Attempt } from './attempt'
import { bind } from './bind'
import { decide } from './decide'
import { canDeleteAtOnce, deleteAtOnce } from './delete'
import { inSettlingOrder, locate } from './locate'
import { Planner } from './plan/planner'
import { read } from './read'
import { resultOf } from './result'
import { withRetries } from './retry'
import { needsNoFollowUp, send, sendAlone } from './send'
import { settle } from './settle'

export const WRITES = new Set([
  ...['create', 'createMany', 'createManyAndReturn', 'upsert'],
  ...['update', 'updateMany', 'updateManyAndReturn', 'delete', 'deleteMany'],
])

/** The stages in their order. The plan was made before, once for all attempts. */
async function attemptWrite(attempt: Attempt): Promise<unknown> {
  if (canDeleteAtOnce(attempt)) return deleteAtOnce(attempt)

  const snapshot = await read(attempt)
  const decisions = await decide(attempt, snapshot)
  const call = bind(attempt, snapshot, decisions)
  if (needsNoFollowUp(snapshot, decisions)) return sendAlone(attempt, call)

  let outcome = await send(attempt, call, decisions)
  for (const decision of inSettlingOrder(attempt, decisions))
    for await (const rows of locate(attempt, decision, outcome))
      outcome = await settle(attempt, decision.model, rows, outcome)
  return resultOf(attempt, outcome)
}

interface Setup {
  readonly connection: Connection
  readonly models: ReadonlyMap<string, FriendlyModel>
  /** The extended client, for users' callbacks. */
  readonly client: Client
  /** Gives a client of Prisma's its `friendly`. */
  readonly bind: (client: Client) => Client
}

const FIRST_APPROACH: Approach = { mode: 'fast', skipped: new Set() }

/** The function that runs a call with its slugs; `undefined` if the call has nothing to do with slugs. */
export function prepareWrite(setup: Setup, sender: Client, request: Request) {
  const { connection, models, client } = setup
  const { model = '', action, args = {} } = request
  const plan = new Planner(connection.schema, models).plan(model, action, args)
  if (!plan) return undefined
  const root = connection.schema.model(model)

  const sourceClient = (inside: Transaction | undefined) => inside && setup.bind(clientIn(sender, inside))

  return (transaction: Transaction | undefined) => {
    let approach = FIRST_APPROACH
    return withRetries(
      { connection, client, sourceClient, transaction, origin: request },
      model,
      async (session, retries) => {
        const call: Attempt['call'] = (args, overrides) =>
          connection.send(sender, { ...request, args, transaction: session.transaction, ...overrides })
        const { mode, skipped } = approach
        try {
          return await attemptWrite({ mode, skipped, request, root, plan, models, session, retries, call })
        } catch (error) {
          if (error instanceof ChangeOfApproach) approach = { ...approach, ...error.change }
          throw error
        }
      },
    )
  }
}
