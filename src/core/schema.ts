export type Row = Record<string, unknown>

export interface Field {
  readonly name: string
  readonly column: string
  /** A scalar type such as `'Int'`, or the name of an enum or a model. */
  readonly type: string
  readonly list: boolean
  readonly optional: boolean
  readonly updatedAt: boolean
  /** The default as it is written, such as `'uuid(7)'` or `'""'`. */
  readonly default?: string
  /** The native type, such as `'VarChar'`. */
  readonly native?: string
  /** The most characters that the column holds, if it has a limit. */
  readonly width?: number
  /** For an enum, what the database stores for each value. */
  readonly stored?: Readonly<Record<string, string>>
  /** Present on relation fields. The lists are empty on the side without the foreign key. */
  readonly relation?: { name: string; fields: readonly string[]; references: readonly string[] }
}

export interface Unique {
  /** What a Prisma `where` calls it. */
  readonly name: string
  readonly fields: readonly string[]
}

export interface Model {
  readonly name: string
  readonly table: string
  /** From `@@schema`. */
  readonly schema?: string
  readonly fields: ReadonlyMap<string, Field>
  /** The primary key or, failing that, the first unique index with no optional field. */
  readonly key: Unique
  /** Every unique index, the key included. */
  readonly uniques: readonly Unique[]
}

export interface Schema {
  readonly modelNames: readonly string[]
  model(name: string): Model
  /** The model that is stored in a table. */
  modelOfTable(table: string): Model | undefined
}

/** `Post` is `post` on the client and in the configuration. */
export const delegateName = (model: string) => model.charAt(0).toLowerCase() + model.slice(1)

export function fieldOf(model: Model, name: string): Field {
  const field = model.fields.get(name)
  if (!field) throw new Error(`Model ${model.name} has no field ${name}.`)
  return field
}

export function scalarNames(model: Model): string[] {
  return [...model.fields.values()].filter((field) => !field.relation).map((field) => field.name)
}

export function hasUnique(model: Model, names: readonly string[]): boolean {
  return model.uniques.some(
    ({ fields }) => fields.length === names.length && names.every((name) => fields.includes(name)),
  )
}

/** The field at the other end of a relation. */
export function oppositeOf(schema: Schema, model: Model, field: Field): Field | undefined {
  return [...schema.model(field.type).fields.values()].find(
    (other) => other !== field && other.type === model.name && other.relation?.name === field.relation?.name,
  )
}
