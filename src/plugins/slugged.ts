// Makes slugs from `from` and `candidates`, and decides when an update makes a new one.
//
//   post: { from: 'title', candidates: [['title', 'subtitle']] }
import { earlierSlugs } from '../text/earlier-slugs'
import { listOf } from '../core/collections'
import { configError } from '../core/errors'
import {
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
import { canBeNumbered, randomProposal, stemsFrom, stemsFromRandom } from '../core/slugs/sequence'
import { asStored, asStoredApart } from './chosen'
import type { HistoryOption } from './history/options'
import { checkFields, fieldsOf, readSource, slugText, spellingFor, type Source } from './source'

export interface SluggedOptions<R = Row, Client = unknown, Name extends string = string> {
  /** The field, fields or function that the slug is made from. Without `from`, your application writes the slug column. */
  from?: Source<R, Client, Name>
  /** Other sources, tried in order when the slug from `from` is taken, reserved or blank. */
  candidates?: readonly Source<R, Client, Name>[]
  /** The fields that a `from`, `locale` or `regenerate` function reads. Updates that set none of them cost nothing. */
  dependsOn?: readonly Name[]
  /**
   * When an update makes a new slug. With `'onChange'`, a generated slug follows its source, and with `'always'` a
   * chosen one does too. Default `'onChange'` with history, else `'never'`.
   */
  regenerate?: 'onChange' | 'always' | 'never' | ((before: R, after: R) => Awaitable<boolean>)
}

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
    regenerate: inherited(either(oneOf('onChange', 'always', 'never'), FUNCTION)),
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
  const sources = [main, ...candidates]
  sources.forEach((source, index) => checkFields(target, index ? 'candidates' : 'from', fieldsOf(source)))
  checkFields(
    target,
    'dependsOn',
    dependsOn?.filter((name) => !target.model.fields.has(name)),
  )
  if (!field) return undefined
  const { regenerate = options.history ? 'onChange' : 'never' } = options

  async function slugsOf(record: Row, context: Context): Promise<(string | null)[]> {
    const slugs = []
    for (const source of sources) {
      const text = await readSource(source, record, context)
      // A form sends a translation that is left empty as '' or as spaces.
      slugs.push(target.translation && text?.trim() === '' ? null : slugText(target, text, record))
    }
    return slugs
  }

  async function generate(record: Row, context: Context): Promise<Proposal> {
    const slugs = await slugsOf(record, context)
    if (field?.optional && slugs.every((slug) => slug === null)) return { slug: null }
    const usable = slugs.filter((slug): slug is string => Boolean(slug))
    return usable.length > 0 ? { candidates: usable } : randomProposal(options)
  }

  /** Whether a slug is the random one that stands in for sources which are blank, or reserved with any number. */
  function standsIn(slug: string, slugs: readonly (string | null)[], { isReserved }: SlugRequest): boolean {
    const bases = slugs.filter((base): base is string => Boolean(base))
    return (
      stemsFromRandom(slug, bases[0], options) &&
      !bases.some((base) => canBeNumbered(base, options, isReserved))
    )
  }

  async function cameFrom(
    record: Row,
    slug: string,
    request: SlugRequest,
    context: Context,
  ): Promise<boolean> {
    for (const source of sources) {
      const text = await readSource(source, record, context)
      // A text that has a spelling today may have had none.
      for (const base of text ? earlierSlugs(text, spellingFor(target, record)) : [])
        if (base ? stemsFrom(slug, base, options) : standsIn(slug, [], request)) return true
    }
    return standsIn(slug, await slugsOf(record, context), request)
  }

  async function isOutdated(
    slug: string,
    before: Row,
    request: SlugRequest,
    context: Context,
  ): Promise<boolean> {
    const { record, given } = request
    // A slug that the write sends back unchanged counts as chosen.
    if (given !== undefined && regenerate !== 'always') return false
    if (typeof regenerate === 'function') return regenerate(before, record)
    if (regenerate === 'never') return false
    const [old, now] = [await readSource(main, before, context), await readSource(main, record, context)]
    const oldBase = old === now && !localeOf ? undefined : slugText(target, old, before)
    if (oldBase === undefined || oldBase === slugText(target, now, record)) return false
    if (regenerate === 'always' || (oldBase && stemsFrom(slug, oldBase, options))) return true
    return cameFrom(before, slug, request, context)
  }

  async function isUpToDate(slug: string, request: SlugRequest, context: Context): Promise<boolean> {
    const slugs = await slugsOf(request.record, context)
    // With no source there is nothing to put in its place, unless it only stands in for an empty translation.
    if (slugs.every((base) => base === null)) return !(target.translation && standsIn(slug, [], request))
    return slugs.some((base) => base && stemsFrom(slug, base, options)) || standsIn(slug, slugs, request)
  }

  const usesFunction = [...sources, regenerate, localeOf].some((source) => typeof source === 'function')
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
      const { record, before, given, verbatim, skippable, moved, refresh } = request
      const current = before?.[field.name] as string | null | undefined
      if (given && given !== current) {
        const slug = verbatim
          ? given
          : (skippable ? asStoredApart : asStored)(given, spellingFor(target, record))
        return slug ? { slug } : generate(record, context)
      }
      if (!before || !current || given === '') return generate(record, context)

      const outdated = refresh
        ? !(await isUpToDate(current, request, context))
        : await isOutdated(current, before, request, context)
      if (!outdated && !moved) return undefined
      const proposal = await generate(record, context)
      if (outdated) return proposal
      return { keep: current, candidates: 'candidates' in proposal ? proposal.candidates : [current] }
    },
  }
}
