// Decides which route, or which alias, owns a path.
import { groupBy } from '../../core/collections'
import { RANK_OF_ID } from '../../core/finding/look-up'
import { answer, type Answer } from './result'
import { rivalFor } from '../paths/build'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../paths/match'
import { agrees } from '../table/scope-params'
import { splitTarget } from '../paths/encoding'
import { lookUp } from './records-of-path'
import { resolveAlias } from '../redirects/aliases'
import { LOCALE, type Route } from '../table/compile'
import type { LookupOptions } from './old-path'

/** Among equal ranks, which only data from before a namespace can have. */
const PRECEDENCE = { found: 0, gone: 0.1, hidden: 0.2 }

interface Verdict {
  readonly result?: Answer
  readonly rank: number
  /** The path ends in a slug that is, or was, some record's own there, even if that record cannot be shown. */
  readonly isOwned?: boolean
}

interface Request extends LookupOptions {
  readonly search: string
  /** In `42-notes.md`, it matters whether the slug is the record's. */
  readonly mayHaveFormat: boolean
}

/** Says whether a path is a record's canonical one, has moved, is gone or is not ours. */
export async function resolve(
  routes: readonly Route[],
  target: string,
  options: LookupOptions,
  hasAliases: boolean,
) {
  const withFormat = formatCandidatesFor(routes, target)
  const request = { ...options, search: splitTarget(target).search, mayHaveFormat: withFormat.length > 0 }
  const [whole, stem] = await Promise.all([
    firstOf(candidatesFor(routes, target), request),
    firstOf(withFormat, { ...request, mayHaveFormat: false }),
  ])
  // A slug that really ends in `.md` comes before the format.
  const { result, rank, isOwned } = whole.isOwned || !(stem.result ?? stem.isOwned) ? whole : stem
  // `/2019/04/launch.html` is an alias sooner than something below the record with the id 2019.
  const isByChance = result?.status === 'moved' && rank === RANK_OF_ID && result.rest !== ''
  const mayBeAlias = hasAliases && (result ? isByChance : !isOwned)
  return (
    (mayBeAlias ? await resolveAlias(routes, target, options) : undefined) ?? result ?? { status: 'notFound' }
  )
}

async function firstOf(candidates: readonly Candidate[], request: Request): Promise<Verdict> {
  const possible = candidates.filter(({ pattern, scope }) => agrees(pattern, scope, request.scope))
  let fallback: Verdict = { rank: Infinity }
  for (const rivals of groupBy(possible, ({ pattern }) => pattern.shape).values()) {
    const verdict = await bestOf(rivals, request)
    const { result, rank } = verdict
    // A slug under any route comes before an id.
    if (result?.status === 'found' || (result?.status === 'moved' && rank < RANK_OF_ID)) return verdict
    if (!fallback.result && (result ?? verdict.isOwned)) fallback = verdict
  }
  return fallback
}

/** Where models share a path, the record that has stood there has it, even if that can no longer be shown. */
async function bestOf(rivals: readonly Candidate[], request: Request): Promise<Verdict> {
  let best: Verdict & { order: number } = { rank: Infinity, order: Infinity }
  for (const candidate of rivals) {
    const locale = candidate.pattern.hasLocale ? candidate.params[LOCALE] : request.locale
    const options = { ...request, locale, scope: { ...request.scope, ...candidate.scope } }
    const lookup = await lookUp(candidate, options, rivals.length > 1 || request.mayHaveFormat)
    if (!lookup) continue
    const { kind, rank } = lookup
    const result =
      kind === 'found'
        ? answer(candidate, lookup, locale, request.search)
        : kind === 'gone'
          ? { status: kind }
          : undefined
    if (kind === 'found' && !result) continue
    const isOwnPath =
      kind === 'found' && result?.status === 'found' && !rivalFor(candidate.route, lookup.linked, locale)
    const isOwned = candidate.rest === '' && !('isAbove' in lookup) && (isOwnPath || rank < RANK_OF_ID)
    if (isOwnPath || (kind === 'found' && rank === 0)) return { result, rank, isOwned }
    const order = rank + PRECEDENCE[kind]
    if (order < best.order) best = { result, rank, isOwned, order }
  }
  return best
}
