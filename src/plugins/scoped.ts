// Makes slugs unique within some fields instead of the whole table.
//
//   restaurant: { from: 'name', scope: 'city' }
import { listOf } from '../core/collections'
import { configError } from '../core/errors'
import { isNames } from '../core/options'
import type { Plugin, Target } from '../core/plugin'
import type { Row } from '../core/schema'

export interface ScopeOptions<Name extends string = string> {
  /** Fields or to-one relations within which slugs are unique. */
  scope?: Name | readonly Name[]
}

/** The fields that `scope` stands for: a relation means its foreign key. */
export function scopeFields(target: Target<ScopeOptions>): string[] {
  const refuse = (name: string, problem: string) => configError(target, 'scope', problem, name)
  return listOf(target.options.scope).flatMap((name) => {
    const field = target.model.fields.get(name)
    if (!field)
      throw refuse(
        name,
        `there is no field \`${name}\`. There are: ${[...target.model.fields.keys()].join(', ')}.`,
      )
    if (field === target.field) throw refuse(name, 'a slug cannot be its own scope.')
    if (field.list || field.type === 'Json' || field.relation?.fields.length === 0) {
      throw refuse(
        name,
        `\`${name}\` is not a single value of this model. Use a field, or a relation with \`fields:\`.`,
      )
    }
    return field.relation?.fields ?? [name]
  })
}

export const scoped: Plugin<Row, unknown, ScopeOptions> = {
  name: 'scoped',
  options: { scope: { accepts: isNames, expected: 'a field, a to-one relation, or a list of them' } },
  setup: (target) => ({ scope: scopeFields(target) }),
}
