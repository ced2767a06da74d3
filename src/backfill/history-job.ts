import type { FriendlyModel } from '../core/friendly-model'
import type { Job } from '../plugins/history'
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
    batch: (work) =>
      withRetries(caller, model.model.name, async (session) => {
        if (!options.dryRun) await session.begin()
        return work(session)
      }),
  }
}
