// What the site does today with a path that an import is to redirect.
import { FriendlyIdError } from '../../../core/errors'
import { readScope } from '../../../core/finding/find'
import type { SlugColumn } from '../../../core/friendly-model'
import { asStored } from '../../../plugins/chosen'
import type { SlugToReserve } from '../../../plugins/history'
import { pathText } from '../../../text/path-alias'
import { fitsAnyRoute } from '../../paths/match'
import { inBatches, unfiltered, type CallOptions, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { walkWholePath } from '../../resolve/best-route'
import { isOwnPath, ownershipOf } from '../../walk/ownership'
import { segmentsOf, type Segment } from '../../walk/segments'
import { allFindings, isFound, type Finding, type Trace } from '../../walk/trace'

/** A slug with which a new record would take a path over. `elsewhere` is the id of a record that would, by moving. */
export type ExposedSlug = SlugToReserve & {
  readonly column: SlugColumn
  readonly elsewhere?: string | undefined
}

export type PathState =
  /** The path is a record's own. `id` is missing if it does not lead to that record. */
  | { readonly kind: 'owned'; readonly modelName: string; readonly id: string | undefined }
  | { readonly kind: 'open'; readonly exposed: readonly ExposedSlug[] }
  /** The path needs a `scope` that the call does not give, so its requests fail in the same way. */
  | { readonly kind: 'failed'; readonly message: string }

const OPEN: PathState = { kind: 'open', exposed: [] }

/** Only exact slugs own a path, and they do so whatever the call's filters hide. */
export async function pathStates(
  site: Site,
  paths: readonly string[],
  call: CallOptions,
): Promise<PathState[]> {
  // An alias with a query beats every record's path.
  const routed = paths.filter((path) => !/\?./.test(path) && fitsAnyRoute(site.routes, path))
  const settings = {
    letterCases: 'lower',
    readsPastSnapshot: true,
    skipsBrokenTrees: true,
    expectsNoRecord: true,
  } as const
  const states = await inBatches(
    { ...unfiltered(call), ...settings },
    routed,
    async (path, options) => [path, await stateOf(site, path, options)] as const,
  )
  const byPath = new Map(states)
  return paths.map((path) => byPath.get(path) ?? OPEN)
}

async function stateOf(site: Site, path: string, options: LookupOptions): Promise<PathState> {
  try {
    const exposed: ExposedSlug[] = []
    for (const trace of await walkWholePath(site.routes, path, options)) {
      const { model, modelName } = trace.candidate.route
      if (await isOwnPath(trace))
        return { kind: 'owned', modelName, id: trace.kind === 'found' ? model.idOf(trace.linked) : undefined }
      exposed.push(...(await exposedAlong(trace)))
    }
    return { kind: 'open', exposed }
  } catch (error) {
    if (error instanceof FriendlyIdError) return { kind: 'failed', message: error.message }
    throw error
  }
}

/** The first segment that is no living record's own is the one that a new record could get. */
async function exposedAlong(trace: Trace): Promise<ExposedSlug[]> {
  for (const [at, finding] of allFindings(trace).entries()) {
    const ownership = finding.kind === 'gone' ? 'none' : await ownershipOf(finding, trace.options)
    if (ownership !== 'own') return exposedAt(trace, at, finding, ownership === 'elsewhere')
    if (!isFound(finding)) break
  }
  return []
}

function exposedAt(
  { candidate, options: { locale } }: Trace,
  at: number,
  finding: Finding,
  isElsewhere: boolean,
): ExposedSlug[] {
  const canBeSlug = ({ key, step: { model } }: Segment) => {
    const column = model.columnFor(locale)
    const isSpelled = !column.has('propose') || asStored(key, column.target.options) === key
    return column.name !== '' && isSpelled && !column.isReserved(key) && !model.main.idIn(key)?.only
  }
  const rest = segmentsOf(candidate).slice(at)
  const { key, step } = finding.segment
  const scope = rest.every(canBeSlug) && readScope(step.model.main, finding.scope)
  if (!scope) return []
  const parts = pathText(candidate.head).split('/')
  const isLast = rest.length === 1
  const end = isLast ? parts.length : 1 + parts.findIndex((part) => part.includes(key))
  const path =
    parts.slice(0, end).join('/') + (isLast && candidate.format !== undefined ? `.${candidate.format}` : '')
  const elsewhere = isElsewhere && finding.kind === 'hidden' ? finding.holder.owner : undefined
  return [...new Set([step.model.columnFor(locale), step.model.main])].map((column) => ({
    column,
    scope,
    slug: key,
    path,
    elsewhere,
  }))
}
