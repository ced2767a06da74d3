// A draft's current slug has a history row like any other, so that the table's index guards it. Until the record is
// published, that row bears `UNPUBLISHED` as its time, and it is deleted once the slug changes.
import type { Change, Context, Filter, Hooks, Version } from '../../core/plugin'
import { Range } from '../../core/conditions'
import { configError } from '../../core/errors'
import { foldCase } from '../../text/letter-case'
import { storedForms, untagged } from './format'
import { isDraft } from '../is-draft'
import type { HistoryRows } from './rows'

/** A day after the epoch, which is within every database's range in every time zone. */
const UNPUBLISHED = new Date('1970-01-02T00:00:00Z')

/** Earlier versions stored the time shifted by their connection's zone. The epoch itself, a common default, is public. */
const TOLERANCE_MS = 23 * 3_600_000

function unpublishedRows({ table }: HistoryRows): Filter {
  const { createdAt } = table
  if (!createdAt) return {}
  const bound = (shift: number) => table.storedTime(createdAt, new Date(UNPUBLISHED.getTime() + shift))
  return { [createdAt.name]: new Range(bound(-TOLERANCE_MS), bound(TOLERANCE_MS)) }
}

const keyOf = (slug: string | null | undefined, scope: string | null | undefined) =>
  `${scope ?? ''}\n${foldCase(slug ?? '')}`
const keysOf = (versions: readonly Version[]) =>
  new Set(versions.map(({ slug, scope }) => keyOf(slug, scope.text)))

/** The stored slugs of some records, without those that they have only as drafts. */
export async function publicSlugsOf(history: HistoryRows, ids: readonly string[], context: Context) {
  const mark = history.target.options.draft && unpublishedRows(history)
  const marked = new Set((mark ? await history.slugsOf(ids, context, mark) : []).map(({ rowId }) => rowId))
  return (await history.slugsOf(ids, context)).filter(({ rowId }) => !marked.has(rowId))
}

/** Wraps the hooks of a history, so that they keep no slug that was never public. */
export function withDrafts(history: HistoryRows, hooks: Hooks): Hooks {
  const { table, target } = history
  const { createdAt } = table
  if (!target.options.draft) return hooks
  if (!createdAt)
    throw configError(target, 'draft', `drafts need the column \`created_at\` in ${table.model}.`)
  const at = (time: Date) => ({ [createdAt.name]: table.storedTime(createdAt, time) })
  const isPublic = (version: Version) => !isDraft(target, version.record)

  async function rowsOf(versions: readonly Version[], { tables, contended, fold }: Context) {
    const where = history.ownedBy(versions.map(({ id }) => id))
    const query = { model: table.model, fields: [table.id, table.slug, table.scope], where }
    const [all = [], marked = []] = await tables.read(
      [query, { ...query, where: { ...unpublishedRows(history), ...where } }],
      { latest: contended },
    )
    const unpublished = new Set(marked.map(([id]) => id))
    return all.map(([id, slug, scope]) => ({
      id,
      key: keyOf(untagged(slug ?? '', fold), scope),
      isUnpublished: unpublished.has(id),
    }))
  }

  /** Runs `record`, which keeps every slug, and then sorts the rows of the records into public, current and dropped. */
  async function sortOut(
    { before, after, published }: Record<'before' | 'after' | 'published', readonly Version[]>,
    context: Context,
    record: () => unknown,
  ) {
    const [publicKeys, currentKeys] = [keysOf(published), keysOf(after)]
    for (const { key, isUnpublished } of await rowsOf(before, context))
      if (!isUnpublished) publicKeys.add(key)
    await record()
    const rows = await rowsOf([...before, ...after], context)
    const idsOf = (list: typeof rows) => ({ [table.id]: list.map(({ id }) => id) })
    const others = rows.filter(({ key }) => !publicKeys.has(key))
    const { tables } = context
    await tables.update(
      table.model,
      idsOf(rows.filter((row) => row.isUnpublished && publicKeys.has(row.key))),
      at(new Date()),
    )
    await tables.update(
      table.model,
      idsOf(others.filter((row) => !row.isUnpublished && currentKeys.has(row.key))),
      at(UNPUBLISHED),
    )
    await tables.delete(table.model, idsOf(others.filter(({ key }) => !currentKeys.has(key))))
  }

  const publish = (where: Filter, { tables }: Context) =>
    tables.update(table.model, { ...unpublishedRows(history), ...where }, at(new Date()))

  return {
    ...hooks,
    tracks: [...(hooks.tracks ?? []), ...Object.keys(target.options.draft)],
    saved(all, context) {
      // A backfill passes records that did not change, which raw SQL may have published.
      const concerns = ({ before, after }: Change) =>
        !isPublic(after) || (before !== undefined && (!isPublic(before) || before.slug === after.slug))
      const changes = all.filter(concerns)
      const [before, after] = [
        changes.flatMap(({ before }) => before ?? []),
        changes.map(({ after }) => after),
      ]
      const published = [...before, ...after].filter(isPublic)
      return sortOut({ before, after, published }, context, () => hooks.saved?.(all, context))
    },
    deleted: (records, context) =>
      sortOut(
        { before: records.filter((record) => !isPublic(record)), after: [], published: [] },
        context,
        () => hooks.deleted?.(records, context),
      ),
    async aliased(aliases, context) {
      await hooks.aliased?.(aliases, context)
      // An alias is public, even if its record has had that slug only as a draft.
      for (const { id, slug, record } of aliases) {
        const current = history.currentSlugOf(record)
        if (slug === null || current === null || foldCase(slug) !== foldCase(current)) continue
        const forms = [current, foldCase(current)].flatMap((form) => storedForms(form, context.fold))
        await publish({ [table.slug]: forms, ...history.ownedBy([id]) }, context)
      }
    },
    async merged(from, into, context) {
      await publish(history.ownedBy([from.id]), context)
      await hooks.merged?.(from, into, context)
    },
  }
}
