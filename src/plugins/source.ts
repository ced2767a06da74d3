import { toSlug } from '../text/to-slug'
import { listOf } from '../core/collections'
import { configError } from '../core/errors'
import type { Awaitable, SpellingOptions } from '../core/options'
import type { Context, Target } from '../core/plugin'
import { scalarNames, type Row } from '../core/schema'
import { NotKnownYet } from '../core/unknown'

type SourceText = string | number | bigint | null | undefined

/** A field, fields to join, or a function that may query through `context.client`. */
export type Source<R = Row, Client = unknown, Name extends string = string> =
  Name | readonly Name[] | ((record: R, context: { readonly client: Client }) => Awaitable<SourceText>)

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

/** Joins the values that are there; `null` if none is. */
function joinValues(values: readonly unknown[]): string | null {
  const texts = values.filter((value) => value !== null && value !== undefined).map(textOf)
  return texts.length === 0 ? null : texts.length === 1 ? (texts[0] ?? '') : texts.join(' ')
}

/** How a record's slug is spelled, which is in its own language if `locale` is a function. */
export function spellingFor(target: Target, record: Row): SpellingOptions {
  if (!target.localeOf) return target.options
  const locale: unknown = target.localeOf(record) ?? undefined
  if (locale === undefined || typeof locale === 'string') return { ...target.options, locale }
  throw configError(
    target,
    'locale',
    `the function must return a language tag or nothing, not ${typeof locale}.`,
  )
}

export const slugText = (target: Target, text: string | null, record: Row) =>
  text === null ? null : toSlug(text, spellingFor(target, record))

/** Ahead of a write, a field whose value is not known yet is left out. */
export function readFields(names: readonly string[], record: Row): string | null {
  const valueOf = (name: string) => {
    try {
      return record[name]
    } catch (error) {
      if (error instanceof NotKnownYet) return undefined
      throw error
    }
  }
  return joinValues(names.map(valueOf))
}

/** If a function needs a value that is not known yet, the texts that it had read by then stand in for its result. */
export async function readSource(source: Source, record: Row, context: Context): Promise<string | null> {
  if (typeof source !== 'function') return readFields(listOf(source), record)
  try {
    return joinValues([await source(record, context)])
  } catch (error) {
    if (!(error instanceof NotKnownYet)) throw error
    return joinValues([...new Set(error.readSoFar.filter((value) => typeof value === 'string'))])
  }
}
