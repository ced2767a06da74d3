// The stage that reads what the slugs depend on: the records that the call reaches, and those that it names.
import { groupBy } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Attempt } from '../attempt'
import type { Creation } from '../plan/plan'
import { findDuplicates } from './duplicates'
import { lockExisting } from './existing'
import { readUnderGuard } from './guard'
import { References } from './references'
import type { Newcomer, Part, Snapshot } from './snapshot'

const NOTHING = { matches: new Map(), existing: new Map(), coverage: 'all' } as const

export async function read(attempt: Attempt): Promise<Snapshot> {
  try {
    return await readSnapshot(attempt)
  } catch (error) {
    // Our reads use the caller's filters. If Prisma refuses one, the call is sent so that the error is about that.
    if ((error as Error).name !== 'PrismaClientValidationError') throw error
    await attempt.session.begin()
    await attempt.call(attempt.plan.args)
    throw error
  }
}

async function readSnapshot(attempt: Attempt): Promise<Snapshot> {
  const { plan, session, models } = attempt
  const guarded = plan.steps.length > 0 ? await readUnderGuard(attempt) : undefined
  if (guarded) return { parts: [guarded], protection: 'guard' }

  const steps = groupBy(plan.steps, ({ model }) => model)
  const creations = groupBy(plan.creations, ({ model }) => model)
  const involved = [...new Set([...steps.keys(), ...creations.keys()])]
  // Locks last as long as a transaction does, and so do the turns that writers take for a slug with history.
  if (steps.size > 0 || involved.some((model) => model.has('saved'))) await session.begin()

  const references = new References(session, models)
  const locked = new Map<FriendlyModel, Pick<Part, 'matches' | 'existing' | 'coverage'>>()
  for (const [model, own] of steps) locked.set(model, await lockExisting(attempt, model, own, references))
  const parts: Part[] = []
  for (const model of involved) {
    const newcomers = await readNewcomers(attempt, model, creations.get(model) ?? [], references)
    parts.push({ model, ...(locked.get(model) ?? NOTHING), newcomers })
  }
  return { parts, protection: steps.size > 0 ? 'locks' : 'none' }
}

async function readNewcomers(
  { plan, session, skipped }: Attempt,
  model: FriendlyModel,
  creations: readonly Creation[],
  references: References,
): Promise<Newcomer[]> {
  const skippable = creations.filter((creation) => creation.isSkippable && !skipped.has(creation))
  const duplicates = skippable.length > 0 ? await findDuplicates(session, model, skippable) : undefined
  const newcomers: Newcomer[] = []
  for (const creation of creations) {
    const { branch } = creation
    const isExpected = !duplicates?.has(creation) && (!branch || (await references.branchWillRun(branch)))
    const values =
      isExpected && plan.isNested ? await references.resolve(creation.values, model.reads) : creation.values
    newcomers.push({ creation, values, isExpected })
  }
  return newcomers
}
