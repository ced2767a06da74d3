// Makes slugs from `from` and `candidates`, and decides when an update makes a new one.
//
//   post: { from: 'title', candidates: [['title', 'subtitle']] }
import { listOf } from '../core/collections'
import { configError } from '../core/errors'
import {
  BOOLEAN,
  either,
  FUNCTION,
  inherited,
  isFunction,
  isListOf,
  isNames,
  isText,
  oneOf,
  type Awaitable,
} from '../core/options'
import type { Context, SlugRequest, Hooks, Plugin, Proposal, Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { randomProposal, stemsFrom } from '../core/slugs/sequence'
import { asStored, asStoredApart } from './chosen'
import { basesOf, isGenerated, isUpToDate, sourcesOf, type GeneratedOptions } from './generated'
import type { HistoryOption } from './history/options'
import { checkFields, fieldsOf, readSource, slugText, spellingFor } from './source'

export interface SluggedOptions<
  R = Row,
  Client = unknown,
  Name extends string = string,
> extends GeneratedOptions<R, Client, Name> {
  /** The fields that a `from`, `locale` or `regenerate` function reads. Updates that set none of them cost nothing. */
  dependsOn?: readonly Name[]
  /**
   * When an update makes a new slug. With `'onChange'`, a generated slug follows its source, unless the update sends the
   * slug back. With `'ifGenerated'`, which is for forms, it follows then too. With `'always'`, so does a chosen slug.
   * Default `'onChange'` with history, else `'never'`.
   */
  regenerate?: 'onChange' | 'ifGenerated' | 'always' | 'never' | ((before: R, after: R) => Awaitable<boolean>)
}

export const regenerateOf = ({ options }: Target<SluggedOptions & HistoryOption>) =>
  options.regenerate ?? (options.history ? 'onChange' : 'never')

const isSource = (value: unknown) => (listOf(value).length > 0 && isNames(value)) || isFunction(value)

export const slugged: Plugin<Row, unknown, SluggedOptions, HistoryOption> = {
  name: 'slugged',
  options: {
    from: { accepts: isSource, expected: 'a field, a list of fields or a function', perLocale: 'own' },
    candidates: {
      accepts: isListOf(isSource),
      expected: 'a list whose items are each a field, a list of fields or a function',
      perLocale: 'own',
    },
    dependsOn: inherited({ accepts: isListOf(isText), expected: 'a list of fields' }),
    regenerate: inherited(either(oneOf('onChange', 'ifGenerated', 'always', 'never'), FUNCTION)),
    legacySlugs: inherited(either(BOOLEAN, FUNCTION)),
  },
  setup(target, all) {
    const [translation] = Object.keys(target.options.locales ?? {})
    const lacking = all.find(({ model, options }) => model === target.model && options.from === undefined)
    if (translation === undefined || !lacking) return sluggedHooks(target)
    throw configError(
      target,
      `locales.${lacking.translation ?? translation}`,
      'the model and each locale need their own `from` and `field`.',
    )
  },
}

export function sluggedHooks(target: Target<SluggedOptions & HistoryOption>): Hooks | undefined {
  const { field, options, localeOf } = target
  const { from, candidates = [], dependsOn } = options
  if (from === undefined) {
    if (candidates.length > 0)
      throw configError(
        target,
        'candidates',
        'candidates are fallbacks for `from`, so the model needs `from` too.',
      )
    return undefined
  }
  const main = from
  const sources = sourcesOf(target)
  sources.forEach((source, index) => checkFields(target, index ? 'candidates' : 'from', fieldsOf(source)))
  checkFields(
    target,
    'dependsOn',
    dependsOn?.filter((name) => !target.model.fields.has(name)),
  )
  if (!field) return undefined
  const regenerate = regenerateOf(target)

  async function generate(record: Row, context: Context): Promise<Proposal> {
    const slugs = await basesOf(target, record, context)
    if (field?.optional && slugs.every((slug) => slug === null)) return { slug: null }
    const usable = slugs.filter((slug): slug is string => Boolean(slug))
    return usable.length > 0 ? { candidates: usable } : randomProposal(options)
  }

  async function isOutdated(
    slug: string,
    before: Row,
    request: SlugRequest,
    context: Context,
  ): Promise<boolean> {
    const { record, given, isReserved } = request
    // Under the other rules, a slug that the write sends back unchanged counts as chosen.
    if (given !== undefined && regenerate !== 'always' && regenerate !== 'ifGenerated') return false
    if (typeof regenerate === 'function') return regenerate(before, record)
    if (regenerate === 'never') return false
    const [old, now] = [await readSource(main, before, context), await readSource(main, record, context)]
    const oldBase = old === now && !localeOf ? undefined : slugText(target, old, before)
    if (oldBase === undefined || oldBase === slugText(target, now, record)) return false
    if (regenerate === 'always' || (oldBase && stemsFrom(slug, oldBase, options))) return true
    return isGenerated(target, { slug, record: before, isReserved }, context)
  }

  const usesFunction = [...sources, regenerate, localeOf, options.legacySlugs].some(isFunction)
  const watched = typeof regenerate === 'function' || localeOf ? undefined : fieldsOf(from)
  const named = sources.flatMap((source) => fieldsOf(source) ?? [])
  return {
    reads: usesFunction ? 'all' : named,
    // Under 'never' a source still matters while the slug is empty, which only a nullable one stays.
    watches:
      regenerate === 'never' && !field.optional
        ? []
        : (watched ?? (dependsOn ? [...dependsOn, ...(fieldsOf(from) ?? [])] : 'all')),
    async propose(request, _earlier, context) {
      const { record, before, given, verbatim, skippable, moved, refresh, isReserved } = request
      const current = before?.[field.name] as string | null | undefined
      if (given && given !== current) {
        const slug = verbatim
          ? given
          : (skippable ? asStoredApart : asStored)(given, spellingFor(target, record))
        return slug ? { slug } : generate(record, context)
      }
      if (!before || !current || given === '') return generate(record, context)

      const outdated = refresh
        ? !(await isUpToDate(target, { slug: current, record, isReserved }, context))
        : await isOutdated(current, before, request, context)
      if (!outdated && !moved) return undefined
      const proposal = await generate(record, context)
      if (outdated) return proposal
      return { keep: current, candidates: 'candidates' in proposal ? proposal.candidates : [current] }
    },
  }
}
