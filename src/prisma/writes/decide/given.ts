// A column with no `from` is the application's to write. Its values are checked after the call.
import { UnsupportedWriteError } from '../../../core/errors'
import { isUnknown } from '../../../core/unknown'
import type { Attempt } from '../attempt'
import type { Part } from '../read/snapshot'
import type { ExistingEntry, NewEntry } from './entries'
import { canFollowKey, predict } from './predict'

export function decideWithoutFrom(attempt: Attempt, part: Part) {
  const { model } = part
  const { name } = model.main
  const changed = [...part.existing.values()].map((existing): ExistingEntry => {
    if (!canFollowKey(model, existing)) {
      const problem =
        "with no `from`, a record's id can only be changed to a plain value, or its history would be lost."
      throw new UnsupportedWriteError({ model: model.model.name }, problem)
    }
    const predicted = predict(attempt, part, existing)?.subject.record
    if (!predicted) return { ...existing, kind: 'deferred' }
    const needsCheck = [name, ...model.savedTriggerFields].some(
      (field) => predicted[field] !== existing.before[field],
    )
    return { ...existing, kind: needsCheck ? 'guessed' : 'final', predicted, fieldsRead: [] }
  })
  const created = part.newcomers.map(({ creation, values, isExpected }): NewEntry => {
    if (attempt.skipped.has(creation)) return { kind: 'skipped', creation }
    const isRoot = creation.trail.length === 0 && !attempt.request.action.startsWith('createMany')
    if (isRoot || !isUnknown(values[name]))
      return { kind: isExpected ? 'guessed' : 'untracked', creation, predicted: values }
    const problem = `with no \`from\`, a bulk or nested create must give \`${name}\`, to find the record by.`
    throw new UnsupportedWriteError({ model: model.model.name, field: name }, problem)
  })
  return { changed, created }
}
