// On InnoDB, a transaction's plain reads show a snapshot, while its writes reach the latest rows. Prisma cannot read
// past the snapshot, but our SQL can. This finds the records that a step may reach although Prisma does not show them.
import { listOf } from '../../../core/collections'
import type { Filter } from '../../../core/plugin'
import type { Field, Model, Row, Schema } from '../../../core/schema'
import { isUnknown } from '../../../core/unknown'
import { isPlain, parseRows } from '../../records'
import type { Attempt } from '../attempt'
import { isArgument, isGiven, mentions } from '../plan/arguments'
import type { Step } from '../plan/plan'
import { literal } from '../plan/values'

const EVERY_ROW: Filter[] = [{}]

/** The keys of the records that were added or changed since the snapshot, and may match. `known` are Prisma's matches. */
export async function keysPastSnapshot({ session, plan, mode }: Attempt, step: Step, known: readonly Row[]) {
  if (!session.dialect.plainReadsCanBeStale || (step.isSingle && step.kind !== 'link')) return []
  const { model } = step.model
  const filters = asSqlFilters(session.connection.schema, model, step.where)
  const isVague = filters.some(matchesEveryRow) && Object.values(step.where).some(isGiven)
  const hasLimit = step.isRoot && isGiven(plan.args.limit)
  // Reading for those would lock far more rows than the call does. A fast attempt that misses a record learns so from
  // the call's count or error, and a locked attempt follows. A snapshot of our own is only a moment old.
  const isWorthReading = session.hasOldSnapshot
    ? mode === 'locked' || !(isVague || hasLimit)
    : mode === 'locked' && step.isRoot && !isVague
  const isFilteredBy = (field: Field) =>
    isPlain(field) && mentions(step.where, [field.name, ...relationsOver(model, field.name)])
  const fields = [...model.fields.values()].filter(
    (field) => model.key.fields.includes(field.name) || isFilteredBy(field),
  )
  if (!isWorthReading || !fields.every(isPlain)) return []

  const names = fields.map(({ name }) => name)
  const ids = new Set(known.map((key) => step.model.idOf(key)))
  const latest = (await session.lockWhere(model, filters, names)).filter(
    (row) => !ids.has(step.model.idOf(parseRows(model, names, [row])[0] ?? {})),
  )
  if (latest.length === 0) return []
  const seen = await session.read(filters.map((where) => ({ model: model.name, fields: names, where })))
  const unchanged = new Set(seen.flat().map((row) => JSON.stringify(row)))
  const changed = latest.filter((row) => !unchanged.has(JSON.stringify(row)))
  return parseRows(model, names, changed).map((record) => step.model.keyOf(record))
}

const matchesEveryRow = (filter: Filter) => Object.keys(filter).length === 0

const relationsOver = (model: Model, name: string) =>
  [...model.fields.values()].filter(({ relation }) => relation?.fields.includes(name)).map(({ name }) => name)

/** Filters of our SQL that between them match the records that a Prisma filter does, or more. */
function asSqlFilters(schema: Schema, model: Model, where: unknown): Filter[] {
  if (!isArgument(where)) return EVERY_ROW
  const parts = Object.entries(where).flatMap(([name, condition]): Filter[][] => {
    if (!isGiven(condition)) return []
    if (name === 'AND') return listOf(condition).map((part) => asSqlFilters(schema, model, part))
    if (name === 'OR') return [listOf(condition).flatMap((part) => asSqlFilters(schema, model, part))]
    return [conditionAsSql(schema, model, name, condition)]
  })
  // Leaving a condition out only matches more, and keeps the list of alternatives from multiplying.
  return parts
    .filter((part) => part.length > 0)
    .reduce(
      (all, part) =>
        all.length > 1 && part.length > 1 ? all : all.flatMap((a) => part.map((b) => ({ ...a, ...b }))),
      EVERY_ROW,
    )
}

function conditionAsSql(schema: Schema, model: Model, name: string, condition: unknown): Filter[] {
  const field = model.fields.get(name)
  if (field?.relation && isArgument(condition)) {
    const { fields, references } = field.relation
    return asSqlFilters(schema, schema.model(field.type), condition.is ?? condition).map((filter) =>
      Object.fromEntries(
        fields.flatMap((own, index) => {
          const values = filter[references[index] ?? '']
          return values === undefined ? [] : [[own, values]]
        }),
      ),
    )
  }
  if (!field || !isPlain(field)) return EVERY_ROW
  const listed: unknown = isArgument(condition) ? (condition.in ?? [condition.equals]) : [condition]
  const values = Array.isArray(listed) ? listed.map((value) => literal(field, value)) : undefined
  return !values || values.some(isUnknown) ? EVERY_ROW : [{ [name]: values }]
}
