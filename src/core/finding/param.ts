import type { FriendlyModel } from '../friendly-model'
import { requireFields } from '../identity'
import type { Row } from '../schema'

/** The key in a record's URL, such as `hello` or `42-hello`. A missing translation falls back to the main slug. */
export function paramOf(model: FriendlyModel, record: Row, locale: string | undefined): string {
  const wanted = model.columnFor(locale)
  const column = wanted.slugOf(record) === null ? model.main : wanted
  if (!column.has('hidesSlug')) requireFields(model.model, record, [wanted.name, column.name].filter(Boolean))
  const slug = column.slugOf(record) ?? undefined
  return (
    column.hooks.reduce((param, hooks) => hooks.toParam?.(record, param) ?? param, slug) ?? model.idOf(record)
  )
}
