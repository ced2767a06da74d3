// Reads the records that were there before the call, as they are now.
import { idOf } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { lockRecords, readRecords } from '../../records'
import type { Attempt } from '../attempt'
import { isInCall, type Decision, type ExistingEntry } from '../decide/entries'
import { everySlug } from '../decide/placeholders'
import { valuesAfter } from '../decide/predict'
import { fieldsToKeep } from '../read/existing'
import { rootKeyOf, type Outcome } from '../result'
import { readRoot } from './located'

const isRoot = ({ steps }: ExistingEntry) => steps.some((step) => step.isRoot && step.isSingle)

/** The stored row of each record that still exists. */
export async function findByKeys(
  attempt: Attempt,
  decision: Decision,
  entries: readonly ExistingEntry[],
  outcome: Outcome,
): Promise<Map<ExistingEntry, Row>> {
  const { session, plan } = attempt
  const { model, matches } = decision
  const { fields } = model.model.key
  const rootKey = rootKeyOf(attempt, outcome)
  const [only] = entries
  if (only && entries.length === 1 && isRoot(only) && rootKey && !plan.isNested) {
    const root = await readRoot(attempt, model, outcome)
    return new Map(root ? [[only, root]] : [])
  }

  const onlyDeletes = [...matches.keys()].every(({ kind }) => kind === 'delete')
  const names = onlyDeletes ? fields : [...new Set([...fieldsToKeep(decision), ...model.reads])]
  const found = new Map<ExistingEntry, Row>()
  async function tryKeys(keyOf: (entry: ExistingEntry) => Row | undefined) {
    const wanted = entries.flatMap((entry) => {
      const key = found.has(entry) ? undefined : keyOf(entry)
      const id = key && idOf(model.model, key)
      return key && id !== undefined ? [{ entry, key, id }] : []
    })
    const stored = await lockRecords(
      session,
      model.model,
      names,
      wanted.map(({ key }) => key),
    )
    for (const { entry, id } of wanted) {
      const row = stored.get(id)
      if (row && (entry.kind !== 'parked' || row[model.main.name] === entry.placeholder))
        found.set(entry, row)
    }
  }
  await tryKeys((entry) => {
    if (isRoot(entry) && rootKey) return rootKey
    return entry.kind === 'parked'
      ? { ...entry.before, ...everySlug(model, entry.placeholder) }
      : entry.before
  })
  await tryKeys((entry) => {
    const after = isInCall(entry) ? entry.predicted : valuesAfter(model, entry, fields)
    return idOf(model.model, after) === idOf(model.model, entry.before) ? undefined : after
  })

  // A record whose new key could not be predicted was parked, and still has that placeholder.
  const strays = new Map(
    entries.flatMap((entry) =>
      entry.kind === 'parked' && !found.has(entry) ? [[entry.placeholder, entry] as const] : [],
    ),
  )
  for (const row of await readRecords(session, model.model, names, [
    { [model.main.name]: [...strays.keys()] },
  ])) {
    const entry = strays.get(row[model.main.name] as string)
    if (entry) found.set(entry, row)
  }
  return found
}
