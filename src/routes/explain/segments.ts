// Says in words what one segment of a path stands for. A record that the client cannot read is told of as a missing one.
import { quote } from '../../core/errors'
import { readScope } from '../../core/finding/find'
import { idValue, parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import type { SlugOrigin } from '../../plugins/history'
import type { ExplainedSegment, Reason } from '../types'
import { hasValues } from '../walk/segments'
import { isFound, type Finding, type Found, type Trace } from '../walk/trace'

export interface Told {
  readonly segment: ExplainedSegment
  readonly message: string
  /** The record in words, such as `post 7`. */
  readonly name?: string
}

export const RELEASE = 'To end this redirect, release it.'

export const nameOf = (modelName: string, id: string) =>
  `${modelName} ${/^[\w-]+$/.test(id) ? id : quote(id)}`

export const since = (word: string, origin: SlugOrigin | undefined) =>
  origin?.retiredAt ? ` ${word} ${origin.retiredAt.toISOString().slice(0, 10)}` : ''

export async function tellOf(finding: Finding, { options }: Trace): Promise<Told> {
  const {
    step: { model, name: modelName },
    key,
  } = finding.segment
  const lookups = options.of(modelName)
  const told = (reason: Reason, message: string, record?: Row): Told => ({
    segment: { key, model: modelName, reason, ...(record && { id: idValue(model.model, record) }) },
    message,
    name: record && nameOf(modelName, model.idOf(record)),
  })
  if (finding.kind === 'gone')
    return told(
      'deleted',
      `${quote(key)} was the slug of a ${modelName} that is deleted. To end this 410, release it, or import a redirect for it.`,
    )
  if (isFound(finding)) {
    const { holder, record, scope } = finding
    const row = holder?.place.finds && {
      slug: holder.slug,
      scope: readScope(model.main, scope)?.text ?? '',
      recordId: model.idOf(record),
    }
    const origin = row && (await lookups.originOf(holder.column, row))
    const isMerged = holder !== undefined && (await lookups.mergedParentOf(holder, scope)) !== undefined
    return told(
      ...ofFound(finding, isMerged ? { retiredAt: null, ...origin, kind: 'merge' } : origin),
      record,
    )
  }
  const id = finding.kind === 'hidden' ? finding.holder.owner : model.main.idIn(key)?.id
  const isElsewhere = (record: Row) =>
    !isAt(finding, record) && (finding.kind === 'hidden' || Object.keys(finding.link).length > 0)
  const record = (
    await lookups.readByKeys(model.model.key.fields, parseIds(model.model, id === undefined ? [] : [id]))
  ).find(isElsewhere)
  if (!record)
    return told(
      'no-record',
      `No ${modelName}${Object.keys(finding.link).length > 0 ? ' at this place' : ''} has or had the slug ${quote(key)}. To redirect the path, import it.`,
    )
  const remedy =
    finding.kind === 'hidden' ? ' To redirect the paths that it has left, turn on `followMoves`.' : ''
  return told(
    'wrong-parent',
    `${quote(key)} names ${nameOf(modelName, model.idOf(record))}, which has another parent or scope than this path gives.${remedy}`,
    record,
  )
}

/** Whether a record has the parent and the scope that the path gives it. */
function isAt({ segment: { step }, link, scope }: Finding, record: Row): boolean {
  const { model, main } = step.model
  return hasValues(model, record, link) && main.scopeOf(record).text === readScope(main, scope)?.text
}

function ofFound(finding: Found, origin: SlugOrigin | undefined): [Reason, string] {
  const {
    segment: { step, key: text },
    record,
    holder,
    kind,
  } = finding
  const [key, name] = [quote(text), nameOf(step.name, step.model.idOf(record))]
  if (kind === 'id' || kind === 'id-and-slug')
    return [
      'id',
      `${key} is read as the id of ${name}, which leads to that record's current path for as long as the record exists.`,
    ]
  if (kind === 'letter-case' || (origin?.kind === 'lower-case' && kind !== 'current'))
    return ['letter-case', `${key} is a current or old slug of ${name}, in another letter case.`]
  if (kind === 'other-locale')
    return ['other-locale', `${key} is a current or old slug of ${name} in another locale.`]
  if (origin?.kind === 'merge')
    return [
      'merged',
      `${key} was the slug of a record that was merged into ${name}${since('by', origin)}. ${RELEASE}`,
    ]
  if (
    !isAt(finding, record) &&
    (kind !== 'old' ||
      holder?.column.scopeOf(record).text !== readScope(step.model.main, finding.scope)?.text)
  )
    return [
      'moved',
      `${key} names ${name}, which now has another parent or scope, and \`followMoves\` follows it there.${holder?.place.finds ? ` ${RELEASE}` : ''}`,
    ]
  if (kind === 'current')
    return ['current', `${key} is the current ${finding.match === 'id' ? 'key' : 'slug'} of ${name}.`]
  if (kind === 'other-form')
    return [
      'other-form',
      `${key} is a current slug of ${name}, but this route and locale give that record another key.`,
    ]
  if (origin?.kind === 'alias')
    return ['alias', `${key} was added as an alias of ${name}${since('on', origin)}. ${RELEASE}`]
  if (origin?.kind === 'unknown')
    return [
      'old-slug',
      `${key} was the slug of ${name}, or of a record that was merged into it,${since('until', origin)}. ${RELEASE}`,
    ]
  return ['old-slug', `${key} was the slug of ${name}${since('until', origin)}. ${RELEASE}`]
}
