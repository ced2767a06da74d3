// Finds the record that the `to` of an import's row leads to, as a visitor with the call's options would.
import { FriendlyIdError, quote } from '../../../core/errors'
import type { SlugColumn } from '../../../core/friendly-model'
import type { Row } from '../../../core/schema'
import { historyOf } from '../../../plugins/history'
import { splitTarget } from '../../paths/encoding'
import type { LookupOptions } from '../../records/options'
import type { Decision, Site } from '../../resolve'
import { aliasSources, destinationOf } from '../aliases'
import { skip, type Skip } from './rows'

export interface Target {
  readonly modelName: string
  /** The column of the target's locale. */
  readonly column: SlugColumn
  readonly id: string
  readonly key: Row
  /** Where an alias of this record and column leads. */
  readonly path: string
  readonly dropped: readonly string[]
}

export const NO_RECORD = skip('no-record', '`to` leads to no record of this site.')

/** `decision` is what `resolve` made of `to`. */
export async function targetOf(
  site: Site,
  to: string,
  { result, byRoute, byAlias }: Decision,
  options: LookupOptions,
): Promise<Target | Skip> {
  if (result.status === 'gone') return skip('no-record', "The target's record is deleted.")
  const trace = byAlias ? undefined : byRoute?.trace
  const found =
    byAlias?.destination ??
    (trace?.kind === 'found' && { route: trace.candidate.route, linked: trace.linked })
  if (result.status === 'notFound' || !found) return NO_RECORD

  const { model, modelName } = found.route
  const column = model.columnFor(result.locale)
  const source = aliasSources(site.routes, options).find((source) => source.column === column)
  if (!historyOf(column))
    return skip('invalid', `The target is a ${modelName}, which has no \`history\` to keep a redirect in.`)
  if (!source) return skip('invalid', `The aliases of ${modelName} need the \`scope\` option.`)
  // This also shows that such an alias would fire.
  const id = model.idOf(found.linked)
  const destination = await destinationOf(site.routes, source, id, options, trace)
  if (!destination) return NO_RECORD

  const { rest, format } = result
  const { search } = splitTarget('location' in result ? result.location : to)
  const dropped = [
    ...(/^\/?$/.test(rest) ? [] : [`the end ${quote(rest)}`]),
    ...(format === undefined ? [] : [`the format .${format}`]),
    ...(search.length > 1 ? [`the query ${quote(search)}`] : []),
  ]
  return { modelName, column, id, key: model.keyOf(found.linked), path: destination.path, dropped }
}

/** One row's fault, such as a missing `scope`, must not stop the others. */
export function asInvalid(error: unknown): Skip {
  if (error instanceof FriendlyIdError) return skip('invalid', error.message)
  throw error
}
