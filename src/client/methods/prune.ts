// `friendly.prune`: frees old slugs in bulk.
import { chunks } from '../../core/collections'
import { InvalidArgumentError } from '../../core/errors'
import { readScope } from '../../core/finding/find'
import { parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { Pruner, type FreedSlug } from '../../plugins/history'
import { givingWay } from '../../prisma/give-way'
import { Session } from '../../prisma/session'
import type { Access } from '../access/access'
import { asRecord, requireHistory } from '../access/arguments'

export interface PruneSettings {
  retiredBefore?: Date
  for?: Row
  orphans?: boolean
  scope?: Row
  dryRun?: boolean
}

/** Whose slugs may go. */
type Owners = Record<'existing' | 'deleted', boolean>

/** Records for each transaction. */
const BATCH_SIZE = 1000

export function checkPrune({ model, allColumns }: Access, options: PruneSettings): void {
  const refuse = (problem: string) => new InvalidArgumentError({ model: model.model.name }, problem)
  requireHistory(model, 'prune')
  const { retiredBefore, orphans, scope } = options
  // Beside another option, a missing record or date would make the call free more than was meant.
  if ('for' in options) model.idOf(asRecord(model, options.for))
  if ('retiredBefore' in options && !retiredBefore) throw refuse('`retiredBefore` must be a valid Date.')
  if (scope && model.main.scope.length === 0)
    throw refuse(`${model.model.name} has no \`scope\` option, so \`prune\` cannot be limited to a scope.`)
  // Throws if the scope lacks one of its fields.
  if (scope) readScope(model.main, scope)
  if (!retiredBefore && !options.for && !orphans)
    throw refuse('`prune` must be told what to free: pass `retiredBefore`, `for` or `orphans: true`.')
  new Pruner(model, allColumns, { retiredBefore })
}

export async function prune(
  access: Access,
  options: PruneSettings,
  onFreed?: (slugs: FreedSlug[]) => void,
): Promise<number> {
  checkPrune(access, options)
  const { model, allColumns } = access
  const { retiredBefore, for: record, orphans, dryRun = false } = options
  const scope = options.scope && readScope(model.main, options.scope)
  if (options.scope && !scope) return 0
  const reader = new Session(access.unrestricted())
  let count = 0

  /** The slugs of a record that exists go only if the client may update it. */
  const pruneBatch = (pruner: Pruner, ids: readonly string[], of: Owners) =>
    access.update(
      of.existing ? parseIds(model.model, ids) : [],
      async (permitted, session) => {
        if (!dryRun) session.readPastSnapshot()
        // A record counts as deleted only if it is so both before and after its rows are read. In between, a merge can
        // hand those rows to another record, and a new record can get the id.
        const deleted = await access.deleted(
          session,
          of.deleted ? ids.filter((id) => !permitted.has(id)) : [],
        )
        const ownersNow = async () => {
          const stillDeleted = await access.deleted(session, [...deleted])
          return new Map<string, Row | null>([
            ...permitted,
            ...[...stillDeleted].map((id) => [id, null] as const),
          ])
        }
        return pruner.prune(ids, ownersNow, session, dryRun)
      },
      { dryRun, givesWay: true },
    )

  async function pruneAll(pruner: Pruner, ids: readonly string[], of: Owners) {
    for (const batch of chunks(ids, BATCH_SIZE)) {
      const freed = (await givingWay(reader.caller, batch, (part) => pruneBatch(pruner, part, of))).flat()
      count += freed.length
      onFreed?.(freed)
    }
  }

  const ofOrphans = new Pruner(model, allColumns, { scope })
  const takesOrphans = orphans === true && ofOrphans.canHaveOrphans
  if (retiredBefore ?? record) {
    // No filter can be tried on a deleted record, so a restricted client must show by a scope that the kept slugs are
    // its own. If the model has no scope, the caller must name the record, as `release` must name the slug.
    const isNamed = scope !== undefined || (record !== undefined && model.main.scope.length === 0)
    const needsScope = !ofOrphans.canHaveOrphans && !isNamed && (await access.isRestricted('updateMany'))
    const pruner = new Pruner(model, allColumns, { retiredBefore, scope })
    for await (const ids of record ? [[model.idOf(record)]] : pruner.candidates(reader))
      await pruneAll(pruner, ids, { existing: true, deleted: !needsScope && !takesOrphans })
    const ownScope =
      needsScope &&
      record &&
      model.main.scope.every(({ name }) => record[name] !== undefined) &&
      readScope(model.main, record)
    if (ownScope)
      await pruneAll(
        new Pruner(model, allColumns, { retiredBefore, scope: ownScope }),
        [model.idOf(record)],
        { existing: false, deleted: true },
      )
  }
  if (takesOrphans) {
    for await (const ids of ofOrphans.candidates(reader))
      await pruneAll(ofOrphans, [...(await access.deleted(reader, ids))], { existing: false, deleted: true })
  }
  return count
}
