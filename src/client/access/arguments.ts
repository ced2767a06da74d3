// Checks the records that a caller hands to `friendly`'s methods.
import { configError, FriendlyNotFoundError, InvalidArgumentError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Row } from '../../core/schema'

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
