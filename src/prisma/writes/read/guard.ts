// The usual update, of one record and with nothing nested, takes no lock. It reads the record, and adds to the
// call's filter that what the slug was worked out from is still so. If it is not, the call runs again, under a
// lock and with the filter as it was written.
import { pick } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import { fieldOf, type Row } from '../../../core/schema'
import { isPlain } from '../../records'
import type { Attempt } from '../attempt'
import type { Part } from './snapshot'

const alwaysGuarded = (model: FriendlyModel) => [
  ...model.model.key.fields,
  ...model.savedTriggerFields,
  ...model.slugFields,
]

/** `undefined` if this update needs the lock. */
export async function readUnderGuard({ request, plan, session, mode }: Attempt): Promise<Part | undefined> {
  const { dialect, schema } = session.connection
  const [step] = plan.steps
  // Elsewhere Prisma checks the filter before it writes, and takes a write that then met no row for a success.
  const isOneStatement = dialect.hasReturning && !schema.emulatesRelations && !plan.isNested
  if (!step || request.action !== 'update' || !isOneStatement || mode === 'locked') return undefined
  const { model } = step
  if (!alwaysGuarded(model).every((name) => isPlain(fieldOf(model.model, name)))) return undefined

  const [before] = await session.findMany(model.model, model.reads, { where: step.where })
  if (!before) return undefined
  const existing = new Map([[model.idOf(before), { before, steps: [step] }]])
  return { model, matches: new Map([[step, 1]]), existing, coverage: 'all', newcomers: [] }
}

/** The condition that a record is still as it was read. */
export function guardOf(model: FriendlyModel, before: Row, fieldsRead: readonly string[]): Row {
  const sources = fieldsRead.filter((name) => {
    const field = model.model.fields.get(name)
    return field && isPlain(field) && name in before
  })
  return pick(before, [...alwaysGuarded(model), ...sources])
}
