// `routes.explain`: reads the trace of a path, and says why the path redirects or gives 404.
import { InvalidArgumentError, quote } from '../../core/errors'
import { splitTarget } from '../paths/encoding'
import { fitsAnyRoute } from '../paths/match'
import { unfiltered, withLookups, type LookupOptions } from '../records/options'
import type { FollowedAlias } from '../redirects/aliases'
import { parseOrigin, readUrl } from '../redirects/read-url'
import { resolve, type Decision, type Site } from '../resolve'
import { rivalsFor } from '../resolve/best-route'
import type { ExplainedSegment, Reason } from '../types'
import { walk } from '../walk'
import { allFindings, type Trace } from '../walk/trace'
import { nameOf, RELEASE, since, tellOf, type Told } from './segments'

interface Answer {
  readonly reason: Reason
  readonly message: string
  readonly trace: ExplainedSegment[]
}

export async function explain(site: Site, given: unknown, options: LookupOptions) {
  const path =
    typeof given === 'string' &&
    (given.startsWith('/') ? given : readUrl(given.trim(), parseOrigin(site.origin))?.path)
  if (!path)
    throw new InvalidArgumentError(
      { model: '' },
      "routes.explain takes a path or a web address, such as '/posts/old'.",
    )
  const decision = await resolve(site, path, options)
  const { result } = decision
  return {
    result,
    ...(result.status === 'notFound' ? await whyNotFound(site, path, options) : await why(decision, options)),
  }
}

const tellAll = async (trace: Trace) => {
  const told: Told[] = []
  for (const finding of allFindings(trace)) told.push(await tellOf(finding, trace))
  return told
}

const answer = ({ segment: { reason }, message }: Told, all: readonly Told[]): Answer => ({
  reason,
  message,
  trace: all.map(({ segment }) => segment),
})

async function why({ result, byRoute, byAlias }: Decision, options: LookupOptions): Promise<Answer> {
  if (byAlias || !byRoute) return whyByAlias(byAlias as FollowedAlias, options)
  const told = (await tellAll(byRoute.trace)).slice(0, byRoute.trace.findings.length)
  const last = told.at(-1) as Told
  if (result.status !== 'moved') return answer(last, told)
  const stale = told.findLast(({ segment }) => segment.reason !== 'current' && segment.reason !== 'deleted')
  if (stale) return answer(stale, told)
  const message = `The record's slug is current, but its route gives it the path ${quote(splitTarget(result.location).path)}.`
  return { ...answer(last, told), reason: 'other-form', message }
}

async function whyByAlias({ alias, destination }: FollowedAlias, options: LookupOptions): Promise<Answer> {
  const { path: slug, scope, owner: recordId, source } = alias
  const { model, modelName } = source.route
  if (!destination)
    return {
      reason: 'deleted',
      trace: [],
      message: `${quote(slug)} is an alias of a deleted ${modelName}. To end this 410, release it.`,
    }
  const origin = await options.of(modelName).originOf(source.column, { slug, scope, recordId })
  const owner = nameOf(modelName, model.idOf(destination.linked))
  return {
    reason: 'alias',
    trace: [],
    message: `${quote(slug)} was imported or added as a whole-path alias of ${owner}${since('on', origin)}. ${RELEASE}`,
  }
}

/** The call's own filters may hide a record that the client can read, so the path is resolved again without them. */
async function whyNotFound(site: Site, path: string, filtered: LookupOptions): Promise<Answer> {
  const options = withLookups(unfiltered(filtered))
  const open = await resolve(site, path, options)
  if (open.result.status === 'found' || open.result.status === 'moved')
    return whyHidden(site, path, open, filtered)

  const tried: Told[][] = []
  for (const { rivals, judgesBySlug } of Object.values(rivalsFor(site.routes, path, options)).flat())
    for (const candidate of rivals) tried.push(await tellAll(await walk(candidate, options, judgesBySlug)))
  // The route that got furthest says most. This goes by what is told, so that a hidden record cannot tip it.
  const score = (told: readonly Told[]) =>
    2 * told.length + Number(told.at(-1)?.segment.reason !== 'no-record')
  const [told = []] = tried.sort((a, b) => score(b) - score(a))
  const last = told.at(-1)
  if (last?.segment.reason === 'no-record' || last?.segment.reason === 'wrong-parent')
    return answer(last, told)
  if (last)
    return {
      ...answer(last, told),
      reason: 'no-record',
      message: `${quote(last.segment.key)} names a ${last.segment.model} that has no such path on this route, or whose parent was not found.`,
    }
  if (fitsAnyRoute(site.routes, path))
    return {
      reason: 'no-record',
      trace: [],
      message: 'The path names another scope than the `scope` option does.',
    }
  const remedy = site.pathAliases
    ? ', and no alias has it. To redirect it, import it'
    : '. To redirect it, turn on `pathAliases` and import it'
  return {
    reason: 'no-route',
    trace: [],
    message: `No route fits ${quote(splitTarget(path).path)}${remedy}.`,
  }
}

async function whyHidden(
  site: Site,
  path: string,
  { byRoute, byAlias }: Decision,
  filtered: LookupOptions,
): Promise<Answer> {
  const isShownWithDrafts =
    filtered.drafts === false &&
    (await resolve(site, path, withLookups({ ...filtered, drafts: true }))).result.status !== 'notFound'
  const cause = isShownWithDrafts
    ? 'is a draft, which `drafts: false` hides. To show it, publish it'
    : 'does not match `where`'
  const open = byAlias ? undefined : byRoute?.trace
  const told = open ? await tellAll(open) : []
  // The filtered walk stops at the first hidden record. If it passes them all, a parent of today is hidden.
  const shown = open
    ? (await walk(open.candidate, filtered)).findings.filter(({ kind }) => kind !== 'hidden').length
    : 0
  const hidden = shown < (open?.findings.length ?? 0) ? told[shown] : undefined
  const trace = told
    .slice(0, hidden ? shown + 1 : shown)
    .map((one) => (one === hidden ? { ...one.segment, reason: 'hidden' as const } : one.segment))
  const { name } = hidden ??
    told[shown - 1] ?? {
      name: nameOf(byAlias?.alias.source.route.modelName ?? '', byAlias?.alias.owner ?? ''),
    }
  return {
    reason: 'hidden',
    trace,
    message: `The path leads to ${name ?? 'a record'}, ${hidden ? 'which' : 'but that record or a parent of it'} ${cause}.`,
  }
}
