// Fetches the parents and ancestors that paths are built from, a level at a time for all records.
import { internalsOf } from '../../client/introspect'
import { chunks, pick } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import { requireFields, scopeOf } from '../../core/identity'
import { fieldOf, type Field, type Row } from '../../core/schema'
import { keyFilter, narrow } from '../../prisma/filters'
import type { Route, Step } from '../table/compile'
import { checkLine, hasNoParent, keyPairs, MAX_DEPTH } from '../paths/ancestry'

export interface LoadOptions {
  client: object
  where?: Record<string, Row | undefined>
  include?: Record<string, Row | undefined>
}

export function finder({ client }: LoadOptions, name: string) {
  const internals = internalsOf(client, name)
  if (internals) return internals
  throw new TypeError(`The client for this request has no \`${name}.friendly\`. Extend it with friendlyId.`)
}

/** Records of one model, by their values in some unique fields. */
class Index {
  readonly #records = new Map<string, Row>()

  constructor(
    private readonly step: Pick<Step, 'name' | 'model'>,
    private readonly names: readonly string[],
  ) {}

  add(records: readonly Row[]): void {
    for (const record of records) this.#records.set(this.#label(record), record)
  }

  get(key: Row): Row | undefined {
    return this.#records.get(this.#label(key))
  }

  /** Loads the records that are not here yet, and returns those. */
  async fetch(keys: readonly Row[], options: LoadOptions, include?: Row): Promise<Row[]> {
    const { name, model } = this.step
    const missing = new Map(keys.filter((key) => !this.get(key)).map((key) => [this.#label(key), key]))
    const { delegate, connection } = finder(options, name).access
    const size = this.names.length > 1 ? 200 : connection.dialect.maxFilterValues
    const found: Row[] = []
    for (const batch of chunks([...missing.values()], size)) {
      const filter = keyFilter({ ...model.model, key: { name: '', fields: this.names } }, batch)
      found.push(
        ...(await delegate.findMany({
          where: narrow(options.where?.[name], filter),
          ...(include && { include }),
        })),
      )
    }
    this.add(found)
    return found
  }

  #label(record: Row): string {
    return scopeOf(
      this.names.map((name) => fieldOf(this.step.model.model, name)),
      record,
    ).text
  }
}

const parentKey = (record: Row, relation: Field): Row =>
  Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [referenced, record[own]]))

/** The keys of the parents of those records that have one. */
function parentKeys({ model }: Step, records: readonly Row[], relation: Field): Row[] {
  for (const record of records) requireFields(model.model, record, relation.relation?.fields ?? [])
  return records
    .filter((record) => !hasNoParent(record, relation))
    .map((record) => parentKey(record, relation))
}

/** Copies of the records with all their ancestors, or `undefined` for one with an ancestor that cannot be seen. */
export async function linkAncestors(
  step: Step,
  records: readonly Row[],
  options: LoadOptions,
  known: readonly Row[] = [],
) {
  const { tree } = step
  if (!tree) return records
  const index = new Index(step, tree.relation?.references ?? [])
  index.add(known)
  const parentOf = (record: Row) => (hasNoParent(record, tree) ? null : index.get(parentKey(record, tree)))
  let level = records
  for (let depth = 0; depth < MAX_DEPTH && level.length > 0; depth++) {
    await index.fetch(parentKeys(step, level, tree), options)
    level = [...new Set(level.map(parentOf))].filter((parent) => parent !== null && parent !== undefined)
  }

  return records.map((record) => {
    const line = [record]
    for (let parent = parentOf(record); parent !== null; parent = parentOf(parent)) {
      if (!parent) return undefined
      line.push(parent)
      checkLine(step, line)
    }
    return (
      line.reduceRight<Row | null>((parent, own) => {
        const loaded = own[tree.name] as Row | null | undefined
        return { ...own, [tree.name]: parent && { ...loaded, ...parent } }
      }, null) ?? undefined
    )
  })
}

async function linkSteps(
  steps: readonly Step[],
  records: readonly Row[],
  options: LoadOptions,
): Promise<Row[]> {
  const [step, above] = [steps.at(-1), steps.at(-2)]
  if (!step) return [...records]
  const hidden = (relation: Field | undefined) =>
    new InvalidArgumentError(
      { model: step.model.model.name, field: relation?.name },
      `A record's \`${relation?.name ?? ''}\` was not found, so its path cannot be built.`,
    )
  const linked = (await linkAncestors(step, records, options)).map((record) => {
    if (record) return record
    throw hidden(step.tree)
  })
  const { parent } = step
  if (!parent || !above) return linked
  const index = new Index(above, parent.relation?.references ?? [])
  index.add(
    await linkSteps(
      steps.slice(0, -1),
      await index.fetch(parentKeys(step, linked, parent), options),
      options,
    ),
  )
  return linked.map((record) => {
    const found = hasNoParent(record, parent) ? null : index.get(parentKey(record, parent))
    if (found === undefined) throw hidden(parent)
    return { ...record, [parent.name]: found && { ...(record[parent.name] as Row | undefined), ...found } }
  })
}

/** Copies of the records, with all that the route's path is built from. */
export async function load(route: Route, records: readonly Row[], options: LoadOptions): Promise<Row[]> {
  const { model, modelName, include, pattern, custom } = route
  const steps = custom ? [] : (pattern?.steps ?? [])
  if (!include) return linkSteps(steps, records, options)
  for (const record of records) model.idOf(record)
  const index = new Index({ name: modelName, model }, model.model.key.fields)
  await index.fetch(records, options, include)
  const included = records.map((record) => ({
    ...record,
    ...pick(index.get(record) ?? record, Object.keys(include)),
  }))
  return linkSteps(steps, included, options)
}
