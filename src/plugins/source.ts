import { toSlug } from '../text/to-slug'
import { listOf } from '../core/collections'
import { configError } from '../core/errors'
import type { Source } from '../core/options'
import type { Target } from '../core/plugin'
import { scalarNames, type Row } from '../core/schema'

/** The fields that a source reads; `undefined` for a function, which may read any. */
export const fieldsOf = (source: Source) => (typeof source === 'function' ? undefined : listOf(source))

export function checkFields(target: Target, option: string, names: readonly string[] = []): void {
  for (const name of names) {
    const field = target.model.fields.get(name)
    if (field === target.field && field)
      throw configError(target, option, 'a slug cannot be made from itself.', name)
    if (field && !field.relation && field.type !== 'Json' && field.type !== 'Bytes') continue
    const problem = field
      ? `\`${name}\` has no plain text. Use a function, which can query through \`context.client\`.`
      : `there is no field \`${name}\`. There are: ${scalarNames(target.model).join(', ')}.`
    throw configError(target, option, problem, name)
  }
}

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString().slice(0, 10)
  return Array.isArray(value) ? value.map(textOf).join(' ') : String(value)
}

/** Slugs the values that are there; `null` if none is. */
export function slugValues({ options }: Target, values: readonly unknown[]): string | null {
  const texts = values.filter((value) => value !== null && value !== undefined).map(textOf)
  return texts.length === 0 ? null : toSlug(texts.length === 1 ? (texts[0] ?? '') : texts.join(' '), options)
}

export function slugFields(target: Target, names: readonly string[], record: Row): string | null {
  return slugValues(
    target,
    names.map((name) => record[name]),
  )
}
