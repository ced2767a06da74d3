import { configError } from '../core/errors'
import { valueText } from '../core/identity'
import type { Target } from '../core/plugin'
import { fieldOf, scalarNames, type Row } from '../core/schema'

export interface DraftOptions<R = Row> {
  /**
   * What makes a record a draft: field values, such as `{ status: 'DRAFT' }`, or a function, such as
   * `(post) => !post.publishAt || post.publishAt > new Date()`. A draft's generated slug follows its source, and history
   * keeps none of the slugs that the record had only as a draft. List the fields that a function reads in `dependsOn`.
   */
  draft?: Partial<R> | { test(record: R): boolean }['test']
}

/** The fields whose change can publish a record, or make it a draft again. */
export function draftFields({
  model,
  options: { draft = {}, dependsOn },
}: Target<DraftOptions & { dependsOn?: readonly string[] }>): string[] {
  if (typeof draft !== 'function') return Object.keys(draft)
  return scalarNames(model).filter((name) => dependsOn?.includes(name) ?? true)
}

export function isDraft(target: Target<DraftOptions>, record: Row): boolean {
  const {
    model,
    options: { draft },
  } = target
  if (!draft) return false
  if (typeof draft === 'function') {
    const answer: unknown = draft(record)
    if (answer instanceof Promise)
      throw configError(target, 'draft', 'the function must return true or false, and cannot be async.')
    return Boolean(answer)
  }
  return Object.entries(draft).every(([name, value]) => {
    const [field, actual] = [fieldOf(model, name), record[name]]
    return value === null || actual === null
      ? actual === value
      : valueText(field, actual) === valueText(field, value)
  })
}
