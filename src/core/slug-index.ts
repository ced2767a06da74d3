// The unique indexes on one slug column, which are what settles a race for a slug.
import { Not } from './conditions'
import type { Filter } from './plugin'
import { uniqueOn, type Condition, type Model, type Row, type Unique } from './schema'
import { isUnknown } from './unknown'

export class SlugIndex {
  /** Whether the indexes fit the scope: one on all of it, or several that cover it between them. */
  readonly exists: boolean
  /** The fields beside the slug of each index on a part of the scope, as of a record that a user or a team owns. */
  readonly parts: readonly (readonly string[])[]
  /** The rows that a partial index holds; empty for a full one, and where its SQL could not be read. */
  readonly conditions: readonly Condition[]
  readonly #whole: Unique | undefined

  constructor(
    model: Model,
    slug: string,
    private readonly scope: readonly string[],
  ) {
    this.#whole = uniqueOn(model, [...scope, slug])
    this.parts = model.uniques
      .filter(({ fields, where }) => !where && fields.includes(slug))
      .map(({ fields }) => fields.filter((name) => name !== slug))
      .filter(
        (names) =>
          names.length > 0 && names.length < scope.length && names.every((name) => scope.includes(name)),
      )
    this.exists =
      this.#whole !== undefined ||
      (scope.length > 0 && scope.every((name) => this.parts.flat().includes(name)))
    this.conditions = typeof this.#whole?.where === 'object' ? this.#whole.where : []
  }

  /** Those of `parts` that hold a record with these scope values. To an index, no null equals another. */
  partsFor(values: Row): (readonly string[])[] {
    return this.parts.filter((names) => names.every((name) => values[name] !== null))
  }

  /** Whether a record meets the conditions. One whose values are not known yet is taken to. */
  admits(record: Row): boolean {
    return this.conditions.every(({ field, value, negated }) => {
      const actual = record[field]
      if (actual === undefined || isUnknown(actual)) return true
      return negated ? actual !== null && actual !== value : actual === value
    })
  }

  /** Whether an index may refuse the record's slug. */
  canRefuse(record: Row): boolean {
    const inWhole = this.#whole && this.scope.every((name) => record[name] !== null) && this.admits(record)
    return inWhole === true || this.partsFor(record).length > 0
  }

  /** Whether an index is sure to refuse a second record like this one. If not, its writers must take turns. */
  guards(record: Row): boolean {
    return this.canRefuse(record) && this.#whole?.where !== 'unknown'
  }

  /** The conditions, with `not` making the negated ones. */
  filter(not: (value: unknown) => unknown = (value) => new Not(value)): Filter {
    return Object.fromEntries(
      this.conditions.map(({ field, value, negated }) => [field, negated ? not(value) : value]),
    )
  }
}
