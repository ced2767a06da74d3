// Reads one model's records through a user's client, so that its restrictions apply. Routes say what they want in the
// terms below, and build no Prisma arguments themselves.
import { chunks, listOf, pick } from '../core/collections'
import type { FriendlyModel } from '../core/friendly-model'
import { oppositeOf, scalarNames, type Field, type Row } from '../core/schema'
import type { Connection } from './connection'
import { keyFilter, narrow, relatedTo, selectOf } from './filters'
import type { Finder } from './without-drafts'

/** A record matches if all of the given parts hold. */
export interface Criteria {
  /** It has the field values of each of these. */
  readonly values?: readonly Row[]
  /** It has the field values of at least one of these. */
  readonly anyOf?: readonly Row[]
  /** This relation leads to a record that matches. */
  readonly under?: { readonly relation: Field; readonly criteria: Criteria }
}

/** What the user asked for, in the terms of their own client. */
export interface ReadOptions {
  readonly where?: Row
  readonly drafts?: boolean
  /** Relations to load. A later entry wins. */
  readonly includes?: readonly (Row | undefined)[]
}

function conditionsOf({ values = [], anyOf, under }: Criteria): Row[] {
  // To Prisma, `{ id: undefined }` is no condition at all.
  if ([...values, ...(anyOf ?? [])].some((row) => Object.values(row).includes(undefined)))
    throw new TypeError('A record cannot be looked up by a value that was not loaded.')
  return [
    ...values.filter((row) => Object.keys(row).length > 0),
    ...(anyOf ? [{ OR: anyOf }] : []),
    ...(under ? [relatedTo(under.relation, { AND: conditionsOf(under.criteria) })] : []),
  ]
}

/** Whether paths are built from a field, or records are linked by it. */
function isNeeded({ model, main, announced, paramFields }: FriendlyModel, name: string): boolean {
  const links = (field: Field) =>
    field.relation?.fields.includes(name) === true ||
    (field.relation && oppositeOf(main.target.schema, model, field)?.relation?.references.includes(name))
  return announced.includes(name) || paramFields.includes(name) || [...model.fields.values()].some(links)
}

export class RecordReader {
  /** The fields that the client omits, and that are loaded all the same. The caller must take them out again. */
  readonly omitted: readonly string[]
  readonly #where: Row | undefined
  readonly #shape: Row
  readonly #drafts: boolean | undefined

  constructor(
    private readonly finder: () => Finder,
    private readonly model: FriendlyModel,
    private readonly connection: Connection,
    { where, drafts, includes = [] }: ReadOptions,
  ) {
    const omit = connection.omittedFrom(model.model) ?? {}
    const include = Object.assign({}, ...includes) as Row
    this.omitted = Object.keys(omit).filter((name) => omit[name] === true && isNeeded(model, name))
    this.#where = where
    this.#drafts = drafts
    this.#shape = {
      ...(Object.keys(include).length > 0 && { include }),
      ...(this.omitted.length > 0 && { omit: Object.fromEntries(this.omitted.map((name) => [name, false])) }),
    }
  }

  /** All the fields that paths are built from. */
  get fields(): string[] {
    return scalarNames(this.model.model).filter((name) => isNeeded(this.model, name))
  }

  /** The options with which `friendly.find` loads what this reader does. */
  findOptions(criteria: Criteria): { where?: Row; include?: Row; omit?: Row; drafts?: boolean } {
    const conditions = conditionsOf(criteria)
    return {
      ...this.#shape,
      drafts: this.#drafts,
      where: conditions.length > 0 ? narrow(this.#where, ...conditions) : this.#where,
    }
  }

  /** The keys of at most `take` records. */
  async keys(criteria: Criteria, take: number): Promise<Row[]> {
    const select = selectOf(this.model.model.key.fields)
    return this.finder().findMany({ where: narrow(this.#where, ...conditionsOf(criteria)), select, take })
  }

  async all(criteria: Criteria): Promise<Row[]> {
    return this.finder().findMany(this.#args(conditionsOf(criteria)))
  }

  /** The records that have one of `keys` in the unique fields `names`. */
  async byKeys(names: readonly string[], keys: readonly Row[], criteria: Criteria = {}): Promise<Row[]> {
    const [only, other] = keys
    // Prisma compiles this faster than a list.
    if (only && !other) {
      const conditions = conditionsOf({
        ...criteria,
        values: [pick(only, names), ...(criteria.values ?? [])],
      })
      return listOf((await this.finder().findFirst(this.#args(conditions))) ?? undefined) as Row[]
    }
    const index = { ...this.model.model, key: { name: '', fields: names } }
    const found: Row[][] = []
    for (const batch of chunks(keys, names.length > 1 ? 200 : this.connection.dialect.maxFilterValues))
      found.push(
        await this.finder().findMany(this.#args([...conditionsOf(criteria), keyFilter(index, batch)])),
      )
    return found.flat()
  }

  #args(conditions: Row[]): Row {
    return { ...this.#shape, where: narrow(this.#where, ...conditions) }
  }
}
