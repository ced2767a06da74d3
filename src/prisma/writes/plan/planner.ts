// Walks the arguments of a Prisma write, to any depth, and makes its write plan.
import { chunks, listOf } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import { oppositeOf, type Field, type Model, type Row } from '../../../core/schema'
import { narrow, relatedTo } from '../../filters'
import type { PrismaSchema } from '../../schema/parse'
import {
  copyWhere,
  flatten,
  hasWrapper,
  isGiven,
  isUniqueWhere,
  isValidBulk,
  mentions,
  objects,
  visitCopies,
} from './arguments'
import type { RecordRef, WritePlan } from './plan'
import { StepList, type StepDetails, type Node } from './steps'
import { foreignKey } from './values'

/** The record whose relations are being walked. */
interface Owner extends Node {
  /** The data that it is created or updated with. */
  readonly data: Row
  readonly isNew: boolean
  readonly filter?: Row
}

export class Planner {
  readonly #steps: StepList
  #isNested = false

  constructor(
    private readonly schema: PrismaSchema,
    models: ReadonlyMap<string, FriendlyModel>,
  ) {
    this.#steps = new StepList(schema, models)
  }

  /** `undefined` if the call has nothing to do with slugs. */
  plan(modelName: string, action: string, input: Row): WritePlan | undefined {
    const node: Node = { model: this.schema.model(modelName), trail: [], reach: {} }
    const args = { ...input }
    if (action === 'create') visitCopies(args, 'data', (data) => this.#create(node, data))
    else if (action.startsWith('createMany')) this.#createMany(node, args)
    else if (action === 'update' || action === 'upsert') this.#updateOne(node, args, true)
    else if (action === 'delete') this.#deleteOne(node, copyWhere(args))
    else if (!isValidBulk(args) || args.limit === 0) return undefined
    else if (action === 'deleteMany') this.#steps.change(node, 'delete', copyWhere(args) ?? {})
    else this.#updateMany(node, args, false)
    const steps = this.#steps.finish()
    return steps && { args, ...steps, isNested: this.#isNested }
  }

  #create(node: Node, data: Row, filter?: Row): void {
    this.#steps.create(node, data, { filter })
    this.#relations({ ...node, reach: undefined, data, isNew: true })
  }

  #createMany(node: Node, args: Row): void {
    if (this.#steps.slugFields(node.model).length === 0) return
    const how = { isSkippable: args.skipDuplicates === true }
    visitCopies(args, 'data', (data) => this.#steps.create(node, data, how))
  }

  /** `{ where, data }`, or an upsert's `{ where, create, update }`. */
  #updateOne(node: Node, args: Row, isUnique: boolean): void {
    const filter = copyWhere(args)
    const isValid = !isUnique || isUniqueWhere(node.model, filter)
    const reach = isValid ? within(node, filter && flatten(node.model, filter)) : undefined
    const record = { model: node.model, where: reach }
    const side = (when: 'found' | 'missing') =>
      'create' in args ? { record, when, outer: node.branch } : node.branch
    visitCopies(args, 'create', (data) => this.#create({ ...node, branch: side('missing') }, data, filter))
    for (const name of ['data', 'update'])
      visitCopies(args, name, (data) => this.#update({ ...node, reach, branch: side('found') }, data, filter))
  }

  #update(node: Node, data: Row, filter?: Row): void {
    if (node.reach)
      this.#steps.update(node, node.reach, data, { filter, isSingle: true, isRequired: !node.branch })
    this.#relations({ ...node, data, isNew: false, filter })
  }

  #updateMany(node: Node, args: Row, followsUpdate: boolean): void {
    const filter = copyWhere(args)
    if (!node.reach || (!filter && node.trail.length > 0)) return
    visitCopies(args, 'data', (data) => {
      // After an update, the filter can match records that it does not match yet.
      const isVague = followsUpdate && !mentions([filter, data], this.#steps.slugFields(node.model))
      this.#steps.update(node, within(node, isVague ? undefined : filter) ?? {}, data, { filter, isVague })
    })
  }

  #deleteOne(node: Node, filter: Row | undefined): void {
    const where = isUniqueWhere(node.model, filter) && within(node, flatten(node.model, filter))
    if (where) this.#steps.change(node, 'delete', where, { filter, isSingle: true })
  }

  #relations(owner: Owner): void {
    const { model, data } = owner
    for (const name in data) {
      const field = typeof data[name] === 'object' ? model.fields.get(name) : undefined
      const back = field?.relation && oppositeOf(this.schema, model, field)
      if (!field || !back) continue
      this.#isNested = true
      visitCopies(data, name, (steps) => this.#relation(owner, field, back, steps))
    }
  }

  #relation(owner: Owner, field: Field, back: Field, steps: Row): void {
    const model = this.schema.model(field.type)
    const trail = [back, ...owner.trail]
    const fresh: Node = { model, trail, branch: owner.branch, inherited: this.#keyTo(owner, model, back) }
    const members = owner.reach && relatedTo(back, owner.reach)
    const joining = this.#links(fresh, field, back, steps, members)
    // Connecting one end of a one-to-one relation takes it away from whoever had it.
    for (const where of back.list ? [] : joining) {
      const assigned = foreignKey(owner.model, field, null)
      this.#steps.change({ ...owner, trail }, 'link', { [field.name]: { is: where } }, { assigned })
    }
    // Steps run in order, so a later one can reach a record that an earlier one connected.
    const reachable = [...listOf(members), ...joining]
    const node = { ...fresh, reach: reachable.length > 0 ? { OR: reachable } : undefined }

    const earlier = new Set<string>()
    for (const step of Object.keys(steps)) {
      if (step === 'delete' && !field.list) {
        const isVague = steps.delete !== true
        if (node.reach && isGiven(steps.delete)) this.#steps.change(node, 'delete', node.reach, { isVague })
      } else if (!/^(connect|set|disconnect)$/.test(step)) {
        visitCopies(steps, step, (args) => {
          this.#step(node, field, step, args, earlier)
          earlier.add(step)
        })
      }
    }
  }

  /** The foreign key that a record gets by being created under, or connected to, `owner`. */
  #keyTo({ model, data, isNew, reach, filter }: Owner, child: Model, back: Field): Row {
    const slugs = this.#steps.slugFields(model)
    const mayChange = back.relation?.references.some(
      (name) => slugs.includes(name) || (!isNew && isGiven(data[name])),
    )
    const parent: RecordRef = isNew
      ? { model, create: data }
      : { model, where: mayChange ? undefined : reach }
    return foreignKey(child, back, parent, mayChange ? undefined : filter)
  }

  #step(node: Node, field: Field, step: string, args: Row, earlier: ReadonlySet<string>): void {
    const followsUpdate = ['update', 'updateMany', 'upsert'].some((name) => earlier.has(name))
    switch (step) {
      case 'create':
        this.#create(node, args)
        break
      case 'createMany':
        this.#createMany(node, args)
        break
      case 'connectOrCreate': {
        const { where } = args
        const filter = isUniqueWhere(node.model, where) ? where : undefined
        visitCopies(args, 'create', (create) => {
          const record = { model: node.model, where: filter && flatten(node.model, filter), create }
          this.#create({ ...node, branch: { record, when: 'missing', outer: node.branch } }, create, filter)
        })
        break
      }
      case 'upsert':
        this.#updateOne(node, args, field.list)
        break
      case 'update':
        if (field.list || hasWrapper(node.model, args)) this.#updateOne(node, args, field.list)
        else this.#update(node, args)
        break
      case 'updateMany':
        if ([...earlier].some((name) => /^(create|connectOrCreate|upsert)/.test(name)))
          this.#steps.refuseSlugForNewRecords(node.model, args.data)
        this.#updateMany(node, args, followsUpdate)
        break
      case 'delete':
        this.#deleteOne(node, args)
        break
      case 'deleteMany': {
        const where = within(node, followsUpdate ? undefined : args)
        if (where) this.#steps.change(node, 'delete', where, { filter: args, isVague: followsUpdate })
      }
    }
  }

  /** Notes the records whose foreign key this relation changes, and returns filters for those that join it. */
  #links(node: Node, field: Field, back: Field, steps: Row, members: Row | undefined): Row[] {
    const { model, inherited } = node
    const orphaned = foreignKey(model, back, null)
    const link = (where: Row, details: StepDetails) => this.#steps.change(node, 'link', where, details)
    const displacing = field.list ? ['set'] : ['connect', 'connectOrCreate', 'create', 'disconnect']
    if (members && displacing.some((step) => isGiven(steps[step]) && steps[step] !== false)) {
      if (!field.list) visitCopies(steps, 'disconnect', () => undefined)
      link(members, { assigned: orphaned, filter: field.list ? undefined : objects(steps.disconnect)[0] })
    }

    const linkEach = (filters: unknown[], assigned: Row | undefined, bound?: Row): Row[] => {
      const valid = filters.filter((filter): filter is Row => isUniqueWhere(model, filter))
      const bySlug = new Set(valid.filter((filter) => mentions(filter, this.#steps.slugFields(model))))
      const bounded = (where: Row) => narrow(where, ...listOf<Row>(bound))
      for (const filter of bySlug) link(bounded(flatten(model, filter)), { assigned, filter, isSingle: true })
      for (const group of chunks(
        valid.filter((filter) => !bySlug.has(filter)),
        200,
      ))
        link(bounded({ OR: group.map((filter) => flatten(model, filter)) }), { assigned })
      return valid.map((filter) => flatten(model, filter))
    }
    const [joining, leaving]: [unknown[], unknown[]] = [[], []]
    for (const step of ['connect', 'set']) visitCopies(steps, step, (filter) => joining.push(filter))
    visitCopies(steps, 'connectOrCreate', (args) => joining.push(copyWhere(args)))
    if (field.list) visitCopies(steps, 'disconnect', (filter) => leaving.push(filter))
    if (members) linkEach(leaving, orphaned, members)
    return linkEach(joining, inherited)
  }
}

/** The records that a step's filter matches among those that its node reaches. */
function within({ reach, trail }: Node, filter: Row | undefined): Row | undefined {
  if (trail.length === 0) return filter ?? {}
  return reach && narrow(filter, reach)
}
