import { configError } from '../core/errors'
import type { Hooks, Plugin, Target } from '../core/plugin'
import { historyOptions } from './history-options'
import { Ledger } from './ledger'

/** The ledger of a column's own history. Each translation has a `sluggable_type` of its own. */
export function historyLedger(target: Target): Ledger {
  const { type } = historyOptions(target)
  return new Ledger(target, target.translation ? `${type}#${target.translation}` : type)
}

/** The hooks that keep a ledger in step with the records. */
export function keeping(ledger: Ledger, { model, field }: Target): Hooks {
  const slugField = field?.name ?? ''
  return {
    reads: [],
    saved: (changes, context) => ledger.saved(changes, context),
    deleted: (records, context) => ledger.deleted(records, context),
    release(slug, scope, context) {
      const isCurrent = {
        model: model.name,
        fields: [slugField],
        where: { ...scope.values, [slugField]: slug },
      }
      return ledger.release(slug, scope, isCurrent, context)
    },
  }
}

/** Records every slug that a record has had, so that old ones still find it and nobody else gets them. */
export const history: Plugin = {
  name: 'history',
  setup(target, all) {
    if (!target.options.history || !target.field) return undefined
    const ledger = historyLedger(target)
    const { type, followMoves } = historyOptions(target)
    const twin = all.find(
      (other) => other.model !== target.model && other.options.history && historyOptions(other).type === type,
    )
    if (twin) {
      throw configError(
        target,
        'history.type',
        `${twin.model.name} has the same type. Give each model its own.`,
      )
    }
    const finds = followMoves ? 'anywhere' : 'inScope'
    return {
      ...keeping(ledger, target),
      places: (scope) => [{ ...ledger.place(scope), finds }],
      async slugsOf(id, { tables }) {
        const { model, slug, id: rowId } = ledger.table
        const [rows = []] = await tables.read([{ model, fields: [slug, rowId], where: ledger.ownedBy([id]) }])
        return rows.sort((a, b) => Number(b[1]) - Number(a[1])).map(([text]) => text ?? '')
      },
    }
  },
}
