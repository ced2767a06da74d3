// Loads all the records of a current path at once, so that its depth costs no round trips. Whatever this does not find,
// such as a record under an old slug, is left to find-segment.ts.
import type { ChainLink, Criteria } from '../../client/lookups/interface'
import { groupBy } from '../../core/collections'
import { isKey } from '../../core/finding/find'
import { paramOf } from '../../core/finding/param'
import { idOf, parseId } from '../../core/identity'
import type { Row } from '../../core/schema'
import { keyPairs, MAX_DEPTH } from '../records/ancestors'
import type { LookupOptions } from '../records/options'
import type { Step } from '../table/compile'
import { fixedValuesOf, hasValues, keyTo, type Segment } from './segments'
import type { Found, Position } from './trace'

/** What the record of one segment must have, apart from its foreign key to the record before. */
interface Wanted {
  readonly segment: Segment
  /** Its values in the scope, as far as no parent gives them. */
  readonly fixed: Row
  /** It has the values of one of these: the id or the slug that its key stands for. */
  readonly anyOf: readonly Row[]
  readonly isById: boolean
}

/** Returns a function that gives the record at a position, if it is among those that were loaded. */
export async function loadCurrentPath(
  segments: readonly Segment[],
  options: LookupOptions,
): Promise<((position: Position) => Found | undefined) | undefined> {
  const all = segments.length > 1 ? segments.slice(0, MAX_DEPTH).map((one) => wantedFor(one, options)) : []
  const line = all.slice(0, all.includes(undefined) ? all.indexOf(undefined) : undefined) as Wanted[]
  if (line.length < 2) return undefined
  const filters = line.some(({ segment }) => segment.step.tree)
    ? await byKeys(line, options)
    : byRelations(line)

  // Each model is asked through its own delegate, which is where a client's restrictions apply.
  const load = async ([step, [{ segment, fixed }]]: [Step, [Wanted, ...Wanted[]]]) => {
    const criteria = filters.get(step)
    return [
      step,
      criteria ? await options.of(step.name).read({ ...criteria, values: [fixed] }, segment.include) : [],
    ] as const
  }
  const loaded = new Map(await options.each([...groupBy(line, ({ segment }) => segment.step)], load))

  return (position) => {
    const { segment, link } = position
    const wanted = line.find((one) => one.segment === segment)
    const { model } = segment.step
    const column = model.columnFor(options.locale)
    for (const [index, values] of wanted?.anyOf.entries() ?? []) {
      const record = loaded
        .get(segment.step)
        ?.find(
          (record) =>
            idOf(model.model, record) !== undefined &&
            (wanted?.isById === true || column.index.admits(record)) &&
            hasValues(model.model, record, { ...values, ...link }),
        )
      if (!record) continue
      const kind =
        paramOf(model, record, options.locale) === segment.key
          ? 'current'
          : wanted?.isById
            ? 'id'
            : 'other-form'
      return { ...position, kind, match: wanted?.isById ? 'id' : index === 0 ? 'slug' : 'main-slug', record }
    }
    return undefined
  }
}

/** `undefined` if no record can have the key, or if the scope is incomplete, which `findSegment` will report. */
function wantedFor(segment: Segment, options: LookupOptions): Wanted | undefined {
  const { key, step } = segment
  const { model } = step
  const fixed = fixedValuesOf(step, options)
  if (!fixed || !isKey(key)) return undefined
  const id = model.main.idIn(key)
  if (id?.only) {
    const values = parseId(model.model, id.id)
    return values && { segment, fixed, anyOf: [values], isById: true }
  }
  const column = model.columnFor(options.locale)
  const untranslated = column === model.main ? [] : [{ [column.name]: null, [model.main.name]: key }]
  return column.name
    ? { segment, fixed, anyOf: [{ [column.name]: key }, ...untranslated], isById: false }
    : undefined
}

/** Without a tree, each model has one record, which a filter can pick out by the parents above it. */
function byRelations(line: readonly Wanted[]) {
  const filters = new Map<Step, Criteria>()
  let above: Criteria | undefined
  for (const { segment, fixed, anyOf } of line) {
    const own = { anyOf, under: above && segment.link && { relation: segment.link, criteria: above } }
    filters.set(segment.step, own)
    above = { ...own, values: [fixed] }
  }
  return filters
}

/** The filters for a tree would grow with the square of its depth, so one statement of ours finds the keys first. */
async function byKeys(line: readonly Wanted[], options: LookupOptions) {
  const steps = line.map(({ segment }) => segment.step)

  const links = line.map(({ segment: { step, link, root }, fixed, anyOf }, index): ChainLink => {
    const joins = link ? [{ pairs: keyPairs(link), to: index - 1 }] : []
    // Each page of a tree has the parent that its root has.
    if (step.parent && link !== step.parent)
      joins.push({ pairs: keyPairs(step.parent), to: steps.indexOf(step) - 1 })
    return { model: step.model.model, joins, where: { ...fixed, ...keyTo(root, undefined) }, anyOf }
  })
  const keys = await options.of(steps[0]?.name ?? '').keysAlong(links)
  const filters = new Map<Step, Criteria>()
  for (const step of new Set(steps)) {
    const own = keys?.filter((_, index) => steps[index] === step).flat() ?? []
    if (own.length > 0) filters.set(step, { anyOf: own })
  }
  return filters
}
