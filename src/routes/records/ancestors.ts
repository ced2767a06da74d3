// Records whose path has all their ancestors in it, as `/docs/guide/setup` has.
import { entryOf } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import { idOf } from '../../core/identity'
import type { Field, Model, Row } from '../../core/schema'
import type { Step } from '../table/compile'
import { reveal } from './concealed'

export const MAX_DEPTH = 32

/** On a copy of a record as it was earlier, the key that its paths had then. */
export const FORMER_KEY = Symbol('former key')

/** Each field of a relation's foreign key, with the field of the parent that it refers to. */
export function keyPairs(relation: Field | undefined): [own: string, referenced: string][] {
  if (!relation?.relation) return []
  const { fields, references } = relation.relation
  return fields.map((name, index) => [name, references[index] ?? ''])
}

/** The key of the parent that a record's foreign key refers to: `{ id: 1 }` for `{ teamId: 1 }`. */
export const parentKeyOf = (relation: Field | undefined, record: Row): Row =>
  Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [referenced, record[own]]))

/** The foreign keys of a model's relations to itself. */
export const selfKeys = (model: Model) =>
  entryOf(selfKeysOf, model, () =>
    [...model.fields.values()].flatMap(({ type, relation }) =>
      type === model.name ? (relation?.fields ?? []) : [],
    ),
  )

const selfKeysOf = new WeakMap<Model, readonly string[]>()

/** Whether the record's foreign key says that it has no such parent. */
export const hasNoParent = (record: Row, relation: Field) =>
  keyPairs(relation).some(([own]) => record[own] === null)

/** Refuses a line of ancestors that goes round in a circle, or is too long. `line` starts at the record. */
export function checkLine({ model: { model }, tree }: Step, line: readonly Row[]): void {
  // A page can once have been below a page that is now below it, or that it was merged into.
  const ids = line.flatMap((record) => (FORMER_KEY in record ? [] : (idOf(model, record) ?? [])))
  const problem =
    new Set(ids).size < ids.length
      ? `is its own ancestor. The data has a cycle: ${ids.join(' -> ')}.`
      : line.length > MAX_DEPTH && `is more than ${MAX_DEPTH} levels deep, which is the limit for a path.`
  if (problem)
    throw new InvalidArgumentError(
      { model: model.name, field: tree?.name },
      `A ${model.name} record ${problem}`,
    )
}

/** The record and its loaded ancestors, from the root down. */
export function ancestry(step: Step, tree: Field, record: Row): Row[] {
  const line = [record]
  for (let current = record; current[tree.name] !== null && !hasNoParent(current, tree);) {
    const parent = current[tree.name]
    if (typeof parent !== 'object') {
      const include = line.reduce(
        (inner) => `{ ${tree.name}: ${inner === 'true' ? inner : `{ include: ${inner} }`} }`,
        'true',
      )
      throw new InvalidArgumentError(
        { model: step.model.model.name, field: tree.name },
        `The path needs all the record's ancestors. Add \`include: ${include}\`, or use \`routes.load\`.`,
      )
    }
    line.push((current = reveal(parent as Row)))
    checkLine(step, line)
  }
  return line.reverse()
}
