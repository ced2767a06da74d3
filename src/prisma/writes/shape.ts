// What the caller wants back, and how fields that we need can be had along with it.
import { pick, without } from '../../core/collections'
import type { Row } from '../../core/schema'
import { selectOf } from '../filters'
import type { Attempt } from './attempt'
import { isArgument, isGiven } from './plan/arguments'

export const SHAPING = ['select', 'include', 'omit', 'relationLoadStrategy']

export const shapeOf = ({ plan: { args } }: Attempt): Row =>
  pick(
    args,
    SHAPING.filter((name) => name in args),
  )

/** Those of the fields that the call's result would not have. */
export function lacking({ plan, session, root }: Attempt, names: readonly string[]): string[] {
  const { select, omit } = plan.args
  const omitted = { ...session.connection.omittedFrom(root), ...(isArgument(omit) && omit) }
  return [...new Set(names)].filter((name) =>
    isArgument(select) ? select[name] !== true : omitted[name] === true,
  )
}

/** Whether the result of the call has these fields, or can be made to by adding them to its `select`. */
export function canShow(attempt: Attempt, names: readonly string[]): boolean {
  const { plan, request, root } = attempt
  const { select, include, omit } = plan.args
  if (request.dataPath.length > 0) return false
  if (lacking(attempt, names).length === 0) return true
  // Fields that a result extension computes bring others along, which must not be taken out again.
  const isOwn = (name: string) => root.fields.has(name) || name === '_count'
  if (!isArgument(select) || isGiven(include) || isGiven(omit) || !Object.keys(select).every(isOwn))
    return false
  const values = Object.values(select)
  return values.some((value) => isGiven(value) && value !== false) && !values.includes(undefined)
}

/** Adds fields that the call `canShow`. `extras` are those that the caller did not ask for. */
export function withFields(attempt: Attempt, args: Row, names: readonly string[]) {
  const extras = lacking(attempt, names)
  return {
    args: extras.length > 0 ? { ...args, select: { ...(args.select as Row), ...selectOf(extras) } } : args,
    extras,
  }
}

export function withoutFields(value: unknown, extras: readonly string[]): unknown {
  if (extras.length === 0 || value === null) return value
  return Array.isArray(value) ? value.map((row: Row) => without(row, extras)) : without(value as Row, extras)
}

export function readsRelations({ plan, root }: Attempt): boolean {
  const { select, include } = plan.args
  const isScalar = (name: string) => root.fields.has(name) && !root.fields.get(name)?.relation
  return isGiven(include) || (isArgument(select) && !Object.keys(select).every(isScalar))
}

/** Prisma would have refused an invalid shape before anything else could fail. */
export async function validateShape(attempt: Attempt): Promise<void> {
  const shape = shapeOf(attempt)
  const { select, include, omit } = shape
  const names = [select, include, omit].flatMap((part) => (isArgument(part) ? Object.keys(part) : []))
  if (!isArgument(select) && names.every((name) => attempt.root.fields.has(name))) return
  await attempt
    .call({ ...shape, where: { OR: [] } }, { action: 'findMany', dataPath: [] })
    .catch((error: unknown) => {
      if ((error as Error).name === 'PrismaClientValidationError') throw error
    })
}
