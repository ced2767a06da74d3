// Keeps, of all the steps in a call, those that concern slugs.
import { UnsupportedWriteError } from '../../../core/errors'
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Field, Model, Row } from '../../../core/schema'
import type { PrismaSchema } from '../../schema/parse'
import { conditionOn, isGiven, mentions, unwrap } from './arguments'
import type { Branch, Step, Creation, WritePlan } from './plan'
import { assignedBy, createdValues } from './values'

/** Where in the tree of a call's arguments we are. */
export interface Node {
  readonly model: Model
  /** Matches the existing records that this part of the call can reach. */
  readonly reach?: Row
  readonly trail: readonly Field[]
  readonly branch?: Branch
  /** The foreign key that the record above fills in. */
  readonly inherited?: Row
}

export type StepDetails = Partial<Omit<Step, 'model' | 'kind' | 'where' | 'isRoot' | 'isFirst'>>

const NOTHING: Record<string, never> = Object.freeze({})

export class StepList {
  readonly #creations: Creation[] = []
  readonly #steps: Step[] = []
  readonly #written = new Set<FriendlyModel>()

  constructor(
    private readonly schema: PrismaSchema,
    private readonly models: ReadonlyMap<string, FriendlyModel>,
  ) {}

  /** `undefined` if no step concerns slugs. */
  finish(): Pick<WritePlan, 'creations' | 'steps'> | undefined {
    // A filter, or a deletion that no plugin is told of, matters only beside a step that does.
    const matters = ({ kind, model }: Step) =>
      kind !== 'filter' && (kind !== 'delete' || model.has('deleted'))
    const models = new Set(this.#steps.filter(matters).map(({ model }) => model))
    for (const { model } of this.#creations) models.add(model)
    if (models.size === 0) return undefined
    return { creations: this.#creations, steps: this.#steps.filter(({ model }) => models.has(model)) }
  }

  slugFields({ name }: Model): readonly string[] {
    return this.models.get(name)?.slugFields ?? []
  }

  /** `filter` is that of an upsert or `connectOrCreate`. */
  create(
    node: Node,
    data: Row,
    { isSkippable = false, filter }: { isSkippable?: boolean; filter?: Row } = {},
  ) {
    const model = this.models.get(node.model.name)
    const given = model && givenSlugs(this.schema, model, data, false)
    if (!model || !given || !concerns(model, given)) return
    const assigned = Object.assign(assignedBy(this.schema, node.model, data), node.inherited)
    const values = createdValues(node.model, assigned, model.reads)
    const { branch, trail } = node
    const verbatim =
      filter && Object.keys(given).filter((name) => conditionOn(node.model, filter, name) === given[name])
    this.#creations.push({ model, data, values, given, verbatim, branch, isSkippable, trail })
    this.#written.add(model)
  }

  update(node: Node, where: Row, data: Row, details: StepDetails): void {
    const model = this.models.get(node.model.name)
    const given = model && givenSlugs(this.schema, model, data, true)
    if (!given) return
    this.change(node, 'update', where, {
      ...details,
      data,
      given,
      assigned: assignedBy(this.schema, node.model, data),
    })
  }

  change(node: Node, kind: Step['kind'], where: Row, details: StepDetails = {}): void {
    const model = this.models.get(node.model.name)
    if (!model) return
    const { assigned = NOTHING, given = NOTHING, filter } = details
    const step = { model, where, filter, isRoot: node.trail.length === 0, isFirst: !this.#written.has(model) }
    const matters =
      kind === 'delete' ||
      (Object.keys(assigned).some((name) => model.watches.has(name)) && concerns(model, given))
    if (matters) this.#steps.push({ ...details, ...step, kind, assigned, given })
    else if (mentions(filter, model.slugFields))
      this.#steps.push({
        ...step,
        kind: 'filter',
        isSingle: details.isSingle,
        assigned: NOTHING,
        given: NOTHING,
      })
    if (kind === 'update') this.#written.add(model)
  }

  /** An `updateMany` hands its slug to the records that it matched before the call, and no new one is among them. */
  refuseSlugForNewRecords(model: Model, data: unknown): void {
    const friendly = this.models.get(model.name)
    const field = friendly?.slugFields.find((name) => isGiven((data as Row | undefined)?.[name]))
    if (!friendly?.generates || field === undefined) return
    const problem =
      'one relation both creates records and then sets slugs with `updateMany`. Make two calls of it.'
    throw new UnsupportedWriteError({ model: model.name, field }, problem)
  }
}

/** What the data puts in the slug fields; `undefined` if one is invalid, which is for Prisma to report. */
export function givenSlugs(schema: PrismaSchema, model: FriendlyModel, data: Row, isUpdate: boolean) {
  let given: Record<string, string> = NOTHING
  for (const name of model.slugFields) {
    const value = isUpdate ? unwrap(data[name]) : data[name]
    if (typeof value === 'string' || value === null) given = { ...given, [name]: value ?? '' }
    else if (isGiven(value) || (value === undefined && name in data && schema.refusesUndefined))
      return undefined
  }
  return given
}

/** A column that the application writes needs us only for a plugin's sake, or where no index guards it. */
function concerns(model: FriendlyModel, given: Record<string, string>): boolean {
  if (model.generates || model.has('saved') || model.has('places') || model.main.ignoresCase) return true
  return model.columns.some((column) => {
    const slug = given[column.name]
    return column.scope.some((field) => field.optional) || (slug && column.reserves(slug))
  })
}
