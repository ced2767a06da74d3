import { valueText } from '../core/identity'
import type { Target } from '../core/plugin'
import { fieldOf, type Row } from '../core/schema'

export interface DraftOptions<R = Row> {
  /**
   * The field values that make a record a draft, such as `{ status: 'DRAFT' }`. A draft's generated slug follows its
   * source, and history keeps none of the slugs that the record had only as a draft.
   */
  draft?: Partial<R>
}

/** Whether all the fields of the `draft` option have its values. */
export function isDraft({ model, options: { draft } }: Target<DraftOptions>, record: Row): boolean {
  if (!draft) return false
  return Object.entries(draft).every(([name, value]) => {
    const [field, actual] = [fieldOf(model, name), record[name]]
    return value === null || actual === null
      ? actual === value
      : valueText(field, actual) === valueText(field, value)
  })
}
