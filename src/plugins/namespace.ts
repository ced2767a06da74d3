// Lets several models share one path. url-spaces.ts keeps their slugs apart, and this their slugs from their ids.
//
//   defaults: { namespace: 'site', history: true }
import { configError } from '../core/errors'
import type { Plugin, Target } from '../core/plugin'
import { fieldOf, type Row } from '../core/schema'
import { finderHooks, ID_SHAPED, type FinderOptions } from './finders'
import { hasHistory, type HistoryOption } from './history/options'
import { checkNamespaceFits } from './history'
import { scopeFields, type ScopeOptions } from './scoped'

const scopeColumns = (target: Target) =>
  [...new Set(scopeFields(target).map((name) => fieldOf(target.model, name).column))].sort().join()

export const namespace: Plugin<Row, unknown, object, FinderOptions & HistoryOption & ScopeOptions> = {
  name: 'namespace',
  setup(target, all) {
    const { namespace: name, param = 'slug' } = target.options
    if (name === undefined) return undefined
    const refuse = (problem: string) => configError(target, 'namespace', problem)
    const members = all.filter(({ options, translation }) => options.namespace === name && !translation)
    if (!hasHistory(target))
      throw refuse('a namespace needs a slug column and `history`, whose table keeps its slugs unique.')
    checkNamespaceFits(target)

    const siblings = members.filter(({ model }) => model !== target.model)
    const misfit = siblings.find((sibling) => scopeColumns(sibling) !== scopeColumns(target))
    if (misfit)
      throw refuse(`${misfit.model.name} is in the same namespace, so both need a scope of the same columns.`)

    const finders = siblings.flatMap((sibling) => finderHooks(sibling) ?? [])
    // `7-eleven` is the path of record 7 of a model with `'id-slug'`, as `catch-22` is of one with `'slug-id'`.
    const readers = siblings
      .filter(({ options }) => options.param !== param)
      .flatMap((sibling) => finderHooks(sibling) ?? [])
    const isOthersPath = (slug: string) => readers.some((hooks) => hooks.toId?.(slug)?.only)
    return {
      reserves: (slug) =>
        finders.map((hooks) => hooks.reserves?.(slug)).find(Boolean) ??
        (isOthersPath(slug) ? ID_SHAPED : undefined),
    }
  },
}
