import { chunks } from '../core/collections'
import { SlugLost } from '../core/errors'
import type { Filter, Query, TextRow } from '../core/plugin'
import { fieldOf, type Field, type Model, type Row, type Schema } from '../core/schema'
import type { Bind, Dialect, RunSql, Selection } from './dialects/dialect'
import { faultOf } from './internals'

export type Sql = (kind: 'query' | 'execute', text: string, values: readonly unknown[]) => Promise<unknown>

/** Below SQLite's limits on the terms of a UNION and the depth of an expression. */
const MAX_TERMS = 200

interface Branch {
  /** Which query it is a part of. */
  readonly index: number
  readonly query: Query
}

/** Builds and runs set-based SQL. Every value is a parameter, and long lists are split over statements. */
export class SqlTables {
  constructor(
    private readonly schema: Schema,
    private readonly dialect: Dialect,
    private readonly sql: Sql,
  ) {}

  readonly run: RunSql = (build) => this.sql('query', ...this.#build(build)) as Promise<Row[]>

  read(queries: readonly Query[], { latest = false } = {}): Promise<TextRow[][]> {
    // For a list of values the planner may scan a small index whole, and a locking read would lock all of it.
    const singly =
      latest && this.dialect.gapLocks && queries.reduce((sum, query) => sum + sizeOf(query), 0) <= MAX_TERMS
    const branches = queries.flatMap((query, index) =>
      this.#split(query.where, singly ? 1 : undefined).map((where) => ({
        index,
        query: { ...query, where },
      })),
    )
    return this.#union(queries, branches, ({ columns, table, where }) =>
      this.dialect.branch(`SELECT ${columns} FROM ${table} WHERE ${where()}`, latest),
    )
  }

  readAnyCase(queries: readonly Query[], text: string): Promise<TextRow[][]> {
    const forms = [...new Set([text, text.normalize('NFKC'), text.normalize('NFD')])]
    const branches = queries.flatMap((query, index) => forms.map((form) => ({ index, query, form })))
    return this.#union(queries, branches, (selection, { query, form }, bind) => {
      const column = this.#column(this.schema.model(query.model), query.fields[0] ?? '')
      return this.dialect.branch(this.dialect.selectAnyCase(selection, column, form, bind), false)
    })
  }

  async insert(modelName: string, rows: readonly Row[]): Promise<void> {
    const model = this.schema.model(modelName)
    const fields = Object.keys(rows[0] ?? {}).map((name) => fieldOf(model, name))
    for (const values of this.#valueChunks(model, fields, rows)) {
      await this.#claim(
        (bind) => `${this.#insertInto(model, fields)} ${this.dialect.insertSource(values, bind)}`,
      )
    }
  }

  async insertUnless(modelName: string, row: Row, where: Filter): Promise<boolean> {
    const model = this.schema.model(modelName)
    if (this.dialect.gapLocks) {
      // As one statement, the look would lock the gap that every concurrent insert needs.
      const [found = []] = await this.read([{ model: modelName, fields: [], where }])
      if (found.length === 0) await this.insert(modelName, [row])
      return found.length === 0
    }
    const fields = Object.keys(row).map((name) => fieldOf(model, name))
    const count = await this.#claim((bind) => {
      const values = fields.map((field) => bind(stored(field, row[field.name]))).join(', ')
      const match = `SELECT 1 FROM ${this.dialect.table(model)} WHERE ${this.#condition(model, where, bind)}`
      return `${this.#insertInto(model, fields)} SELECT ${values} WHERE NOT EXISTS (${match})`
    })
    return count > 0
  }

  async update(modelName: string, filter: Filter, data: Row): Promise<void> {
    const model = this.schema.model(modelName)
    for (const where of this.#split(filter)) {
      await this.#execute((bind) => {
        const set = Object.entries(data).map(
          ([name, value]) => `${this.#column(model, name)} = ${bind(stored(fieldOf(model, name), value))}`,
        )
        return `UPDATE ${this.dialect.table(model)} SET ${set.join(', ')} WHERE ${this.#condition(model, where, bind)}`
      })
    }
  }

  async delete(modelName: string, filter: Filter): Promise<number> {
    const model = this.schema.model(modelName)
    let count = 0
    for (const where of this.#split(filter)) {
      count += await this.#execute(
        (bind) => `DELETE FROM ${this.dialect.table(model)} WHERE ${this.#condition(model, where, bind)}`,
      )
    }
    return count
  }

  async updateEach(modelName: string, changes: readonly { key: Row; values: Row }[]): Promise<void> {
    const model = this.schema.model(modelName)
    const keys = model.key.fields.map((name) => fieldOf(model, name))
    const targets = Object.keys(changes[0]?.values ?? {}).map((name) => fieldOf(model, name))
    // A slug can itself be the key, so one row's update names such a column twice.
    if (changes.length === 1 || targets.some((field) => keys.includes(field))) {
      for (const { key, values } of changes) await this.#lostIfTaken(this.update(model.name, key, values))
      return
    }
    const rows = changes.map(({ key, values }) => Object.assign({}, key, values))
    for (const values of this.#valueChunks(model, [...keys, ...targets], rows)) {
      await this.#claim((bind) => this.dialect.updateEach(values, keys.length, bind))
    }
  }

  /** Locks rows until the transaction ends, in key order, and returns their key and `names` as they are now. */
  async lock(model: Model, keys: readonly Row[], names: readonly string[]): Promise<TextRow[]> {
    const [first = '', ...others] = model.key.fields
    const fields = [...model.key.fields, ...names]
    const groups =
      others.length > 0
        ? chunks(keys, MAX_TERMS)
        : this.#split({ [first]: keys.map((key) => key[first]) }).map((where) => [where])
    const order = model.key.fields.map((name) => this.#column(model, name)).join(', ')
    const locked: TextRow[][] = []
    for (const group of groups) {
      const rows = await this.run((bind) => {
        const where = group.map((key) => `(${this.#condition(model, key, bind)})`).join(' OR ')
        return `SELECT ${this.#columns(model, fields, fields.length).join(', ')} FROM ${this.dialect.table(model)} WHERE ${where} ORDER BY ${order} ${this.dialect.rowLock ?? ''}`
      })
      locked.push(rows.map((row) => textRow(row, fields.length)))
    }
    return locked.flat()
  }

  async #union<B extends Branch>(
    queries: readonly Query[],
    branches: readonly B[],
    select: (selection: Selection, branch: B, bind: Bind) => string,
  ): Promise<TextRow[][]> {
    const results = queries.map((): TextRow[] => [])
    const width = queries.reduce((widest, { fields }) => Math.max(widest, fields.length), 0)
    for (const group of this.#pack(branches)) {
      const rows = await this.run((bind) =>
        group
          .map((branch) => {
            const model = this.schema.model(branch.query.model)
            const columns = [
              `${branch.index} AS _query`,
              ...this.#columns(model, branch.query.fields, width),
            ].join(', ')
            const where = () => this.#condition(model, branch.query.where, bind)
            return select({ columns, table: this.dialect.table(model), where }, branch, bind)
          })
          .join(' UNION ALL '),
      )
      for (const row of rows) {
        const index = Number(row._query)
        results[index]?.push(textRow(row, queries[index]?.fields.length ?? 0))
      }
    }
    return results
  }

  /** Groups branches into as few statements as the limits allow. */
  #pack<B extends Branch>(branches: readonly B[]): B[][] {
    const groups: B[][] = []
    let size = Infinity
    for (const branch of branches) {
      const values = sizeOf(branch.query)
      if (size + values > this.dialect.maxParameters || groups.at(-1)?.length === MAX_TERMS) {
        groups.push([])
        size = 0
      }
      groups.at(-1)?.push(branch)
      size += values
    }
    return groups
  }

  /** Filters that together match the same rows and each fit a statement; none if nothing can match. */
  #split(filter: Filter, size = this.dialect.maxParameters): Filter[] {
    let parts = [filter]
    for (const [name, values] of Object.entries(filter)) {
      if (!Array.isArray(values) || (values.length > 0 && values.length <= size)) continue
      parts = parts.flatMap((part) => chunks(values, size).map((chunk) => ({ ...part, [name]: chunk })))
    }
    return parts
  }

  #condition(model: Model, filter: Filter, bind: Bind): string {
    const terms = Object.entries(filter).map(([name, value]) => {
      const field = fieldOf(model, name)
      const column = this.dialect.quote(field.column)
      const all: readonly unknown[] = Array.isArray(value) ? value : [value]
      const values = all.filter((item) => item !== null).map((item) => stored(field, item))
      if (values.length === 0) return `${column} IS NULL`
      const match = this.dialect.anyOf(field, values, bind, Object.keys(filter).length === 1)
      return values.length < all.length ? `(${match} OR ${column} IS NULL)` : match
    })
    return terms.join(' AND ') || '1 = 1'
  }

  #column(model: Model, name: string): string {
    return this.dialect.quote(fieldOf(model, name).column)
  }

  #columns(model: Model, names: readonly string[], width: number): string[] {
    return Array.from({ length: width }, (_, index) => {
      const name = names[index]
      return `${this.dialect.asText(name === undefined ? 'NULL' : this.#column(model, name))} AS _${index}`
    })
  }

  #insertInto(model: Model, fields: readonly Field[]): string {
    return `INSERT INTO ${this.dialect.table(model)} (${fields.map(({ column }) => this.dialect.quote(column)).join(', ')})`
  }

  #valueChunks(model: Model, fields: readonly Field[], rows: readonly Row[]) {
    return chunks(rows, Math.floor(this.dialect.maxParameters / fields.length)).map((chunk) => ({
      model,
      fields,
      rows: chunk.map((row) => fields.map((field) => stored(field, row[field.name]))),
    }))
  }

  #build(build: (bind: Bind) => string): [string, unknown[]] {
    const values: unknown[] = []
    return [build((value) => this.dialect.placeholder(values.push(value))), values]
  }

  async #execute(build: (bind: Bind) => string): Promise<number> {
    return Number(await this.sql('execute', ...this.#build(build)))
  }

  #claim(build: (bind: Bind) => string): Promise<number> {
    return this.#lostIfTaken(this.#execute(build))
  }

  /** These statements write slugs, so a unique violation means that another writer was faster. */
  async #lostIfTaken<T>(statement: Promise<T>): Promise<T> {
    try {
      return await statement
    } catch (cause) {
      throw faultOf(cause)?.kind === 'UniqueConstraintViolation'
        ? new SlugLost('A slug was lost.', { cause })
        : cause
    }
  }
}

const sizeOf = ({ where }: Query) =>
  Object.values(where).reduce<number>((sum, value) => sum + (Array.isArray(value) ? value.length : 1), 0)

const stored = (field: Field, value: unknown) =>
  field.stored && typeof value === 'string' ? (field.stored[value] ?? value) : value

function textRow(row: Row, length: number): TextRow {
  const values: (string | null)[] = []
  for (let index = 0; index < length; index++) values.push(row[`_${index}`] as string | null)
  return values
}
