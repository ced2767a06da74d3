// Loads the records that a path names under one route.
import { groupBy } from '../../core/collections'
import { beats, type MatchKind } from '../../core/finding/precedence'
import type { Row } from '../../core/schema'
import { isReservedWord, type Candidate } from '../paths/match'
import { keyPairs, MAX_DEPTH } from '../records/ancestors'
import type { LookupOptions } from '../records/options'
import { isLineage, loadParents, type Lineage } from '../records/parents'
import type { Step } from '../table/compile'
import { loadCurrentPath } from './current-path'
import { readBranchAhead } from './old-branch'
import { findUnder, judgeBySlug, type ReadAhead, type SegmentMatch } from './find-segment'
import { keyTo, linkOf, segmentsOf, type Segment } from './segments'

export type PathRecords = {
  /** How the last segment that was matched fits its record. */
  readonly kind: MatchKind
  readonly oldSlug: SegmentMatch['oldSlug']
  /** One for each segment that was matched. */
  readonly ownKeys: readonly SegmentMatch['isOwnKey'][]
  /** The end of the path that no record was matched for: a wildcard's `/edit`, or what follows a parent that is gone. */
  readonly unused: string
} & (({ readonly state: 'found' } & Lineage) | { readonly state: 'gone' | 'hidden' })

/** Each page of a tree has the parent that its root has. */
const sharedKey = ({ parent }: Step, record: Row): Row =>
  Object.fromEntries(keyPairs(parent).map(([own]) => [own, record[own]]))

/** One renamed ancestor is usual, and the pages below it are current. After two stale segments, more are likely. */
const MANY_STALE = 2

/** Whether the segment is an old slug, an id, another locale's slug or in the wrong letter case. */
const isStale = ({ kind, oldSlug }: SegmentMatch) => oldSlug !== undefined || !beats(kind, 'path-alias')

/** Returns a function that matches the segment after those in `before`, from what has been loaded if it can. */
async function matcherFor(segments: readonly Segment[], options: LookupOptions) {
  const current = await loadCurrentPath(segments, options)
  let readAhead: ReadAhead | undefined
  return async (before: readonly SegmentMatch[], parents: readonly (Row | undefined)[], shared: Row) => {
    const rest = segments.slice(before.length) as [Segment, ...Segment[]]
    const [segment] = rest
    const match = current(segment, parents, shared)
    if (match) return match
    if (segment.step.tree && before.filter(isStale).length >= MANY_STALE)
      readAhead ??= await readBranchAhead(rest, linkOf(segment, parents[0], shared), options)
    return findUnder(segment, parents, shared, options, readAhead)
  }
}

/** Finds each record within the one before it. With `judgesBySlug`, the slug beside an id says how well that fits. */
export async function recordsOfPath(
  candidate: Candidate,
  options: LookupOptions,
  judgesBySlug: boolean,
): Promise<PathRecords | undefined> {
  const { route, pattern, branch } = candidate
  const segments = segmentsOf(candidate)
  const matchNext = await matcherFor(segments, options)
  const matches: (SegmentMatch & { step: Step })[] = []
  const outcome = (last: SegmentMatch, unused = '') => ({
    kind: last.kind,
    oldSlug: last.oldSlug,
    ownKeys: [...new Set([...matches, last])].map(({ isOwnKey }) => isOwnKey),
    unused,
  })
  let unused = ''
  for (const [index, segment] of segments.entries()) {
    const { step, key } = segment
    const isLast = index === segments.length - 1
    const previous = matches.at(-1)
    const depth = matches.filter((match) => match.step === step).length
    const shared = depth > 0 && previous?.state === 'found' ? sharedKey(step, previous.record) : {}
    const parents = previous ? await previous.parents() : [undefined]
    let match = depth < MAX_DEPTH ? await matchNext(matches, parents, shared) : undefined
    if (judgesBySlug && isLast)
      match = await judgeBySlug(
        segment,
        match,
        { ...shared, ...keyTo(segment.link, parents.at(-1)) },
        options,
      )
    if (match && match.state !== 'hidden') {
      matches.push({ ...match, step })
      continue
    }
    if (previous?.state === 'gone') return { state: 'gone', ...outcome(previous, `/${key}`) }
    if (depth === 0 || !pattern.text.endsWith(`*${step.param}`) || !isReservedWord(route, key))
      return isLast && match ? { state: 'hidden', ...outcome(match) } : undefined
    unused = `/${branch.slice(depth).join('/')}`
    break
  }
  const last = matches.at(-1)
  if (last?.state !== 'found') return last && { state: last.state, ...outcome(last, unused) }

  const found = matches.filter((match) => match.state === 'found')
  const known = new Map(
    [...groupBy(found, ({ step }) => step)].map(([step, own]) => [step, own.map(({ record }) => record)]),
  )
  const [lineage] = await loadParents(pattern.steps, [last.record], options, known)
  return isLineage(lineage) && lineage.records.length === pattern.steps.length
    ? { state: 'found', ...lineage, ...outcome(last, unused) }
    : { state: 'hidden', ...outcome(last, unused) }
}
