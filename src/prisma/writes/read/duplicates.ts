// Before a `createMany` with `skipDuplicates`: tells which rows it will skip, so that they use up no slugs.
import { chunks } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import { valueText } from '../../../core/identity'
import { fieldOf, type Row } from '../../../core/schema'
import { isUnknown } from '../../../core/unknown'
import { isPlain, readRecords } from '../../records'
import type { Session } from '../../session'
import type { Creation } from '../plan/plan'
import { assignedBy, createdValues } from '../plan/values'

/** The rows that repeat a stored record, or an earlier row, in a unique index other than a generated slug's. */
export async function findDuplicates(session: Session, friendly: FriendlyModel, rows: readonly Creation[]) {
  const { model, generates, slugFields } = friendly
  const duplicates = new Set<Creation>()
  for (const { fields } of model.uniques.filter(({ where }) => !where)) {
    if (fields.some((name) => !isPlain(fieldOf(model, name)) || (generates && slugFields.includes(name))))
      continue
    const textOf = (values: Row) =>
      JSON.stringify(fields.map((name) => session.fold(valueText(fieldOf(model, name), values[name]))))
    const seen = new Set<string>()
    for (const batch of chunks(rows, 1000)) {
      const known = batch
        .map((row) => ({
          row,
          values: createdValues(model, assignedBy(session.connection.schema, model, row.data), fields),
        }))
        .filter(({ values }) => Object.values(values).every((value) => value !== null && !isUnknown(value)))
      const filter = Object.fromEntries(
        fields.map((name) => [name, [...new Set(known.map(({ values }) => values[name]))]]),
      )
      for (const stored of await readRecords(session, model, fields, [filter])) seen.add(textOf(stored))
      for (const { row, values } of known) {
        if (seen.has(textOf(values))) duplicates.add(row)
        else if (!duplicates.has(row)) seen.add(textOf(values))
      }
    }
  }
  return duplicates
}
