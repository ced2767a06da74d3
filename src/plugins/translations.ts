import type { Place, Plugin, Scope, Target } from '../core/plugin'
import { historyLedger } from './history'

const columnOf = ({ model, field }: Target, where: Place['where']): Place => ({
  model: model.name,
  field: field?.name ?? '',
  where,
  owner: { model: model.name, fields: model.key.fields },
})

/**
 * A record with no slug in a locale stands there under its main slug. So a translation keeps clear of such
 * records' main slugs, and such a record keeps clear of that locale's slugs.
 */
export const translations: Plugin = {
  name: 'translations',
  setup(target, all) {
    const [main, ...others] = all.filter(({ model }) => model === target.model)
    if (!main || others.length === 0) return undefined
    if (target !== main)
      return { places: (scope) => [columnOf(main, { ...scope.values, [target.field?.name ?? '']: null })] }

    const placesOf = others.map((other) => {
      const ledger = other.options.history ? historyLedger(other) : undefined
      const appliesTo: Place['appliesTo'] = (record) => !record[other.field?.name ?? '']
      return (scope: Scope) =>
        [columnOf(other, scope.values), ...(ledger ? [ledger.place(scope)] : [])].map((place) => ({
          ...place,
          unique: false,
          appliesTo,
        }))
    })
    return { places: (scope) => placesOf.flatMap((places) => places(scope)) }
  },
}
