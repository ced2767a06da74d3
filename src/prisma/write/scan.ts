// Walks the arguments of a write, to any depth, for the records that it may create, change or delete.
import { isPlainObject, listOf, pick } from '../../core/collections'
import { UnsupportedWriteError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import { oppositeOf, type Field, type Model, type Row, type Schema } from '../../core/schema'
import { allOf, hasWrapper, isMixed, isUniqueWhere, mentions, objects, overwrite, rewrite } from './arguments'
import type { Creation, Scan, Watch } from './call'
import {
  assignedBy,
  createdValues,
  flatten,
  isGiven,
  keyFilter,
  uniqueWhere,
  UNKNOWN,
  unwrap,
} from './values'

/** Where in the tree of a write we are. */
interface Node {
  readonly model: Model
  /** Matches the existing records that this part of the write applies to. */
  readonly existing?: Row
  readonly trail: readonly Field[]
  readonly conditional: boolean
  /** The foreign key that the parent fills in. */
  readonly inherited?: Row
}

type Watched = Partial<Pick<Watch, 'assigned' | 'given' | 'deletes' | 'pin' | 'required' | 'isExact'>>

export const WRITES = new Set([
  ...['create', 'createMany', 'createManyAndReturn', 'upsert'],
  ...['update', 'updateMany', 'updateManyAndReturn', 'delete', 'deleteMany'],
])

export class Scanner {
  readonly #creations: Creation[] = []
  readonly #watches: Watch[] = []
  #ordinal = 0
  #nested = false

  constructor(
    private readonly schema: Schema,
    private readonly models: ReadonlyMap<string, FriendlyModel>,
    /** The ordinals of `skipDuplicates` rows that are to be left out. */
    private readonly dropped?: ReadonlySet<number>,
  ) {}

  /** `undefined` if the write has nothing to do with slugs. */
  scan(modelName: string, action: string, input: Row): Scan | undefined {
    const node: Node = { model: this.schema.model(modelName), trail: [], conditional: false }
    let args = { ...input }
    if (action === 'create') rewrite(args, 'data', (data) => this.#create(node, data))
    else if (action.startsWith('createMany')) args = this.#createMany(node, args)
    else if (action === 'update' || action === 'upsert') args = this.#updateOne(node, args, true)
    else if (action === 'delete') this.#deleteOne(node, args.where, {})
    else if (action === 'deleteMany') this.#watch(node, allOf(args.where), { deletes: true })
    else rewrite(args, 'data', (data) => this.#update({ ...node, existing: allOf(args.where) }, data))
    if (this.#creations.length + this.#watches.length === 0 && !this.dropped?.size) return undefined
    return { args, creations: this.#creations, watches: this.#watches, nested: this.#nested }
  }

  #create(node: Node, input: Row, when: Creation['when'] = node.conditional ? 'maybe' : 'always'): Row {
    const data = { ...input }
    const model = this.models.get(node.model.name)
    const given = model && givenSlugs(model, data)
    if (model && given && concerns(model, given)) {
      const assigned = Object.assign(assignedBy(node.model, data), node.inherited)
      const values = createdValues(node.model, assigned, model.reads)
      this.#creations.push({ model, data, values, given, when, trail: node.trail, ordinal: this.#ordinal++ })
    }
    this.#relations({ ...node, existing: undefined }, data)
    return data
  }

  #createMany(node: Node, input: Row): Row {
    const args = { ...input }
    if (!this.models.has(node.model.name)) return args
    const when = args.skipDuplicates === true ? 'unlessDuplicate' : undefined
    const first = this.#creations.length
    rewrite(args, 'data', (data) => this.#create(node, data, when))
    if (this.dropped?.size) {
      const added = this.#creations.splice(first)
      const omitted = new Set<unknown>(
        added.filter(({ ordinal }) => this.dropped?.has(ordinal)).map(({ data }) => data),
      )
      for (const creation of added) if (!omitted.has(creation.data)) this.#creations.push(creation)
      args.data = listOf(args.data).filter((data) => !omitted.has(data))
    }
    return args
  }

  /** `{ where, data }` or `{ where, create, update }`, among the records that `node.existing` matches. */
  #updateOne(node: Node, input: Row, isUnique: boolean): Row {
    const args = { ...input }
    const where = isPlainObject(args.where) ? (args.where = { ...args.where }) : undefined
    const isValid = !isUnique || isUniqueWhere(node.model, where)
    const isReachable = isValid && (node.trail.length === 0 || node.existing)
    const existing = isReachable ? allOf(node.existing, where && flatten(node.model, where)) : undefined
    const pin = where && this.#pinOne(node.model, where, isUnique)
    const conditional = node.conditional || 'create' in args
    rewrite(args, 'create', (data) => this.#create({ ...node, conditional }, data))
    for (const name of ['data', 'update'])
      rewrite(args, name, (data) =>
        this.#update({ ...node, existing, conditional }, data, { pin, required: !conditional }),
      )
    return args
  }

  #deleteOne(node: Node, where: unknown, among: Row): void {
    if (isUniqueWhere(node.model, where))
      this.#watch(node, allOf(among, flatten(node.model, where)), {
        deletes: true,
        required: node.trail.length === 0,
      })
  }

  #update(node: Node, input: Row, how: Watched = {}): Row {
    const data = { ...input }
    const model = this.models.get(node.model.name)
    const given = model && givenSlugs(model, data)
    if (model && given && node.existing) {
      const assigned = assignedBy(node.model, data)
      if (model.generates && Object.keys(given).length > 0) {
        // A given slug is checked and written after the rest, like any other. Prisma does not touch
        // `@updatedAt` for an update with no data, so that is done here.
        for (const name in given) Reflect.deleteProperty(data, name)
        const isEmpty = !Object.values(data).some(isGiven)
        for (const field of node.model.fields.values())
          if (field.updatedAt && isEmpty) data[field.name] = new Date()
      }
      this.#watch(node, node.existing, { ...how, assigned, given })
    }
    this.#relations(node, data)
    return data
  }

  #watch(
    node: Node,
    where: Row,
    { assigned = {}, given = {}, deletes = false, required = false, pin, isExact }: Watched,
  ): void {
    const model = this.models.get(node.model.name)
    if (!model) return
    const sets = Object.keys(assigned).some((name) => model.watches.has(name)) && concerns(model, given)
    if (!(deletes ? model.has('deleted') : sets)) return
    this.#watches.push({
      model,
      where,
      assigned,
      given,
      deletes,
      required,
      pin,
      isExact,
      isRoot: node.trail.length === 0,
    })
  }

  /** A slug is set aside while its record moves, so a filter that names the slug would miss the record. */
  #pinOne(model: Model, where: Row, isUnique: boolean): Watch['pin'] {
    const slugs = this.models.get(model.name)?.columns.map(({ name }) => name) ?? []
    if (!mentions(where, slugs)) return undefined
    return ([record]) => {
      if (record) overwrite(where, isUnique ? uniqueWhere(model, record) : pick(record, model.key.fields))
    }
  }

  #relations(parent: Node, data: Row): void {
    for (const name in data) {
      const steps = data[name]
      if (typeof steps !== 'object') continue
      const field = parent.model.fields.get(name)
      const back = field?.relation && oppositeOf(this.schema, parent.model, field)
      if (!field || !back || !isPlainObject(steps)) continue
      this.#nested = true
      data[name] = this.#relation(parent, field, back, { ...steps })
    }
  }

  #relation(parent: Node, field: Field, back: Field, steps: Row): Row {
    const model = this.schema.model(field.type)
    const inherited = Object.fromEntries((back.relation?.fields ?? []).map((name) => [name, UNKNOWN]))
    const node: Node = { model, trail: [back, ...parent.trail], conditional: parent.conditional, inherited }
    const members = parent.existing && { [back.name]: { [back.list ? 'some' : 'is']: parent.existing } }
    const joining = this.#links(node, field, steps, members)
    if (field.relation?.fields.length && !back.list) {
      // Connecting one end of a one-to-one relation takes it away from whoever had it.
      const assigned = Object.fromEntries(field.relation.fields.map((name) => [name, UNKNOWN]))
      for (const where of joining)
        this.#watch({ ...parent, trail: node.trail }, { [field.name]: { is: where } }, { assigned })
    }
    // Steps run in order, so a later one can reach a record that an earlier one connected.
    const reach = members || joining.length > 0 ? { OR: [...listOf(members), ...joining] } : undefined
    const within = { ...node, existing: reach }

    for (const step of Object.keys(steps)) {
      if (step === 'create') rewrite(steps, step, (data) => this.#create(node, data))
      if (step === 'createMany') rewrite(steps, step, (args) => this.#createMany(node, args))
      if (step === 'connectOrCreate') {
        rewrite(steps, step, (args) => {
          const copy = { ...args }
          rewrite(copy, 'create', (data) => this.#create({ ...node, conditional: true }, data))
          return copy
        })
      }
      if (step === 'upsert') rewrite(steps, step, (args) => this.#updateOne(within, args, field.list))
      if (step === 'update') {
        rewrite(steps, step, (args) =>
          field.list || hasWrapper(model, args)
            ? this.#updateOne(within, args, field.list)
            : this.#update(within, args, { required: !node.conditional }),
        )
      }
      if (step === 'updateMany') this.#updateMany(within, steps)
    }
    if (reach && field.list) {
      for (const where of objects(steps.delete)) this.#deleteOne(node, where, reach)
      for (const where of objects(steps.deleteMany))
        this.#watch(node, allOf(reach, isMixed(steps) || where), { deletes: true })
    } else if (reach && isGiven(steps.delete)) this.#watch(node, reach, { deletes: true })
    this.#refuseUntraceable(model, steps)
    return steps
  }

  /** Watches the records whose foreign key this relation changes, and returns filters for those that join it. */
  #links(node: Node, field: Field, steps: Row, members: Row | undefined): Row[] {
    const { model, inherited: assigned } = node
    const link = (input: Row, filters: Row[]): Row => {
      if (!isUniqueWhere(model, input)) return input
      const where = { ...input }
      const pin = this.#pinOne(model, where, true)
      if (pin) this.#watch(node, flatten(model, input), { assigned, pin })
      filters.push(flatten(model, input))
      return where
    }
    const joining: Row[] = []
    const leaving: Row[] = []
    for (const step of ['connect', 'set']) rewrite(steps, step, (where) => link(where, joining))
    rewrite(steps, 'connectOrCreate', (args) =>
      isPlainObject(args.where) ? { ...args, where: link(args.where, joining) } : args,
    )
    if (field.list) rewrite(steps, 'disconnect', (where) => link(where, leaving))

    const named = [...joining, ...leaving]
    for (let start = 0; start < named.length; start += 200)
      this.#watch(node, { OR: named.slice(start, start + 200) }, { assigned })
    const displacing = field.list ? ['set'] : ['connect', 'connectOrCreate', 'create', 'disconnect']
    if (members && displacing.some((step) => isGiven(steps[step]))) {
      const filter =
        !field.list && isPlainObject(steps.disconnect)
          ? (steps.disconnect = { ...steps.disconnect })
          : undefined
      this.#watch(node, members, { assigned })
      if (filter)
        this.#watch(node, allOf(members, { ...filter }), {
          assigned,
          pin: this.#pinOne(model, filter, false),
        })
    }
    return joining
  }

  #updateMany(node: Node, steps: Row): void {
    // After another step, the filter can match records that it does not match yet.
    const mixed = isMixed(steps)
    const slugs = this.models.get(node.model.name)?.columns.map(({ name }) => name) ?? []
    rewrite(steps, 'updateMany', (input) => {
      const args = { ...input }
      const where = isPlainObject(args.where) ? (args.where = { ...args.where }) : undefined
      const hasSlug = isPlainObject(args.data) && slugs.some((name) => isGiven((args.data as Row)[name]))
      const pins = where && mentions(where, slugs)
      const existing = node.existing && allOf(node.existing, (!mixed || pins || hasSlug) && input.where)
      const pin = (records: readonly Row[]) => {
        if (where) overwrite(where, keyFilter(node.model, records))
      }
      const isExact = !mixed && node.trail.length === 1 && Object.keys(steps).length === 1
      rewrite(args, 'data', (data) =>
        this.#update({ ...node, existing }, data, pins || isExact ? { pin, isExact } : {}),
      )
      return args
    })
  }

  /** A slug in an update is handed to the records that the update matched beforehand, and no new one can be. */
  #refuseUntraceable(model: Model, steps: Row): void {
    const order = Object.keys(steps).filter((step) => isGiven(steps[step]))
    const creates = order.findIndex((step) => /^(create|connectOrCreate|upsert)/.test(step))
    if (creates === -1 || !order.slice(creates).includes('updateMany')) return
    const given = this.#watches
      .filter((watch) => watch.model.model === model)
      .flatMap((watch) => Object.keys(watch.given))
    if (given.length === 0 || !this.models.get(model.name)?.generates) return
    const problem =
      'one relation both creates records and then sets slugs with `updateMany`. Make two calls of it.'
    throw new UnsupportedWriteError({ model: model.name, field: given[0] }, problem)
  }
}

/** What the data puts in the slug fields; `undefined` if one is invalid, which is for Prisma to report. */
function givenSlugs(model: FriendlyModel, data: Row): Record<string, string> | undefined {
  const given: Record<string, string> = {}
  for (const { name } of model.columns) {
    const value = unwrap(data[name])
    if (typeof value === 'string' || value === null) given[name] = value ?? ''
    else if (isGiven(value)) return undefined
  }
  return given
}

/** A column that the application writes needs us only for a plugin's sake, or where no index guards it. */
function concerns(model: FriendlyModel, given: Record<string, string>): boolean {
  if (model.generates || model.has('saved') || model.has('places')) return true
  return model.columns.some((column) => {
    const slug = given[column.name]
    return column.scope.some((field) => field.optional) || (slug && column.reserves(slug))
  })
}
