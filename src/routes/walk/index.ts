// The one walk of a path: it finds each segment's record within the one before, and returns a trace of what it found.
import { entryOf } from '../../core/collections'
import { beats } from '../../core/finding/precedence'
import type { Row } from '../../core/schema'
import { isReservedWord, type Candidate } from '../paths/match'
import { keyPairs, MAX_DEPTH } from '../records/ancestors'
import type { LookupOptions } from '../records/options'
import { isLineage, loadParents } from '../records/parents'
import { LOCALE, type Step } from '../table/compile'
import { loadCurrentPath } from './current-path'
import { findSegment, judgeBySlug, parentsAt } from './find-segment'
import { readBranchAhead, type ReadAhead } from './old-branch'
import { linkOf, positionOf, segmentsOf, type Segment } from './segments'
import { isFound, type Finding, type Found, type Free, type Held, type Trace } from './trace'

/** One renamed ancestor is usual, and the pages below it are current. After two stale segments, more are likely. */
const MANY_STALE = 2

const isStale = ({ match, holder }: Found | Held) =>
  holder?.place.finds !== undefined || !beats(match, 'path-alias')

/** The call's options, with the locale and the scope that the path gives. */
const optionsFor = ({ pattern: { hasLocale, columns }, params, scope }: Candidate, options: LookupOptions) =>
  hasLocale || columns.length > 0
    ? { ...options, locale: hasLocale ? params[LOCALE] : options.locale, scopeInPath: scope }
    : options

/** With `judgesBySlug`, the slug beside the last segment's id says how well that id fits. */
export async function walk(candidate: Candidate, given: LookupOptions, judgesBySlug = false): Promise<Trace> {
  const options = optionsFor(candidate, given)
  const segments = segmentsOf(candidate)
  const current = options.isBatched ? undefined : await loadCurrentPath(segments, options)
  let ahead: ReadAhead | undefined
  const findings: (Found | Held)[] = []

  for (const [index, segment] of segments.entries()) {
    const previous = findings.at(-1)
    const links = previous
      ? await linksAfter(previous, segment, options, ahead)
      : [linkOf(segment, undefined, {})]
    const [firstLink = {}] = links
    let finding: Finding | undefined = links[0] && current?.(positionOf(segment, firstLink, options))
    if (
      !finding &&
      links[0] &&
      segment.step.tree &&
      !options.isBatched &&
      findings.filter(isStale).length >= MANY_STALE
    )
      ahead ??= await readBranchAhead([segment, ...segments.slice(index + 1)], firstLink, options)
    finding ??= await findSegment(segment, links, options, ahead)
    if (judgesBySlug && segment.isLast)
      finding = await judgeBySlug(finding, positionOf(segment, links.at(-1) ?? {}, options), options)
    if (finding.kind === 'free' || finding.kind === 'hidden')
      return stopAt(finding, { candidate, options, findings, unused: '' })
    findings.push(finding)
  }
  return withParents({ candidate, options, findings, unused: '' })
}

/** The foreign keys that a segment's record can have, one set for each parent that its children are filed under. */
async function linksAfter(
  previous: Found | Held,
  segment: Segment,
  options: LookupOptions,
  ahead?: ReadAhead,
): Promise<Row[]> {
  if (segment.depth >= MAX_DEPTH) return []
  const { holder, scope, segment: above } = previous
  const isRead = holder && ahead?.mergedIds.has(holder)
  const mergedId =
    holder &&
    (isRead ? ahead?.mergedIds.get(holder) : await options.of(above.step.name).mergedParentOf(holder, scope))
  // Each page of a tree has the parent that its root has.
  const sharedKeys =
    segment.depth > 0 && isFound(previous)
      ? keyPairs(segment.step.parent).map(([own]) => [own, previous.record[own]] as const)
      : []
  return parentsAt(previous, mergedId)
    .map((parent) => linkOf(segment, parent, Object.fromEntries(sharedKeys)))
    .filter((link) => !Object.values(link).includes(undefined))
}

type Walked = Pick<Trace, 'candidate' | 'options' | 'findings' | 'beyond' | 'unused'>

/** Ends a walk at a segment that leads to no record. */
function stopAt(beyond: Held | Free, walked: Walked): Trace | Promise<Trace> {
  const {
    candidate: { route, pattern, branch },
    findings,
  } = walked
  const { step, key, depth, isLast } = beyond.segment
  if (findings.at(-1)?.kind === 'gone') return { ...walked, kind: 'gone', beyond, unused: `/${key}` }
  // `edit` in `/docs/guide/edit` is no page, but what follows one.
  if (depth > 0 && pattern.text.endsWith(`*${step.param}`) && isReservedWord(route, key))
    return withParents({ ...walked, beyond, unused: `/${branch.slice(depth).join('/')}` })
  if (isLast && beyond.kind !== 'free') return { ...walked, kind: 'hidden', findings: [...findings, beyond] }
  return { ...walked, kind: 'none', beyond }
}

/** Puts the last record under the parents that it has today, if those may be shown. */
async function withParents({ candidate, options, findings, beyond, unused }: Walked): Promise<Trace> {
  const { steps } = candidate.pattern
  const last = findings.at(-1)
  if (!isFound(last)) return { kind: 'gone', candidate, options, findings, beyond, unused }
  const known = new Map<Step, Row[]>()
  for (const finding of findings)
    if (isFound(finding)) entryOf(known, finding.segment.step, () => []).push(finding.record)
  const [lineage] = await loadParents(steps, [last.record], options, known)
  if (!isLineage(lineage) || lineage.records.length < steps.length)
    return { kind: 'hidden', candidate, options, findings, beyond, unused }
  return {
    kind: 'found',
    candidate,
    options,
    findings,
    beyond,
    unused,
    records: lineage.records,
    linked: lineage.linked,
  }
}
