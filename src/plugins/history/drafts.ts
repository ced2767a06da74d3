// A draft's current slug has a history row like any other, so that the table's index guards it. Until the record is
// published, that row is marked as a draft's, and it is deleted once the slug changes.
import { joinKey } from '../../core/collections'
import { Range } from '../../core/conditions'
import { configError } from '../../core/errors'
import type { Change, Filter, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { draftFields, isDraft } from '../is-draft'
import { DRAFT_TIME, DRAFT_TIMES, storedForms, type HistoryRow } from './format'
import type { Recorder } from './needs'
import type { HistoryRows } from './rows'

const anyCaseKey = ({ slug, scope }: { slug: string | null; scope: string }) =>
  joinKey(scope, foldCase(slug ?? ''))
const anyCaseKeys = (versions: readonly Version[]) =>
  new Set(versions.map(({ slug, scope }) => anyCaseKey({ slug, scope: scope.text })))

/** Whether a row's slug has been public. The mark counts only while the model has the `draft` option. */
export const isPublicRow = ({ target }: HistoryRows, row: HistoryRow) =>
  !(row.isDraft && target.options.draft)

/** Wraps a recorder, so that it keeps no slug that was never public. */
export function withDrafts(history: HistoryRows, recorder: Recorder): Recorder {
  const { table, target } = history
  const { createdAt } = table
  if (!target.options.draft) return recorder
  if (!createdAt)
    throw configError(target, 'draft', `drafts need the column \`created_at\` in ${table.model}.`)
  const stored = (time: Date) => table.storedTime(createdAt, time)
  const at = (time: Date) => ({ [createdAt.name]: stored(time) })
  const isPublic = (version: Version) => !isDraft(target, version.record)
  const rowsOf = (versions: readonly Version[], store: Store) =>
    history.read([history.ownedBy(versions.map(({ id }) => id))], store)

  /** Runs `record`, which keeps every slug, and then publishes, marks or deletes each row of the records. */
  async function sortOut(
    { before, after, published }: Record<'before' | 'after' | 'published', readonly Version[]>,
    store: Store,
    record: () => Promise<void>,
  ) {
    const [publicKeys, currentKeys] = [anyCaseKeys(published), anyCaseKeys(after)]
    // A record that became public with no write still has the mark on its slug, which raw SQL may since have replaced.
    const publicIds = new Set<string | undefined>(before.filter(isPublic).map(({ id }) => id))
    for (const row of await rowsOf(before, store))
      if (!row.isDraft || publicIds.has(row.recordId)) publicKeys.add(anyCaseKey(row))
    await record()
    const rows = await rowsOf([...before, ...after], store)
    const nowPublic = rows.filter((row) => row.isDraft && publicKeys.has(anyCaseKey(row)))
    const neverPublic = rows.filter((row) => !publicKeys.has(anyCaseKey(row)))
    const unmarked = neverPublic.filter((row) => !row.isDraft && currentKeys.has(anyCaseKey(row)))
    await store.tables.update(table.model, history.byRowId(nowPublic), at(new Date()))
    await store.tables.update(table.model, history.byRowId(unmarked), at(DRAFT_TIME))
    await history.delete(
      neverPublic.filter((row) => !currentKeys.has(anyCaseKey(row))),
      store,
    )
  }

  const marked = { [createdAt.name]: new Range(stored(DRAFT_TIMES[0]), stored(DRAFT_TIMES[1])) }
  const publish = (where: Filter, { tables }: Store) =>
    tables.update(table.model, { ...marked, ...where }, at(new Date()))

  // A function can make a record public with no write, so a public record's row may still have the mark.
  const isFunction = typeof target.options.draft === 'function'

  return {
    tracks: [...recorder.tracks, ...draftFields(target)],
    reads: isFunction ? 'all' : undefined,
    saved(all, store) {
      // A backfill passes records that did not change, which raw SQL may have published.
      const concerns = ({ before, after }: Change) =>
        !isPublic(after) ||
        (before !== undefined && (isFunction || !isPublic(before) || before.slug === after.slug))
      const changes = all.filter(concerns)
      const [before, after] = [
        changes.flatMap(({ before }) => before ?? []),
        changes.map(({ after }) => after),
      ]
      const published = [...before, ...after].filter(isPublic)
      return sortOut({ before, after, published }, store, () => recorder.saved(all, store))
    },
    deleted: (records, store) =>
      sortOut(
        {
          before: records.filter((record) => isFunction || !isPublic(record)),
          after: [],
          published: records.filter(isPublic),
        },
        store,
        () => recorder.deleted(records, store),
      ),
    async aliased(aliases, store) {
      await recorder.aliased(aliases, store)
      // An alias is public, even if its record has had that slug only as a draft.
      for (const { id, slug, record } of aliases) {
        const current = history.currentSlugOf(record)
        if (slug === null || current === null || foldCase(slug) !== foldCase(current)) continue
        const forms = [current, foldCase(current)].flatMap((form) => storedForms(form, store.fold))
        await publish({ [table.slug]: forms, ...history.ownedBy([id]) }, store)
      }
    },
    async merged(from, into, store) {
      await publish(history.ownedBy([from.id]), store)
      await recorder.merged(from, into, store)
    },
  }
}
