// What the caller gets, which must show the records as they are stored in the end.
import { pick } from '../../core/collections'
import { idOf } from '../../core/identity'
import type { Row } from '../../core/schema'
import { keyFilters, keyOrder, uniqueWhere } from '../filters'
import type { Attempt } from './attempt'
import { lacking, shapeOf, validateShape, withoutFields } from './shape'

/** What the call, and any second writes since, have done. */
export interface Outcome {
  /** What the call returned. */
  readonly value: unknown
  /** The fields that were added to the caller's `select`. */
  readonly extras: readonly string[]
  /** `value` is not in the caller's shape, or a second write has outdated it. */
  readonly mustReadAgain: boolean
  /** By the id that a record had after the call, its key now. Only a slug that is the key changes that. */
  readonly newKeys: ReadonlyMap<string, Row>
}

/** How many records a bulk call wrote. */
export const countOf = ({ value }: Outcome) =>
  Array.isArray(value) ? value.length : Number((value as Row).count)

const keyAfterWrite = ({ root }: Attempt, { newKeys }: Outcome, row: Row) =>
  (newKeys.size > 0 && newKeys.get(idOf(root, row) ?? '')) || pick(row, root.key.fields)

/** The key of the one record that the call created or updated. A nested step can have deleted that, by a cascade. */
export function rootKeyOf(attempt: Attempt, outcome: Outcome): Row | undefined {
  const isSingle = /^(create|update|upsert)$/.test(attempt.request.action)
  return isSingle && outcome.value !== null
    ? keyAfterWrite(attempt, outcome, outcome.value as Row)
    : undefined
}

export function resultOf(attempt: Attempt, outcome: Outcome): unknown {
  const { value, extras, mustReadAgain } = outcome
  const rootKey = mustReadAgain && rootKeyOf(attempt, outcome)
  if (rootKey)
    return attempt.call(
      { ...shapeOf(attempt), where: uniqueWhere(attempt.root, rootKey) },
      { action: 'findUniqueOrThrow' },
    )
  if (mustReadAgain && Array.isArray(value))
    return readInOrder(
      attempt,
      value.map((row: Row) => keyAfterWrite(attempt, outcome, row)),
    )
  return withoutFields(value, extras)
}

/** The caller's shape may leave out the key, so the keys are read beside it, in the same order. */
async function readInOrder(attempt: Attempt, keys: Row[]): Promise<unknown[]> {
  const { root, session } = attempt
  if (keys.length === 0) await validateShape(attempt)
  const hasKeys = lacking(attempt, root.key.fields).length === 0
  const byId = new Map<string | undefined, unknown>()
  for (const where of keyFilters(root, keys, session.dialect.maxFilterValues)) {
    const args = { where, orderBy: keyOrder(root) }
    const rows = (await attempt.call({ ...shapeOf(attempt), ...args }, { action: 'findMany' })) as Row[]
    const sorted = hasKeys ? rows : await session.findMany(root, root.key.fields, args)
    sorted.forEach((key, index) => byId.set(idOf(root, key), rows[index]))
  }
  return keys.map((key) => byId.get(idOf(root, key)))
}
