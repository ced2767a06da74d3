// `routes.load`: gives records all that their paths are built from.
import { pick } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import { requireFields, valuesKey } from '../../core/identity'
import type { Row } from '../../core/schema'
import type { Route, Step } from '../table/compile'
import { conceal, reveal } from './concealed'
import type { LookupOptions } from './options'
import { isLineage, loadParents } from './parents'

/** Copies of the records, with the route's relations, parents and ancestors. */
export async function load(route: Route, given: readonly Row[], options: LookupOptions): Promise<Row[]> {
  const { pattern, custom, modelName } = route
  const steps = custom ? [] : (pattern?.steps ?? [])
  const { omitted } = options.of(modelName)
  const lineages = await loadParents(steps, await completed(route, given.map(reveal), options), options)
  return lineages.map((lineage, index) => {
    if (!isLineage(lineage)) {
      const { hiddenBy, step } = lineage
      const problem = `A record's \`${hiddenBy.name}\` was not found, so its path cannot be built.`
      throw new InvalidArgumentError({ model: step.model.model.name, field: hiddenBy.name }, problem)
    }
    const lacking = omitted.filter((name) => given[index]?.[name] === undefined)
    return withoutOmitted(steps, lineage.linked, options, lacking)
  })
}

/** Reads the records again if they lack the route's relations, or fields that the client omits. */
async function completed(
  { model, modelName, include }: Route,
  records: readonly Row[],
  options: LookupOptions,
) {
  const reader = options.of(modelName)
  const lacking = (record: Row) => reader.omitted.filter((name) => record[name] === undefined)
  if (!include && records.every((record) => lacking(record).length === 0)) return records
  // Where the client omits the id, another unique index tells the records apart.
  const isLoaded = (name: string) =>
    records.every((record) => record[name] !== undefined && record[name] !== null)
  const { fields } =
    model.model.uniques.find(({ fields, where }) => !where && fields.every(isLoaded)) ?? model.model.key
  for (const record of records) requireFields(model.model, record, fields)
  const keyOf = (record: Row) => valuesKey(model.model, pick(record, fields))
  const stored = new Map(
    (await reader.readByKeys(fields, records, { include })).map((row) => [keyOf(row), row]),
  )
  return records.map((record) => ({
    ...record,
    ...pick(stored.get(keyOf(record)) ?? record, [...Object.keys(include ?? {}), ...lacking(record)]),
  }))
}

/** Takes the omitted fields out of a record, and out of all those above it. */
function withoutOmitted(
  steps: readonly Step[],
  record: Row,
  options: LookupOptions,
  omitted?: readonly string[],
): Row {
  const { name = '', tree, parent } = steps.at(-1) ?? {}
  const copy = { ...record }
  if (tree && copy[tree.name]) copy[tree.name] = withoutOmitted(steps, copy[tree.name] as Row, options)
  if (parent && copy[parent.name])
    copy[parent.name] = withoutOmitted(steps.slice(0, -1), copy[parent.name] as Row, options)
  return conceal(copy, omitted ?? options.of(name).omitted)
}
