import { entryOf } from '../../core/collections'
import { Like, Not, Range } from '../../core/conditions'
import type { Filter } from '../../core/plugin'
import { fieldOf, type Field, type Model } from '../../core/schema'
import type { Bind, Dialect } from './dialects/dialect'

/** What the database stores for a value: an enum's can be mapped. */
export const stored = (field: Field, value: unknown) =>
  field.stored && typeof value === 'string' ? (field.stored[value] ?? value) : value

/** Spells one model's table, columns and filters in SQL. Every value becomes a parameter. */
export class TableSyntax {
  #name: string | undefined
  readonly #columns = new Map<string, string>()

  constructor(
    readonly model: Model,
    private readonly dialect: Dialect,
    /** What the table is called in a join. */
    private readonly alias?: string,
  ) {}

  /** The schema that it names is known only once the driver is ready. */
  get name(): string {
    return (this.#name ??= this.dialect.table(this.model))
  }

  column(name: string): string {
    return entryOf(
      this.#columns,
      name,
      () => (this.alias ? `${this.alias}.` : '') + this.dialect.quote(fieldOf(this.model, name).column),
    )
  }

  columns(names: readonly string[]): string {
    return names.map((name) => this.column(name)).join(', ')
  }

  value(name: string, value: unknown, bind: Bind): string {
    return bind(stored(fieldOf(this.model, name), value))
  }

  text(name: string): string {
    return this.dialect.asText(this.column(name), fieldOf(this.model, name).type === 'Bytes')
  }

  /** A select list of these fields as text, padded with nulls to `width`. */
  asText(names: readonly string[], width = names.length): string[] {
    const list: string[] = []
    for (let index = 0; index < width; index++) {
      const name = names[index]
      list.push(`${name === undefined ? this.dialect.asText('NULL', false) : this.text(name)} AS _${index}`)
    }
    return list
  }

  /**
   * The last field of a filter is taken to pick out the rows, and those before it to say only where to look,
   * as a scope or a `sluggable_type` does. With `allBroad`, some other condition picks out the rows.
   * The field `lowerCased` is compared in lower case.
   */
  where(filter: Filter, bind: Bind, allBroad = false, lowerCased?: string): string {
    const names = Object.keys(filter)
    const terms = names.map((name, index) => {
      const [field, value] = [fieldOf(this.model, name), filter[name]]
      const column = name === lowerCased ? `lower(${this.column(name)})` : this.column(name)
      if (value instanceof Not)
        return `${column} ${value.value === null ? 'IS NOT NULL' : `<> ${this.value(name, value.value, bind)}`}`
      if (value instanceof Like) {
        const pattern = value.parts.map((part) => part.replace(/[!%_]/g, '!$&')).join('%')
        const match = `${this.dialect.forLike?.(column) ?? column} LIKE ${bind(pattern)} ESCAPE '!'`
        // CASE hides the pattern from the planner. If it expected few matches, it would scan the whole table for each
        // page, instead of reading in the order of the primary key.
        return allBroad ? `CASE WHEN ${match} THEN 1 ELSE 0 END <> 0` : match
      }
      if (value instanceof Range) {
        const from = value.low === undefined ? '' : `${column} >= ${bind(value.low)} AND `
        return `${from}${column} < ${bind(value.high)}`
      }
      const all: readonly unknown[] = Array.isArray(value) ? value : [value]
      const values = all.filter((item) => item !== null).map((item) => stored(field, item))
      if (values.length === 0) return `${column} IS NULL`
      const match = this.dialect.anyOf(
        { field, column, values, isBroad: allBroad || index < names.length - 1 },
        bind,
      )
      return values.length < all.length ? `(${match} OR ${column} IS NULL)` : match
    })
    return terms.join(' AND ') || '1 = 1'
  }
}
