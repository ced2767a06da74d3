// While a record is a draft, and in the write that publishes it, its generated slug follows its source.
//
//   post: { from: 'title', draft: { status: 'DRAFT' } }
//
// history/drafts.ts sees to it that the slugs that it had only as a draft are not kept.
import { isObject } from '../core/collections'
import { configError } from '../core/errors'
import { parseValue, valueText } from '../core/identity'
import type { Plugin, Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { isDraft, type DraftOptions } from './is-draft'
import { sluggedHooks, type SluggedOptions } from './slugged'

function checkValue(target: Target, name: string, value: unknown): void {
  const refuse = (problem: string) => configError(target, 'draft', problem, name)
  const field = target.model.fields.get(name)
  if (!field || field.relation || field.list || field.type === 'Json')
    throw refuse(`\`${name}\` is not a field of this model that holds a single value.`)
  const isValid =
    value === null
      ? field.optional
      : value !== undefined && parseValue(field, valueText(field, value)) !== undefined
  if (!isValid) throw refuse(`\`${name}\` can never have the value that is given for it.`)
}

/** A draft's generated slug follows its source, whatever `regenerate` says of published records. */
export const regenerateOfDrafts = ({ options: { regenerate } }: Target<SluggedOptions>) =>
  regenerate === 'always' || regenerate === 'ifGenerated' ? regenerate : 'onChange'

export const drafts: Plugin<Row, unknown, DraftOptions, SluggedOptions> = {
  name: 'drafts',
  options: {
    draft: {
      accepts: (value) => typeof value === 'function' || (isObject(value) && Object.keys(value).length > 0),
      expected: "field values, such as { status: 'DRAFT' }, or a function of the record",
    },
  },
  setup(target) {
    const { draft: values } = target.options
    if (!values) return undefined
    for (const [name, value] of Object.entries(values)) checkValue(target, name, value)
    const options: SluggedOptions = { ...target.options, regenerate: regenerateOfDrafts(target) }
    const following = sluggedHooks({ ...target, options })
    if (!following) return undefined
    return {
      reads:
        following.reads === 'all' || typeof values === 'function'
          ? 'all'
          : [...(following.reads ?? []), ...Object.keys(values)],
      watches: following.watches,
      async propose(request, earlier, context) {
        const { before, record } = request
        const current = before?.[target.field?.name ?? '']
        if (!before || !(isDraft(target, before) || isDraft(target, record))) return earlier
        return (await following.propose?.(request, undefined, context)) ?? { slug: current as string }
      },
    }
  },
}
