// Decides which route matches a path best.
import { groupBy } from '../../core/collections'
import { beats, byMatch, type MatchKind } from '../../core/finding/precedence'
import { rivalFor } from '../paths/build'
import { splitTarget } from '../paths/encoding'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../paths/match'
import type { LookupOptions } from '../records/options'
import { LOCALE, type Route } from '../table/compile'
import { agrees } from '../table/scope-params'
import { recordsOfPath, type PathRecords } from '../walk'
import { resultOf, type Result } from './result'

export interface RouteMatch {
  readonly kind: MatchKind
  readonly state: PathRecords['state']
  /** Missing for a hidden record. */
  readonly result?: Result
  /** The path is the record's current one, with or without a `rest`. */
  readonly isCurrent: boolean
  /** Nothing follows the record's own segment, but perhaps a slash or a format. */
  readonly isWhole: boolean
  readonly ownKeys: PathRecords['ownKeys']
  readonly oldSlug: PathRecords['oldSlug']
}

/** Among matches of one kind, which only data from before a namespace can have. */
const STATES: readonly PathRecords['state'][] = ['found', 'gone', 'hidden']

/** This many slug columns can be searched in every letter case within the 20 KB that a short URL may send the database. */
const FEW_COLUMNS = 10

/** The options for the lookups of one candidate, with the locale and the scope that its path gives. */
export const optionsFor = ({ pattern, params, scope }: Candidate, options: LookupOptions): LookupOptions => ({
  ...options,
  locale: pattern.hasLocale ? params[LOCALE] : options.locale,
  scopeInPath: scope,
})

export async function matchRoutes(routes: readonly Route[], target: string, given: LookupOptions) {
  const { search } = splitTarget(target)
  const [plain, withFormat] = [candidatesFor(routes, target), formatCandidatesFor(routes, target)]
  const columns = [...plain, ...withFormat].flatMap(({ route }) => route.model.columns)
  const options = { ...given, hasManyCandidates: columns.length > FEW_COLUMNS }
  const [whole, stem] = await Promise.all([
    // In `42-notes.md`, it matters whether `notes.md` is the record's slug.
    firstMatch(plain, search, options, withFormat.length > 0),
    firstMatch(withFormat, search, options, false),
  ])
  // A slug that really ends in `.md` comes before the format.
  return whole && endsInSlug(whole) ? whole : (stem ?? whole)
}

/** The slug's owner wins, even if it is hidden or deleted. */
const endsInSlug = ({ isWhole, isCurrent, kind }: RouteMatch) => isWhole && (isCurrent || kind !== 'id')

/** Tries the patterns in their order. A slug under a later pattern still beats an id under an earlier one. */
async function firstMatch(
  candidates: readonly Candidate[],
  search: string,
  options: LookupOptions,
  judgesBySlug: boolean,
) {
  const possible = candidates.filter(({ pattern, scope }) => agrees(pattern, scope, options.scope))
  let fallback: RouteMatch | undefined
  for (const rivals of groupBy(possible, ({ pattern }) => pattern.shape).values()) {
    const match = await bestMatch(rivals, search, options, judgesBySlug || rivals.length > 1)
    const status = match?.result?.status
    if (match && (status === 'found' || (status === 'moved' && beats(match.kind, 'id')))) return match
    if (match && !fallback?.result && (match.result ?? endsInSlug(match))) fallback = match
  }
  return fallback
}

/** Compares the models that share one pattern. */
async function bestMatch(
  rivals: readonly Candidate[],
  search: string,
  all: LookupOptions,
  judgesBySlug: boolean,
) {
  const matches: RouteMatch[] = []
  for (const candidate of rivals) {
    const options = optionsFor(candidate, all)
    const records = await recordsOfPath(candidate, options, judgesBySlug)
    if (!records) continue
    const { state, kind, ownKeys, oldSlug, unused } = records
    const isFound = records.state === 'found'
    const result = isFound
      ? resultOf(candidate, records, options, search)
      : state === 'gone'
        ? { status: state }
        : undefined
    if (isFound && !result) continue
    const isCurrent =
      isFound && result?.status === 'found' && !rivalFor(candidate.route, records.linked, options.locale)
    const match = {
      kind,
      state,
      result,
      isCurrent,
      isWhole: /^\/?$/.test(unused + candidate.rest),
      ownKeys,
      oldSlug,
    }
    if (isCurrent || (isFound && kind === 'slug')) return match
    matches.push(match)
  }
  return matches.sort(
    (a, b) =>
      byMatch({ match: a.kind }, { match: b.kind }) || STATES.indexOf(a.state) - STATES.indexOf(b.state),
  )[0]
}

/** Whether the match alone shows that the path is a record's own, current or old, with nothing after it. */
export const isSurelyOwnPath = ({ state, isWhole, isCurrent, ownKeys }: RouteMatch) =>
  isWhole && (isCurrent || (state !== 'gone' && ownKeys.every((isOwn) => isOwn === true)))

/** Like `isSurelyOwnPath`, but a doubt is settled by a statement, as whether `7-plan` was ever record 7's key. */
export async function isOwnPath(match: RouteMatch): Promise<boolean> {
  const { state, isWhole, ownKeys } = match
  if (isSurelyOwnPath(match)) return true
  if (!isWhole || state === 'gone' || ownKeys.includes(false)) return false
  for (const isOwn of ownKeys) if (typeof isOwn === 'function' && !(await isOwn())) return false
  return true
}
