// Loads the records that a path names.
import type { Row } from '../../core/schema'
import { narrow } from '../../prisma/filters'
import { percentDecode } from '../../text/percent-decode'
import { isReservedWord, type Candidate } from '../paths/match'
import { finder, linkAncestors } from '../records/parents'
import { prefetch } from './current-path'
import type { Step } from '../table/compile'
import { keyPairs, MAX_DEPTH } from '../paths/ancestry'
import { keyTo, rankBySlug, visit, type LookupOptions, type Segment, type Stop } from './old-path'

export interface Found {
  readonly kind: 'found'
  /** One for each step. */
  readonly records: readonly Row[]
  /** The last of them, with the parents and ancestors that its path is built from. */
  readonly linked: Row
  /** The end of a wildcard that is no record, such as `/edit`. */
  readonly unused: string
}

/** `rank` says how well the last segment fits, as that of a `KeyHolder` does. With `isAbove`, a parent is gone. */
export type Lookup = (Found | { readonly kind: 'gone' | 'hidden'; readonly isAbove?: true }) & {
  readonly rank: number
}

function segmentsOf({ route, pattern, params, branch }: Candidate, options: LookupOptions): Segment[] {
  return pattern.steps.flatMap((step) => {
    const { tree, parent } = step
    const include = { ...(step === pattern.steps.at(-1) && route.include), ...options.include?.[step.name] }
    const keys = tree ? branch.map((segment) => percentDecode(segment) ?? '') : [params[step.param] ?? '']
    return keys.map((key, depth) =>
      depth === 0
        ? { step, key, include, link: parent, root: tree }
        : { step, key, include, link: tree, root: undefined },
    )
  })
}

/** Finds each record within the one before it. With `ranksBySlug`, the slug beside an id says how well that fits. */
export async function lookUp(
  candidate: Candidate,
  options: LookupOptions,
  ranksBySlug: boolean,
): Promise<Lookup | undefined> {
  const { route, pattern, branch } = candidate
  const segments = segmentsOf(candidate, options)
  const current = await prefetch(segments, options)
  const stops: { step: Step; stop: Stop }[] = []
  let unused = ''
  for (const [index, segment] of segments.entries()) {
    const { step, key } = segment
    const previous = stops.at(-1)?.stop
    const depth = stops.filter((visited) => visited.step === step).length
    // Each page of a tree has the parent that its root has.
    const shared = depth > 0 && previous?.kind === 'found' ? sharedKey(step, previous.record) : {}
    const parents = previous ? await previous.parents() : [undefined]
    let stop =
      depth < MAX_DEPTH
        ? (current(segment, parents, shared) ?? (await visit(segment, parents, shared, options)))
        : undefined
    if (ranksBySlug && index === segments.length - 1)
      stop = await rankBySlug(segment, stop, { ...shared, ...keyTo(segment.link, parents.at(-1)) }, options)
    if (stop && stop.kind !== 'hidden') {
      stops.push({ step, stop })
      continue
    }
    if (previous?.kind === 'gone') return { ...previous, isAbove: true }
    if (depth === 0 || !pattern.text.endsWith(`*${step.param}`) || !isReservedWord(route, key))
      return index === segments.length - 1 ? stop : undefined
    unused = `/${branch.slice(depth).join('/')}`
    break
  }
  const last = stops.at(-1)?.stop
  if (last?.kind !== 'found') return last

  const recordOf = ({ stop }: { stop?: Stop } = {}) => (stop?.kind === 'found' ? stop.record : undefined)
  const named = pattern.steps.map((step) => recordOf(stops.findLast((visited) => visited.step === step)))
  const ancestors = stops
    .filter(({ step }) => step.tree)
    .map(recordOf)
    .filter((record) => record !== undefined)
  const records = await withTrueParents(pattern.steps, named, options)
  const linked = records && (await link(pattern.steps, records, ancestors, options))
  return linked
    ? { kind: 'found', rank: last.rank, records, linked, unused }
    : { kind: 'hidden', rank: last.rank }
}

const sharedKey = ({ parent }: Step, record: Row): Row =>
  Object.fromEntries(keyPairs(parent).map(([own]) => [own, record[own]]))

/** A record can be found under a parent that it has left. Gives the parents that it has now, if those can be seen. */
export async function withTrueParents(
  steps: readonly Step[],
  named: readonly (Row | undefined)[],
  options: LookupOptions,
) {
  const records = [named.at(-1) ?? {}]
  for (const [index, { name }] of [...steps.entries()].slice(0, -1).reverse()) {
    const key = keyPairs(steps[index + 1]?.parent).map(
      ([own, referenced]) => [referenced, records[0]?.[own]] as const,
    )
    if (key.some(([, value]) => value === null)) return undefined
    const include = options.include?.[name]
    const parent = key.every(([field, value]) => String(value) === String(named[index]?.[field]))
      ? named[index]
      : await finder(options, name).access.delegate.findFirst({
          where: narrow(options.where?.[name], Object.fromEntries(key)),
          ...(include && { include }),
        })
    if (!parent) return undefined
    records.unshift(parent)
  }
  return records
}

/** The last record with all those above it; `undefined` if an ancestor cannot be seen. */
export async function link(
  steps: readonly Step[],
  records: readonly Row[],
  ancestors: readonly Row[],
  options: LookupOptions,
) {
  let linked: Row = {}
  for (const [index, step] of steps.entries()) {
    const [record] = await linkAncestors(step, records.slice(index, index + 1), options, ancestors)
    if (!record) return undefined
    const { parent } = step
    linked = parent
      ? { ...record, [parent.name]: { ...(record[parent.name] as Row | undefined), ...linked } }
      : record
  }
  return linked
}
