import { chunks, pick } from '../../core/collections'
import { SlugLost } from '../../core/errors'
import type { Filter, Query, TextRow } from '../../core/plugin'
import { fieldOf, type Model, type Row } from '../../core/schema'
import type { Search, Update } from '../../core/slugs/store'
import { unicodeForms } from '../../text/letter-case'
import type { Bind, Dialect, RunSql, Selection, Values } from './dialects/dialect'
import { faultOf } from '../faults'
import { type Statement } from '../internals'
import { MAX_TERMS, pack, split, valueCount } from './statement-limits'
import { stored, type TableSyntax } from './table-syntax'

/** The index ranges for one text can hold many rows. For more texts than this, one pass over the table is safer. */
const MAX_TEXTS_BY_INDEX = 64

interface Database {
  readonly dialect: Dialect
  readonly driver: { ready(): Promise<void> | undefined }
  readonly historyModel: string | undefined
  table(model: string): TableSyntax
}

/** Reads and writes with set-based SQL. Long lists are split over statements. */
export abstract class SqlTables {
  readonly dialect: Dialect
  /** Updates that wait for the next statement. */
  readonly #waiting: Update[] = []

  constructor(private readonly database: Database) {
    this.dialect = database.dialect
  }

  protected abstract send(statement: Statement): Promise<unknown>

  readonly run: RunSql = (build) => this.#send('query', build) as ReturnType<RunSql>

  read(queries: readonly Query[], { latest = false } = {}): Promise<TextRow[][]> {
    const { dialect } = this
    const values = queries.reduce((sum, query) => sum + valueCount(query), 0)
    const size = latest && values <= MAX_TERMS ? dialect.maxLatestValues : undefined
    return this.#select(queries, size ?? this.#maxValuesRead, (selections) =>
      selections.map((selection) => this.#branch(selection, latest)),
    )
  }

  /** Like `read`, with the first field of each query compared in lower case. It may scan the table. */
  readLowerCased(queries: readonly Query[]): Promise<TextRow[][]> {
    const branchesOf = (selections: Selection[]) =>
      selections.map((selection) => this.#branch(selection, false))
    return this.#select(queries, this.dialect.maxParameters, branchesOf, true)
  }

  async search({ exact, latest, anyCase, inRanges }: Search) {
    const texts = anyCase?.texts ?? []
    const ranges = inRanges?.ranges ?? []
    const similar = anyCase && texts.length > 0 ? anyCase.queries : []
    const ranged = inRanges && ranges.length > 0 ? inRanges.queries : []
    if (similar.length + ranged.length === 0)
      return { exact: await this.read(exact, { latest }), anyCase: [], inRanges: [] }

    const [first, second] = [exact.length, exact.length + similar.length]
    const results = await this.#select(
      [...exact, ...similar, ...ranged],
      this.#maxValuesRead,
      (all, bind) => {
        const between = (start: number, end: number) =>
          all.filter(({ index }) => index >= start && index < end)
        // An old slug that matches exactly makes the costly part needless.
        const enough = anyCase?.unlessExact
          ? between(0, first).find(({ table }) => table !== all[0]?.table)
          : undefined
        const forms = [...new Set(texts.flatMap(unicodeForms))]
        return [
          ...between(0, first).map((selection) => this.#branch(selection, false)),
          ...(between(first, second).length > 0
            ? [this.#anyCase(between(first, second), forms, bind, enough)]
            : []),
          ...between(second, Infinity).map((selection) =>
            limited(this.dialect.selectInRanges(selection, ranges, bind), selection),
          ),
        ]
      },
    )
    return {
      exact: results.slice(0, first),
      anyCase: results.slice(first, second),
      inRanges: results.slice(second),
    }
  }

  async *readPages(
    { model, fields, where }: Query,
    orderBy: string,
    size: number,
  ): AsyncGenerator<TextRow[]> {
    const table = this.database.table(model)
    const order = table.column(orderBy)
    for (let last: string | null | undefined; ;) {
      const rows = (await this.run((bind) => {
        const conditions = [
          table.where(where, bind, true),
          ...(last ? [`${order} > ${bind(BigInt(last))}`] : []),
        ]
        return `SELECT ${table.asText(fields).join(', ')} FROM ${table.name} WHERE ${conditions.join(' AND ')} ORDER BY ${order} LIMIT ${size}`
      })) as TextRow[]
      if (rows.length > 0) yield rows
      if (rows.length < size) return
      last = rows.at(-1)?.[fields.indexOf(orderBy)]
    }
  }

  async insert(model: string, rows: readonly Row[]): Promise<void> {
    const table = this.database.table(model)
    const names = Object.keys(rows[0] ?? {})
    for (const values of this.#valueChunks(table, names, rows)) {
      await this.#write(
        model,
        (bind) => `${insertInto(table, names)} ${this.dialect.insertSource(values, bind)}`,
      )
    }
  }

  async insertUnless(model: string, row: Row, where: Filter, provided?: Filter): Promise<boolean> {
    if (this.dialect.plainReadsCanBeStale) {
      // As one statement, the look would lock the index entries that every concurrent insert needs.
      const filters = provided ? [where, provided] : [where]
      const [found, needed] = await this.read(filters.map((where) => ({ model, fields: [], where })))
      if (found?.length !== 0 || needed?.length === 0) return false
      await this.insert(model, [row])
      return true
    }
    const table = this.database.table(model)
    const names = Object.keys(row)
    const count = await this.#write(model, (bind) => {
      const values = names.map((name) => table.value(name, row[name], bind)).join(', ')
      const exists = (filter: Filter) =>
        `EXISTS (SELECT 1 FROM ${table.name} WHERE ${table.where(filter, bind)})`
      const condition = `NOT ${exists(where)}${provided ? ` AND ${exists(provided)}` : ''}`
      return `${insertInto(table, names)} SELECT ${values} WHERE ${condition}`
    })
    return count > 0
  }

  async update(model: string, filter: Filter, data: Row): Promise<number> {
    const table = this.database.table(model)
    let count = 0
    for (const where of split(filter, this.dialect.maxParameters))
      count += await this.#execute((bind) => updateOf(table, where, data, bind))
    return count
  }

  async updateAlongWith(updates: readonly Update[], work: () => Promise<boolean>): Promise<boolean> {
    const { updatesInWith } = this.dialect
    if (updatesInWith) this.#waiting.push(...updates)
    try {
      if (!(await work())) return false
      for (const { model, where, data } of updatesInWith ? this.#waiting.splice(0) : updates)
        await this.update(model, where, data)
      return true
    } finally {
      this.#waiting.length = 0
    }
  }

  async delete(model: string, filter: Filter): Promise<number> {
    const table = this.database.table(model)
    let count = 0
    for (const where of split(filter, this.dialect.maxParameters)) {
      count += await this.#execute((bind) => `DELETE FROM ${table.name} WHERE ${table.where(where, bind)}`)
    }
    return count
  }

  async updateEach(model: string, changes: readonly { key: Row; values: Row }[]): Promise<void> {
    const table = this.database.table(model)
    const keys = table.model.key.fields
    const targets = Object.keys(changes[0]?.values ?? {})
    // A slug can itself be the key. Neither such a column nor a list fits into a table of values.
    const isAwkward = (name: string) => keys.includes(name) || fieldOf(table.model, name).list
    if (changes.length === 1 || targets.some(isAwkward)) {
      for (const { key, values } of changes)
        await this.#write(model, (bind) => updateOf(table, key, values, bind))
      return
    }
    const rows = changes.map(({ key, values }) => Object.assign({}, key, values))
    for (const values of this.#valueChunks(table, [...keys, ...targets], rows)) {
      await this.#write(model, (bind) => this.dialect.updateEach(values, keys.length, bind))
    }
  }

  /** Locks rows until the transaction ends, in key order, and returns their fields `names` as they are now. */
  lock(model: Model, keys: readonly Row[], names: readonly string[]): Promise<TextRow[]> {
    return this.lockWhere(model, filtersFor(model, keys), names)
  }

  /** Like `lock`, for the rows that match any of the filters. */
  lockWhere(model: Model, filters: readonly Filter[], names: readonly string[]): Promise<TextRow[]> {
    return this.#inKeyOrder(model, filters, names, { lock: this.dialect.rowLock })
  }

  /** The rows that `lock` would return, with no lock taken. Row-level security shows it only those that may be updated. */
  async readLockable(model: Model, keys: readonly Row[], names: readonly string[]): Promise<TextRow[]> {
    const policy = keys.length > 0 ? await this.dialect.updatePolicy?.(model, this.run) : undefined
    return this.#inKeyOrder(model, filtersFor(model, keys), names, { policy })
  }

  async #inKeyOrder(
    model: Model,
    filters: readonly Filter[],
    names: readonly string[],
    { lock = '', policy }: { lock?: string; policy?: string },
  ): Promise<TextRow[]> {
    const table = this.database.table(model.name)
    const { maxParameters } = this.dialect
    const queries = filters.map((where) => ({ model: model.name, fields: names, where }))
    const groups = pack(queries, maxParameters, maxParameters)
    const select = () => `SELECT ${table.asText(names, names.length || 1).join(', ')} FROM ${table.name}`
    const order = `ORDER BY ${table.columns(model.key.fields)} ${lock}`
    const locked: unknown[][][] = []
    for (const group of groups) {
      const where = (bind: Bind) => group.map(({ where }) => `(${table.where(where, bind)})`).join(' OR ')
      locked.push(
        await this.run(
          (bind) => `${select()} WHERE ${policy ? `${policy} AND ` : ''}(${where(bind)}) ${order}`,
        ),
      )
    }
    return locked.flat() as TextRow[]
  }

  get #maxValuesRead(): number {
    return this.dialect.maxListValues ?? this.dialect.maxParameters
  }

  #anyCase(
    selections: readonly Selection[],
    texts: readonly string[],
    bind: Bind,
    unless?: Selection,
  ): string {
    const { dialect } = this
    if (!dialect.isAnyCase || texts.length <= MAX_TEXTS_BY_INDEX)
      return dialect.selectAnyCase(selections, texts, bind, unless)
    const branch = ({ columns, table, column, where }: Selection) =>
      `SELECT ${columns} FROM ${table} WHERE ${where(true)} AND ${dialect.isAnyCase?.(column, texts, bind) ?? ''}`
    return selections.map(branch).join(' UNION ALL ')
  }

  #branch(selection: Selection, latest: boolean): string {
    const { columns, table, where } = selection
    const select = `SELECT ${columns} FROM ${table} WHERE ${where()}`
    return limited(select, selection, (whole) => this.dialect.branch(whole, latest))
  }

  /** Asks all queries in one UNION, where the limits allow. Each row starts with the position of its query. */
  async #select(
    queries: readonly Query[],
    size: number,
    branchesOf: (selections: Selection[], bind: Bind) => string[],
    lowerCased = false,
  ): Promise<TextRow[][]> {
    const results = queries.map((): TextRow[] => [])
    const width = queries.reduce((widest, { fields }) => Math.max(widest, fields.length), 0)
    for (const branches of pack(queries, size, this.#maxValuesRead)) {
      const rows = await this.run((bind) => {
        const selections = branches.map(({ index, model, fields, where }): Selection => {
          const table = this.database.table(model)
          return {
            index,
            limit: queries[index]?.limit,
            columns: [`${index} AS _query`, ...table.asText(fields, width)].join(', '),
            table: table.name,
            column: fields[0] === undefined ? '' : table.column(fields[0]),
            where: (allBroad) => table.where(where, bind, allBroad, lowerCased ? fields[0] : undefined),
          }
        })
        return branchesOf(selections, bind).join(' UNION ALL ')
      })
      for (const row of rows) {
        const index = Number(row[0])
        results[index]?.push(row.slice(1, 1 + (queries[index]?.fields.length ?? 0)) as TextRow)
      }
    }
    return results
  }

  #valueChunks({ model }: TableSyntax, names: readonly string[], rows: readonly Row[]): Values[] {
    const fields = names.map((name) => fieldOf(model, name))
    return chunks(rows, Math.floor(this.dialect.maxParameters / fields.length)).map((chunk) => ({
      model,
      fields,
      rows: chunk.map((row) => fields.map((field) => stored(field, row[field.name]))),
    }))
  }

  protected statementOf(kind: Statement['kind'], build: (bind: Bind) => string): Statement {
    const values: unknown[] = []
    return { kind, text: build((value) => this.dialect.placeholder(values.push(value))), values }
  }

  async #send(kind: Statement['kind'], build: (bind: Bind) => string): Promise<unknown> {
    const connecting = this.database.driver.ready()
    if (connecting) await connecting
    const updates = this.#waiting.splice(0)
    if (updates.length === 0) return this.send(this.statementOf(kind, build))
    const clauses = (bind: Bind) =>
      updates.map(
        ({ model, where, data }, index) =>
          `_update${index} AS (${updateOf(this.database.table(model), where, data, bind)})`,
      )
    return this.send(
      this.statementOf(
        kind,
        (bind) => `WITH ${clauses(bind).join(', ')} ${build(bind).replace(/^WITH /, ', ')}`,
      ),
    )
  }

  #execute(build: (bind: Bind) => string): Promise<number> {
    return this.#send('execute', build) as Promise<number>
  }

  /** In history, a unique violation means that another writer was faster. Elsewhere it may have any cause. */
  #write(model: string, build: (bind: Bind) => string): Promise<number> {
    const result = this.#execute(build)
    return model === this.database.historyModel ? result.catch(asLostSlug) : result
  }
}

function filtersFor({ key: { fields } }: Model, keys: readonly Row[]): Filter[] {
  const [first = '', ...others] = fields
  return others.length > 0
    ? keys.map((key) => pick(key, fields))
    : [{ [first]: keys.map((key) => key[first]) }]
}

export function asLostSlug(cause: unknown): never {
  throw faultOf(cause)?.kind === 'unique-violation' ? new SlugLost('A slug was lost.', { cause }) : cause
}

/** `finish` may add a locking clause, which counts only on the SELECT that reads the table. */
const limited = (select: string, { limit = Infinity }: Selection, finish = (whole: string) => whole) =>
  limit === Infinity ? finish(select) : `SELECT * FROM (${finish(`${select} LIMIT ${limit}`)}) AS _first`

const insertInto = (table: TableSyntax, names: readonly string[]) =>
  `INSERT INTO ${table.name} (${table.columns(names)})`

function updateOf(table: TableSyntax, where: Filter, data: Row, bind: Bind): string {
  const set = Object.keys(data).map(
    (name) => `${table.column(name)} = ${table.value(name, data[name], bind)}`,
  )
  return `UPDATE ${table.name} SET ${set.join(', ')} WHERE ${table.where(where, bind)}`
}
