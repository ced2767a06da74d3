// Which relation a parameter of a pattern stands for.
import type { FriendlyModel } from '../../core/friendly-model'
import { delegateName, type Field } from '../../core/schema'
import type { Refuse } from './validate'

export const NO_WILDCARD =
  'a record has one URL, so a pattern can have no optional part, and no wildcard but one for a model with a relation to itself.'

/** The relation that leads from a record to its parent of the same model: the only one, or the one in the scope. */
export function selfRelation({ model, main }: FriendlyModel, refuse: Refuse): Field {
  const all = [...model.fields.values()].filter(
    ({ type, relation }) => type === model.name && relation?.fields.length,
  )
  const scoping = all.filter(({ relation }) => main.scope.some(({ name }) => relation?.fields.includes(name)))
  const [found, other] = scoping.length > 0 ? scoping : all
  if (found && !other) return found
  throw refuse(`${NO_WILDCARD} ${model.name} has ${found ? 'several, so put one in its `scope`' : 'none'}.`)
}

const toOneRelations = ({ model }: FriendlyModel) =>
  [...model.fields.values()].filter(({ relation }) => relation?.fields.length)

/** The to-one relations that a parameter can mean: the one of that name, or else those to that model. */
export function relationsFor(model: FriendlyModel, param: string): Field[] {
  const relations = toOneRelations(model)
  const byType = relations.filter(({ type }) => delegateName(type) === param)
  const scoping = byType.filter(({ relation }) =>
    model.main.scope.some(({ name }) => relation?.fields.includes(name)),
  )
  return [relations.filter(({ name }) => name === param), scoping, byType].find((list) => list.length) ?? []
}

export function parentRelation(model: FriendlyModel, param: string, refuse: Refuse): Field {
  const [found, other] = relationsFor(model, param)
  if (found && !other) return found
  throw unknownParameter(model, param, refuse)
}

export function unknownParameter(model: FriendlyModel, param: string, refuse: Refuse): Error {
  const names =
    toOneRelations(model)
      .map(({ name }) => `:${name}`)
      .join(', ') || 'it has none'
  return refuse(
    `:${param} must be under \`segments\`, be a field of the \`scope\`, or name one relation of ${model.model.name} (${names}).`,
  )
}
