import { ScopeRequiredError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Query } from '../../core/plugin'
import type { Field, Row } from '../../core/schema'
import { assignSlugs, recordOrThrow } from '../../core/slugs/assign'
import { RetryState } from '../../core/slugs/retry-state'
import { isUnknown } from '../../core/unknown'
import { Session } from '../../prisma/session'
import { isGiven } from '../../prisma/writes/plan/arguments'
import { ParentKey } from '../../prisma/writes/plan/plan'
import { givenSlugs } from '../../prisma/writes/plan/steps'
import { assignedBy, defaultOf } from '../../prisma/writes/plan/values'
import { References } from '../../prisma/writes/read/references'
import type { Access } from '../access/access'
import { requireInScope } from '../access/arguments'
import type { SearchOptions } from './find'

/** Nothing is taken in the scope of a parent that does not exist yet. */
class EmptySession extends Session {
  override read(queries: readonly Query[]) {
    return Promise.resolve(queries.map(() => []))
  }
}

/** The slug that a create with this data would get now. What the database would fill in is left out. */
export const suggest = (access: Access, data: Row, options: SearchOptions): Promise<string | null> =>
  access.lookUp((session) => slugFor(session, access.model, data, options))

async function slugFor(session: Session, model: FriendlyModel, data: Row, { locale, scope }: SearchOptions) {
  const column = model.columnFor(locale)
  const { caller } = session
  const { schema } = caller.connection
  const values = assignedBy(schema, model.model, data)
  const linked = Object.keys(values).filter((name) => values[name] instanceof ParentKey)
  const record = { ...(await new References(session, new Map()).resolve(values, linked)) }

  const hasNewParent = column.scope.some(({ name }) => linked.includes(name) && isUnknown(record[name]))
  for (const field of model.model.fields.values()) {
    const { name } = field
    if (!(name in record) && !field.relation) record[name] = guessDefault(field)
    else if (isUnknown(record[name]))
      record[name] = linked.includes(name) ? null : isGiven(data[name]) ? data[name] : undefined
  }
  const missing = column.scope.find(({ name }) => record[name] === undefined)
  if (missing) throw new ScopeRequiredError({ model: model.model.name, field: missing.name })
  requireInScope(column, record, scope)

  const given = givenSlugs({ ...schema, refusesUndefined: false }, model, data, false) ?? {}
  const assigned = await assignSlugs(model, [{ record, given }], {
    store: hasNewParent ? new EmptySession(caller) : session,
    retries: new RetryState(),
    dryRun: true,
  })
  return column.slugOf(assigned.map(recordOrThrow)[0])
}

function guessDefault(field: Field): unknown {
  if (field.updatedAt || field.default === 'now()') return new Date()
  const value = defaultOf(field)
  return isUnknown(value) ? undefined : value
}
