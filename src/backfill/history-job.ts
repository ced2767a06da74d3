import type { FriendlyModel } from '../core/friendly-model'
import type { Job } from '../plugins/history'
import { givingWay } from '../prisma/give-way'
import { Session, type Caller } from '../prisma/session'
import { withRetries } from '../prisma/writes/retry'

/** Gives history what it needs to work through a model's rows. The job sees every row. */
export function historyJob(
  caller: Caller,
  model: FriendlyModel,
  options: Pick<Job, 'where' | 'dryRun' | 'signal'> = {},
): Job {
  return {
    ...options,
    model,
    store: new Session(caller),
    batch: (items, work) =>
      givingWay(caller, items, (part) =>
        withRetries(caller, model.model.name, async (session) => {
          if (!options.dryRun) await session.begin()
          if (!options.dryRun && !caller.transaction) await session.stopWaiting()
          return work(part, session)
        }),
      ),
  }
}
