// A `delete` that Prisma sends as one statement tells what it deleted, so nothing need be read or locked before it.
import type { Row } from '../../core/schema'
import { announceDeleted } from '../../core/slugs/announce'
import type { Attempt } from './attempt'
import { canShow, readsRelations, withFields, withoutFields } from './shape'

export function canDeleteAtOnce(attempt: Attempt): boolean {
  const { request, session, models, root } = attempt
  if (request.action !== 'delete' || !session.dialect.hasReturning) return false
  const { announced = [] } = models.get(root.name) ?? {}
  return (
    !session.connection.schema.emulatesRelations && !readsRelations(attempt) && canShow(attempt, announced)
  )
}

export async function deleteAtOnce(attempt: Attempt): Promise<unknown> {
  const { plan, session, models, root } = attempt
  const model = models.get(root.name)
  const { args, extras } = withFields(attempt, plan.args, model?.announced ?? [])
  await session.begin()
  const record = (await attempt.call(args)) as Row
  if (model) await announceDeleted(model, [record], session)
  return withoutFields(record, extras)
}
