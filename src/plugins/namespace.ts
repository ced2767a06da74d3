// Makes slugs unique across models. No index spans tables, so each slug gets a second history row under a
// type that the models share, and that table's index settles a race.
//
//   defaults: { namespace: 'site', history: true }
import { configError } from '../core/errors'
import { columnPlace } from '../core/friendly-model'
import type { Place, Plugin, Scope, Target } from '../core/plugin'
import { fieldOf } from '../core/schema'
import { finders } from './finders'
import { historyRows, historyHooks } from './history'
import { historyOptions } from './history/options'
import { HistoryRows } from './history/rows'
import { scopeFields } from './scoped'

const scopeColumns = (target: Target) =>
  new Map(scopeFields(target).map((name) => [fieldOf(target.model, name).column, name]))

/** A column's rows under the type that its namespace shares. */
export function namespaceRows(target: Target): HistoryRows {
  const type = `@${target.options.namespace ?? ''}${target.translation ? `#${target.translation}` : ''}`
  return new HistoryRows(target, type, { prefix: `${historyOptions(target).type}/` })
}

export const namespace: Plugin = {
  name: 'namespace',
  setup(target, all) {
    const { namespace: name, history } = target.options
    if (name === undefined) return undefined
    const refuse = (problem: string) => configError(target, 'namespace', problem)
    if (!history || !target.field)
      throw refuse('a namespace needs a slug column and `history`, whose table keeps its slugs unique.')

    const own = namespaceRows(target)
    if (own.table.integerOwner)
      throw refuse(`a namespace needs \`${own.table.owner}\` of ${own.table.model} to be a String.`)

    const columns = scopeColumns(target)
    const siblings = all.filter(
      (other) =>
        other !== target && other.options.namespace === name && other.translation === target.translation,
    )
    const placesOf = siblings.map((sibling) => {
      const theirs = scopeColumns(sibling)
      if (theirs.size !== columns.size || ![...theirs.keys()].every((column) => columns.has(column))) {
        throw refuse(
          `${sibling.model.name} is in the same namespace, so both need a scope of the same columns.`,
        )
      }
      const histories = [historyRows(sibling), namespaceRows(sibling)]
      return (scope: Scope): Place[] => {
        const where = Object.fromEntries(
          [...theirs].map(([column, field]) => [field, scope.values[columns.get(column) ?? '']]),
        )
        return [columnPlace(sibling, where), ...histories.map((history) => history.place(scope))]
      }
    })
    // One path serves all the models, so a slug must not look like an id of any of them.
    const idShapes = siblings.map((sibling) => finders.setup(sibling, all))
    return {
      ...historyHooks(own),
      places: (scope) => [own.place(scope), ...placesOf.flatMap((places) => places(scope))],
      reserves: (slug) => idShapes.map((hooks) => hooks?.reserves?.(slug)).find(Boolean),
    }
  },
}
