// A placeholder stands in a row until its own slug can be written. Only its transaction sees it.
import type { FriendlyModel } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import { cut } from '../../../text/cut'

const SUFFIX_LENGTH = 8
/** A CHECK on a slug's length is likely to allow this much, or else as much as the slug that is wanted. */
const SAFE_LENGTH = 16

/** Counts from a random start, so that no two placeholders of a process, or of two, are the same. */
let counter = Math.floor(Math.random() * 36 ** SUFFIX_LENGTH)

/** A slug that no record has in any scope: the start of `near`, and a suffix. */
export function placeholderFor({ columns, main }: FriendlyModel, near: string | null = null): string {
  const { separator = '-' } = main.target.options
  const allowed = columns.map(({ target }) =>
    Math.min(target.field?.width ?? Infinity, Math.max(target.options.maxLength ?? 0, SUFFIX_LENGTH)),
  )
  const length = Math.min(...allowed, Math.max(SAFE_LENGTH, near?.length ?? 0))
  const suffix = (counter++).toString(36).padStart(SUFFIX_LENGTH, '0').slice(-Math.min(length, SUFFIX_LENGTH))
  const room = length - suffix.length - separator.length
  const start = near && room > 0 ? cut(near, room, separator).replace(/[-_.~:]+$/, '') : ''
  return start ? start + separator + suffix : suffix
}

export const everySlug = ({ slugFields }: FriendlyModel, slug: string): Row =>
  Object.fromEntries(slugFields.map((name) => [name, slug]))
