// `friendly.available`: what would become of a slug that someone types into a form.
import { InvalidArgumentError, SlugTakenError } from '../../core/errors'
import { isKey, readScope } from '../../core/finding/find'
import type { SlugColumn } from '../../core/friendly-model'
import type { Proposal } from '../../core/plugin'
import type { Row } from '../../core/schema'
import { Availability } from '../../core/slugs/availability'
import { pendingSlugOf } from '../../core/slugs/pending-slug'
import { chooseSlugs } from '../../core/slugs/choose'
import { RetryState } from '../../core/slugs/retry-state'
import { numbered, randomSlug } from '../../core/slugs/sequence'
import { baseOf } from '../../plugins/copies'
import { asStored } from '../../plugins/chosen'
import { spellingFor } from '../../plugins/source'
import type { Session } from '../../prisma/session'
import type { Access } from '../access/access'
import { asRecord, storedIn } from '../access/arguments'

export interface SlugAvailability {
  /** The slug as it would be stored. Empty if the text has no letter or digit. */
  slug: string
  available: boolean
  /** Why the slug is not available. An empty slug, and one that looks like an id, count as reserved. */
  reason?: 'taken' | 'reserved'
  /** A slug that is free: this one if it is available. */
  suggestion: string
}

export interface AvailableOptions {
  scope?: Row
  locale?: string
  for?: Row
}

export async function available(access: Access, text: unknown, options: AvailableOptions) {
  const { model } = access
  const column = model.columnFor(options.locale)
  const refuse = (problem: string) => new InvalidArgumentError({ model: model.model.name }, problem)
  if (typeof text !== 'string') throw refuse(`Expected a slug, but got ${typeof text}.`)
  if (!column.name) throw refuse(`${model.model.name} has no slug column.`)
  const edited = options.for && asRecord(model, options.for)
  const readable = edited ? await access.readable([edited]) : []
  return access.lookUp(async (session) => {
    const stored = await session.findByKeys(model.model, model.reads, readable)
    const before = edited && storedIn(new Map(stored.map((row) => [model.idOf(row), row])), model, edited)
    const scope = readScope(column, { ...before, ...options.scope })
    if (!scope) throw refuse('No record can be in this scope.')
    return judge(session, column, text, { before, record: { ...before, ...scope.values } })
  })
}

async function judge(
  session: Session,
  column: SlugColumn,
  text: string,
  { before, record }: { before: Row | undefined; record: Row },
): Promise<SlugAvailability> {
  async function choose(proposal: Proposal) {
    const moved = before !== undefined && column.hasMoved(before, record)
    const pending = pendingSlugOf(column, { record, before, moved }, proposal)
    const availability = new Availability(column, { store: session, retries: new RetryState(), dryRun: true })
    return (await chooseSlugs(availability, [pending], false)).get(pending)
  }

  const isKept = text === column.slugOf(before) || (!column.has('propose') && isKey(text))
  const slug = isKept ? text : asStored(text, spellingFor(column.target, record))
  const choice = slug ? await choose({ slug }) : null
  if (typeof choice === 'string') return { slug, available: true, suggestion: slug }

  const base = baseOf(column.target, slug, null)
  const second = numbered(base, 2, column.target.options)
  const isTaken = choice instanceof SlugTakenError
  const proposals: Proposal[] = [{ slug: isTaken ? slug : second, orNumber: base }, { candidates: [slug] }]
  const refusal = { slug, available: false, reason: isTaken ? 'taken' : 'reserved' } as const
  for (const proposal of [...(slug ? proposals : []), { candidates: [randomSlug(column.target.options)] }]) {
    const suggestion = await choose(proposal)
    if (typeof suggestion === 'string') return { ...refusal, suggestion }
  }
  return { ...refusal, suggestion: '' }
}
