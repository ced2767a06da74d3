// Decides which route matches a path best.
import { groupBy } from '../../core/collections'
import { beats, byMatch, type MatchKind } from '../../core/finding/precedence'
import type { Row } from '../../core/schema'
import { rivalFor } from '../paths/build'
import { splitTarget } from '../paths/encoding'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../paths/match'
import type { LookupOptions } from '../records/options'
import type { Route } from '../table/compile'
import { agrees } from '../table/scope-params'
import { walk } from '../walk'
import { isWhole, type Trace } from '../walk/trace'
import { resultOf, type Result } from './result'

export interface RouteMatch {
  readonly trace: Trace
  /** How the last segment fits its record. */
  readonly match: MatchKind
  /** Missing for a hidden record. */
  readonly result: Result | undefined
  /** The path is the record's current one, with or without a `rest`. */
  readonly isCurrent: boolean
}

/** Two models can both have a slug if it is older than their namespace. Then a record that can be shown comes first. */
const BEST_FIRST: readonly Trace['kind'][] = ['found', 'gone', 'hidden']

/** This many slug columns can be searched in every letter case within the 20 KB that a short URL may send the database. */
const FEW_COLUMNS = 10

/** The routes that fit a path as it is, and those that fit it without its format. */
export function rivalsFor(routes: readonly Route[], target: string, { scope }: LookupOptions) {
  const [plain, withFormat] = [candidatesFor(routes, target), formatCandidatesFor(routes, target)]
  // In `42-notes.md`, it matters whether `notes.md` is the record's slug.
  return {
    plain: byPattern(plain, scope, withFormat.length > 0),
    withFormat: byPattern(withFormat, scope, false),
  }
}

function byPattern(candidates: readonly Candidate[], scope: Row | undefined, judgesAll: boolean): Rivals[] {
  const possible = candidates.filter((candidate) => agrees(candidate.pattern, candidate.scope, scope))
  return [...groupBy(possible, ({ pattern }) => pattern.shape).values()].map((rivals) => ({
    rivals,
    judgesBySlug: judgesAll || rivals.length > 1,
  }))
}

/** The routes that share one pattern. */
interface Rivals {
  readonly rivals: readonly Candidate[]
  readonly judgesBySlug: boolean
}

/** Walks a path under every route that fits all of it, best route first. */
export async function walkWholePath(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
): Promise<Trace[]> {
  const traces: Trace[] = []
  for (const { rivals, judgesBySlug } of Object.values(rivalsFor(routes, target, options)).flat())
    for (const candidate of rivals)
      if (/^\/?$/.test(candidate.rest)) traces.push(await walk(candidate, options, judgesBySlug))
  return traces
}

export async function matchRoutes(routes: readonly Route[], target: string, given: LookupOptions) {
  const { search } = splitTarget(target)
  const { plain, withFormat } = rivalsFor(routes, target, given)
  const columns = [...plain, ...withFormat].flatMap(({ rivals }) =>
    rivals.flatMap(({ route }) => route.model.columns),
  )
  const options: LookupOptions =
    columns.length > FEW_COLUMNS ? { letterCases: 'lower-with-history', ...given } : given
  if (withFormat.length === 0) return firstMatch(plain, search, options)
  const [whole, stem] = await options.each([plain, withFormat], (patterns) =>
    firstMatch(patterns, search, options),
  )
  // A slug that really ends in `.md` comes before the format.
  return whole && endsInSlug(whole) ? whole : (stem ?? whole)
}

/** The slug's owner wins, even if it is hidden or deleted. */
const endsInSlug = ({ trace, isCurrent, match }: RouteMatch) =>
  isWhole(trace) && (isCurrent || match !== 'id')

/** Tries the patterns in their order. A slug under a later pattern still beats an id under an earlier one. */
async function firstMatch(patterns: readonly Rivals[], search: string, options: LookupOptions) {
  let fallback: RouteMatch | undefined
  for (const rivals of patterns) {
    const best = await bestMatch(rivals, search, options)
    const status = best?.result?.status
    if (best && (status === 'found' || (status === 'moved' && beats(best.match, 'id')))) return best
    if (best && !fallback?.result && (best.result ?? endsInSlug(best))) fallback = best
  }
  return fallback
}

/** Compares the models that share one pattern. */
async function bestMatch({ rivals, judgesBySlug }: Rivals, search: string, options: LookupOptions) {
  const matches: RouteMatch[] = []
  for (const candidate of rivals) {
    const trace = await walk(candidate, options, judgesBySlug)
    const { match } = trace.findings.at(-1) ?? {}
    const result = resultOf(trace, search)
    if (!match || trace.kind === 'none' || (trace.kind === 'found' && !result)) continue
    const isCurrent =
      trace.kind === 'found' &&
      result?.status === 'found' &&
      !rivalFor(candidate.route, trace.linked, trace.options.locale)
    if (isCurrent || (trace.kind === 'found' && match === 'slug')) return { trace, match, result, isCurrent }
    matches.push({ trace, match, result, isCurrent })
  }
  return matches.sort(
    (a, b) => byMatch(a, b) || BEST_FIRST.indexOf(a.trace.kind) - BEST_FIRST.indexOf(b.trace.kind),
  )[0]
}
