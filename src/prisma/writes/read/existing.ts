// Locks the records that the call may change or delete, and reads them as they are.
import { chunks } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import { pages } from '../../pages'
import { lockRecords } from '../../records'
import { BATCH_SIZE, type Attempt } from '../attempt'
import { isGiven } from '../plan/arguments'
import type { Step } from '../plan/plan'
import { keysPastSnapshot } from './past-snapshot'
import type { References } from './references'
import type { Existing, Part } from './snapshot'

export async function lockExisting(
  attempt: Attempt,
  model: FriendlyModel,
  steps: readonly Step[],
  references: References,
) {
  const { session } = attempt
  const matches = new Map<Step, number>()
  const existing = new Map<string, Existing>()
  let coverage: Part['coverage'] = 'all'
  // A step that only names records by their slugs matters for those that another step changes.
  for (const planned of steps.toSorted((a, b) => Number(a.kind === 'filter') - Number(b.kind === 'filter'))) {
    const { keys: visible, hasMore } = await keysMatching(attempt, planned)
    const newer = await keysPastSnapshot(attempt, planned, visible)
    const keys = visible.concat(newer)
    if (newer.length > 0) session.contended = true
    if (hasMore) coverage = 'first'
    references.noteCount(planned.where, keys.length)
    const step = keys.length > 0 ? await references.resolveStep(planned) : planned
    matches.set(step, keys.length)
    const only = [step]
    for (const key of keys) {
      const id = model.idOf(key)
      const known = existing.get(id)
      if (known && !known.steps.includes(step)) existing.set(id, { ...known, steps: [...known.steps, step] })
      else if (!known && step.kind !== 'filter') existing.set(id, { before: key, steps: only })
    }
  }

  // A draft may have been published and withdrawn since the snapshot, which only its history shows.
  if (session.hasOldSnapshot && model.tracked.length > 0 && existing.size > 0) session.contended = true
  const names = fieldsToKeep({ model, matches, existing })
  for (const batch of chunks([...existing], BATCH_SIZE)) {
    const locked = await lockRecords(
      session,
      model.model,
      names,
      batch.map(([, { before }]) => before),
    )
    for (const [id, { before: key, steps }] of batch) {
      const before = locked.get(id)
      // Another writer has renamed it since the transaction first read, so plain reads lack some of its history.
      const seen = key[model.main.name]
      if (before && seen !== undefined && seen !== before[model.main.name]) session.contended = true
      if (before) existing.set(id, { before, steps })
      else existing.delete(id)
    }
  }
  return { matches, existing, coverage }
}

/**
 * The fields whose values before the call are kept. A function may read any field, but of many records only
 * those that the call can change are kept: the others can be read afterwards.
 */
export function fieldsToKeep({
  model,
  existing,
  matches,
}: Pick<Part, 'model' | 'existing' | 'matches'>): string[] {
  const steps = [...matches.keys()]
  if (steps.every(({ kind }) => kind === 'delete')) return [...model.announced]
  const assigned = steps.flatMap((step) => (step.isSingle ? [] : Object.keys(step.assigned)))
  if (!model.readsAnyField || existing.size <= BATCH_SIZE) return [...new Set([...model.reads, ...assigned])]
  const timestamps = [...model.model.fields.values()]
    .filter((field) => field.updatedAt)
    .map(({ name }) => name)
  const changeable = steps.flatMap((step) => Object.keys(step.assigned))
  return [...new Set([...model.announced, ...changeable, ...timestamps])]
}

async function keysMatching(
  { session, plan, mode }: Attempt,
  step: Step,
): Promise<{ keys: Row[]; hasMore: boolean }> {
  const { model, main } = step.model
  const { plainReadsCanBeStale } = session.dialect
  const names = model.key.fields
  if (step.isSingle) {
    const keys = await session.findMany(model, plainReadsCanBeStale ? [...names, main.name] : names, {
      where: step.where,
    })
    return { keys, hasMore: false }
  }

  // A limit does not say which records it means. They are usually the first, and if not, all are read next time.
  const limit =
    step.isRoot && isGiven(plan.args.limit) && mode === 'fast' ? Number(plan.args.limit) : Infinity
  const wanted = Math.max(2 * limit, 100)
  const found: Row[][] = []
  let count = 0
  for await (const page of pages(session, model, names, Math.min(wanted, 2 * BATCH_SIZE), step.where)) {
    found.push(page)
    if ((count += page.length) >= wanted) break
  }
  return { keys: found.flat(), hasMore: count >= wanted }
}
