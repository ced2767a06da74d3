// With `onTaken: 'next'`, a given slug that is taken gets the next number: a copy of `plan--2` is `plan--3`.
import { oneOf } from '../core/options'
import type { Plugin, Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { DEFAULT_SEQUENCE_SEPARATOR, stemsFrom } from '../core/slugs/sequence'
import type { SluggedOptions } from './slugged'
import { fieldsOf, readSource, slugText } from './source'

/** A slug without its sequence number. Only `--` surely marks one, so `peugeot-206` needs its `source` to tell. */
export function baseOf({ options }: Target, slug: string, source: string | null): string {
  if (source && stemsFrom(slug, source, options)) return source
  const { sequenceSeparator = DEFAULT_SEQUENCE_SEPARATOR } = options
  return sequenceSeparator === '--' ? slug.replace(/(?<=.)--[1-9]\d*$/, '') : slug
}

export interface CopyOptions {
  /** What happens when a slug that you give is taken: `SlugTakenError`, or the next number. Default `'error'`. */
  onTaken?: 'error' | 'next'
}

export const copies: Plugin<Row, unknown, CopyOptions, SluggedOptions> = {
  name: 'copies',
  options: { onTaken: oneOf('error', 'next') },
  setup(target) {
    const { from, onTaken } = target.options
    if (onTaken !== 'next' || from === undefined || !target.field) return undefined
    return {
      reads: fieldsOf(from) ?? 'all',
      async propose({ record, given, verbatim }, earlier, context) {
        if (!given || verbatim || !earlier || !('slug' in earlier) || earlier.slug === null) return earlier
        const source = /\d$/.test(earlier.slug)
          ? slugText(target, await readSource(from, record, context), record)
          : null
        return { slug: earlier.slug, orNumber: baseOf(target, earlier.slug, source) }
      },
    }
  },
}
