// What the call did to one record.
import { pick } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import { isSameValue } from '../../../core/identity'
import { fieldOf, type Row } from '../../../core/schema'
import type { Subject } from '../../../core/slugs/assign'
import { isUnknown } from '../../../core/unknown'
import { lockRecords } from '../../records'
import type { Attempt } from '../attempt'
import type { Creation } from '../plan/plan'
import { rootKeyOf, type Outcome } from '../result'

export type Located =
  | { readonly kind: 'deleted'; readonly before: Row }
  /** It has the slugs that were chosen for it ahead, and is as they were chosen for. */
  | { readonly kind: 'final'; readonly before?: Row; readonly record: Row }
  | Open

/** Its slugs are yet to be chosen, or checked. */
export interface Open extends Subject {
  readonly kind: 'open'
  /** As the call left it. */
  readonly stored: Row
  readonly creation?: Creation
}

/** Whether two values of a field may be the same. One that was not known or not read may be any. */
export function mayBeSame({ model }: FriendlyModel, name: string, a: unknown, b: unknown): boolean {
  if (a === b || isUnknown(a) || isUnknown(b) || a === undefined || b === undefined) return true
  return isSameValue(fieldOf(model, name), a, b)
}

/** Whether a record is stored as it was predicted, in all that its slugs were worked out from. */
export function isAsPredicted(
  model: FriendlyModel,
  predicted: Row,
  stored: Row,
  sources = model.sources,
): boolean {
  const isSame = (name: string) =>
    !model.model.fields.has(name) || mayBeSame(model, name, predicted[name], stored[name])
  return model.slugFields.every(isSame) && model.savedTriggerFields.every(isSame) && sources.every(isSame)
}

/** The call's own record, with the fields that the plugins read. */
export async function readRoot(
  attempt: Attempt,
  { model, reads }: FriendlyModel,
  outcome: Outcome,
): Promise<Row | undefined> {
  const { session, request } = attempt
  const record = outcome.value as Row | null
  // Where Prisma reads the record back, it may be from a snapshot that the update never touched.
  const isLatest = !session.dialect.plainReadsCanBeStale || request.action === 'create'
  if (record && isLatest && reads.every((name) => record[name] !== undefined))
    return session.connection.unpad(model, pick(record, reads))
  const key = rootKeyOf(attempt, outcome)
  return [...(await lockRecords(session, model, reads, key ? [key] : [])).values()][0]
}
