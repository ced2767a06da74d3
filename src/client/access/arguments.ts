// Checks the records that a caller hands to `friendly`'s methods.
import { configError, FriendlyNotFoundError, InvalidArgumentError } from '../../core/errors'
import { scopeValue } from '../../core/finding/find'
import type { FriendlyModel, SlugColumn } from '../../core/friendly-model'
import { isSameValue } from '../../core/identity'
import type { Field, Row } from '../../core/schema'

export function asRecord({ model: { name } }: FriendlyModel, record: unknown): Row {
  if (typeof record === 'object' && record !== null) return record as Row
  const got = record === null ? 'null' : typeof record
  throw new InvalidArgumentError({ model: name }, `Expected a ${name} record, but got ${got}.`)
}

export function requireHistory({ main }: FriendlyModel, method: string): void {
  if (!main.has('aliased'))
    throw configError(
      main,
      'history',
      `\`friendly.${method}\` keeps slugs in history. Set \`history: true\` on the model.`,
    )
}

/** The stored form of a record. One that is hidden, or may not be updated, is not found, like one that is missing. */
export function storedIn(records: ReadonlyMap<string, Row>, model: FriendlyModel, record: Row): Row {
  const stored = records.get(model.idOf(record))
  if (stored) return stored
  throw notFound(model, record)
}

export const notFound = (model: FriendlyModel, record: Row) =>
  new FriendlyNotFoundError({ model: model.model.name, slug: model.idOf(record) })

/** A method that takes the scope from a record must not seem to have used another one from its `scope` option. */
export function requireInScope({ model, scope: fields }: SlugColumn, record: Row, scope: Row | undefined) {
  const differs = (field: Field) => {
    const given = scope?.[field.name]
    return given !== undefined && !isSameValue(field, scopeValue(field, given), record[field.name])
  }
  const { name } = fields.find(differs) ?? {}
  if (name !== undefined)
    throw new InvalidArgumentError(
      { model: model.name, field: name },
      `This call takes the scope from the record, whose \`${name}\` is not the one in the \`scope\` option.`,
    )
}
