// Keeps every slug that a record has had, so that old URLs redirect and no other record takes them.
//
//   post: { from: 'title', history: true }
import { configError } from '../../core/errors'
import type { Change, Context, Hooks, Plugin, Target } from '../../core/plugin'
import { handOver, missingAliases } from './aliases'
import { withDrafts } from './drafts'
import { missingForms, withoutLowerCaseForms } from './letter-case'
import { historyOptions } from './options'
import { release } from './release'
import { HistoryRows } from './rows'
import { addTombstones, keepsSlugs, tombstoneType } from './tombstones'

/** A column's own history. Each translation has a `sluggable_type` of its own. */
export function historyRows(target: Target): HistoryRows {
  const { type } = historyOptions(target)
  if (target.translation) return new HistoryRows(target, `${type}#${target.translation}`)
  return new HistoryRows(target, type, { noteTypes: keepsSlugs(target) ? [tombstoneType(target)] : [] })
}

/** The hooks that keep a history in step with the records. */
export function historyHooks(history: HistoryRows): Hooks {
  async function saved(changes: readonly Change[], context: Context): Promise<void> {
    const forms = await missingForms(history, changes, context)
    await history.saved(changes, context)
    if (forms.length > 0) await context.tables.insert(history.table.model, history.rows(forms))
  }
  return withDrafts(history, {
    reads: [],
    ignoresCase: true,
    saved,
    obstacleTo: (version) => history.obstacleTo(version),
    deleted: (records, context) => history.deleted(records, context),
    release: (slug, scope, context) => release(history, slug, scope, context),
    async aliased(aliases, context) {
      const missing = await missingAliases(history, aliases, context)
      await saved(
        missing.map((after) => ({ before: { ...after, slug: null }, after })),
        context,
      )
    },
    async merged(from, into, context) {
      await saved([{ before: from, after: from }], context)
      await handOver(history, from, into, context)
    },
  })
}

export const history: Plugin = {
  name: 'history',
  setup(target, all) {
    if (!target.options.history || !target.field) return undefined
    const history = historyRows(target)
    const { type, followMoves } = historyOptions(target)
    const twin = all.find(
      (other) => other.model !== target.model && other.options.history && historyOptions(other).type === type,
    )
    if (twin) {
      throw configError(
        target,
        'history.type',
        `${twin.model.name} has the same type. Give each model a type of its own.`,
      )
    }
    history.table.warnIfNarrower(target)
    const finds = followMoves ? 'anywhere' : 'inScope'
    const hooks = historyHooks(history)
    return {
      ...hooks,
      async deleted(records, context) {
        await hooks.deleted?.(records, context)
        if (!target.translation)
          await addTombstones(
            target,
            records.map(({ id }) => id),
            context,
          )
      },
      places: (scope) => [{ ...history.place(scope), finds }],
      async slugsOf(id, context, scope) {
        const { model, slug, id: rowId } = history.table
        const [rows = []] = await context.tables.read([
          {
            model,
            fields: [slug, rowId],
            where: { ...(scope && history.table.inScope(history.type, scope)), ...history.ownedBy([id]) },
          },
        ])
        rows.sort((a, b) => Number(b[1]) - Number(a[1]))
        const unescape = (text: string) =>
          text.replace(/(%C[CD]%[89AB][\dA-F])+/g, decodeURIComponent).normalize()
        const slugs = rows.map(([text]) => text ?? '')
        return withoutLowerCaseForms(
          context.fold('é') === 'e'
            ? slugs.map((text) => (text.includes('%C') ? unescape(text) : text))
            : slugs,
        )
      },
    }
  },
}
