// Loads the parents and ancestors that paths are built from, a level at a time for all records. Every route and method
// gets them here, so the client, `where` and `scope` apply to them in the same way.
import { pick } from '../../core/collections'
import { scopeValue } from '../../core/finding/find'
import { isSameValue, requireFields, valuesKey } from '../../core/identity'
import { fieldOf, isForeignKey, type Field, type Model, type Row } from '../../core/schema'
import type { Step } from '../table/compile'
import { checkLine, hasNoParent, MAX_DEPTH, parentKeyOf, selfKeys } from './ancestors'
import type { LookupOptions } from './options'

/** A record with the parents that its path names. */
export interface Lineage {
  /** One for each step, the outermost parent first. There are fewer if a relation is null. */
  readonly records: readonly Row[]
  /** The last of them, with all its parents and ancestors as loaded relations. */
  readonly linked: Row
}

/** The relation that leads to a record which cannot be seen. */
export interface Hidden {
  readonly hiddenBy: Field
  readonly step: Step
}

/** By step, records that are loaded already. */
export type Known = ReadonlyMap<Step, readonly Row[]>

export const isLineage = (result: Lineage | Hidden | undefined): result is Lineage =>
  result !== undefined && 'linked' in result

/** Whether the record has the `scope` option's value in each of these fields that the option names. */
export function agreesWithScope(
  { model: { model } }: Step,
  record: Row,
  names: readonly string[],
  scope: Row = {},
): boolean {
  return names.every((name) => {
    if (scope[name] === undefined || selfKeys(model).includes(name)) return true
    const value = scopeValue(fieldOf(model, name), scope[name])
    return value !== undefined && isSameValue(fieldOf(model, name), value, record[name])
  })
}

export const scopingFields = ({ model: { model, main } }: Step) =>
  [...model.fields.values()]
    .filter((field) => main.scope.includes(field) || isForeignKey(model, field.name))
    .map(({ name }) => name)

/** The records of one step that can be seen, by the fields that a relation refers to. */
class Parents {
  readonly #byKey = new Map<string, Row>()
  readonly #asked = new Set<string>()
  readonly #names: readonly string[]
  readonly #model: Model

  constructor(
    private readonly step: Step,
    private readonly relation: Field,
    private readonly options: LookupOptions,
    known: Known | undefined,
  ) {
    this.#names = relation.relation?.references ?? []
    this.#model = step.model.model
    this.#add(known?.get(step) ?? [])
  }

  /** `null` if the record has no such parent, and `undefined` if that cannot be seen. */
  of(record: Row): Row | null | undefined {
    return hasNoParent(record, this.relation)
      ? null
      : this.#byKey.get(this.#label(parentKeyOf(this.relation, record)))
  }

  /** Loads the parents of these records, and returns those that can be seen. */
  async load(child: Model, records: readonly Row[]): Promise<Row[]> {
    const keys: Row[] = []
    for (const record of records) {
      requireFields(child, record, this.relation.relation?.fields ?? [])
      const key = parentKeyOf(this.relation, record)
      if (!hasNoParent(record, this.relation) && !this.#asked.has(this.#label(key))) keys.push(key)
      this.#asked.add(this.#label(key))
    }
    const search = this.relation === this.step.tree ? ({ include: false } as const) : {}
    if (keys.length > 0)
      this.#add(await this.options.of(this.step.name).readByKeys(this.#names, keys, search))
    return [...new Set(records.map((record) => this.of(record)))].filter(
      (parent) => parent !== null && parent !== undefined,
    )
  }

  #add(records: readonly Row[]): void {
    const names = this.options.scope ? scopingFields(this.step) : []
    for (const record of records) {
      this.#asked.add(this.#label(record))
      if (agreesWithScope(this.step, record, names, this.options.scope))
        this.#byKey.set(this.#label(record), record)
    }
  }

  #label(key: Row): string {
    return valuesKey(this.#model, pick(key, this.#names))
  }
}

const under = (record: Row, { name }: Field, parent: Row | null): Row => ({
  ...record,
  [name]: parent && { ...(record[name] as Row | undefined), ...parent },
})

/** Copies of the records with all their ancestors, or `undefined` for one with an ancestor that cannot be seen. */
async function withAncestors(step: Step, records: readonly Row[], options: LookupOptions, known?: Known) {
  const { tree } = step
  if (!tree) return records
  const ancestors = new Parents(step, tree, options, known)
  let level = records
  for (let depth = 0; depth < MAX_DEPTH && level.length > 0; depth++)
    level = await ancestors.load(step.model.model, level)

  return records.map((record) => {
    const line = [record]
    for (let parent = ancestors.of(record); parent !== null; parent = ancestors.of(parent)) {
      if (!parent) return undefined
      line.push(parent)
      if (!options.skipsBrokenTrees) checkLine(step, line)
      else if (line.length > MAX_DEPTH) return undefined
    }
    return line.reduceRight<Row | null>((parent, own) => under(own, tree, parent), null) ?? undefined
  })
}

/** Puts each record under the parents that it has now. It may have been found under one that it has left. */
export async function loadParents(
  steps: readonly Step[],
  records: readonly Row[],
  options: LookupOptions,
  known?: Known,
): Promise<(Lineage | Hidden)[]> {
  const [step, above] = [steps.at(-1), steps.at(-2)]
  const { parent: relation, tree } = step ?? {}
  if (!step || (!relation && !tree)) return records.map((record) => ({ records: [record], linked: record }))
  const withTree = await withAncestors(step, records, options, known)
  const parents = above && relation && new Parents(above, relation, options, known)
  const loaded = (await parents?.load(step.model.model, records)) ?? []
  const ofParents = await loadParents(steps.slice(0, -1), loaded, options, known)
  const lineages = new Map(loaded.map((parent, index) => [parent, ofParents[index]]))

  return records.map((record, index): Lineage | Hidden => {
    const linked = withTree[index]
    if (!linked) return { hiddenBy: tree as Field, step }
    if (!parents) return { records: [record], linked }
    const parent = parents.of(record)
    if (parent === null) return { records: [record], linked: under(linked, relation, null) }
    const isInScope = agreesWithScope(step, record, relation.relation?.fields ?? [], options.scope)
    const lineage = (isInScope && parent && lineages.get(parent)) || { hiddenBy: relation, step }
    if (!isLineage(lineage)) return lineage
    return { records: [...lineage.records, record], linked: under(linked, relation, lineage.linked) }
  })
}
