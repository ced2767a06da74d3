// The options of one call, and its way to the client.
import { internalsOf } from '../../client/introspect'
import { Lockstep, type ModelLookups } from '../../client/lookups/interface'
import { chunks, entryOf } from '../../core/collections'
import type { Row } from '../../core/schema'

/** The first of these are as `ResolveOptions` describes them. */
export interface CallOptions {
  readonly client: object
  readonly where?: Record<string, Row | undefined>
  readonly drafts?: boolean
  readonly include?: Record<string, Row | undefined>
  readonly scope?: Row
  readonly locale?: string
  /** Looks a key up only as it is and in lower case, which takes less SQL than any letter case does. */
  readonly letterCases?: 'lower' | 'lower-with-history'
  /** A record in a cycle, or too deep for a path, counts as hidden instead of causing an error. */
  readonly skipsBrokenTrees?: boolean
  /** For paths that mostly have no record, as an import's `from`. A record is loaded only if some row has its slug. */
  readonly expectsNoRecord?: boolean
  readonly readsPastSnapshot?: boolean
}

export interface LookupOptions extends CallOptions {
  /** A model, by its name on the client. */
  readonly of: (name: string) => ModelLookups
  /** Runs tasks side by side, so that their lookups share statements. */
  readonly each: Lockstep['each']
  /** The path is one of many, which share their statements instead of each reading ahead. */
  readonly isBatched?: boolean
  /** The values of the path's parameters that are fields of a scope. Unlike `scope`, they restrict no redirect. */
  readonly scopeInPath?: Row
}

export function withLookups(call: CallOptions): LookupOptions {
  const { client, where, drafts, include, readsPastSnapshot } = call
  const [lockstep, models] = [new Lockstep(), new Map<string, ModelLookups>()]
  function lookupsOf(name: string): ModelLookups {
    const internals = internalsOf(client, name)
    if (internals)
      return internals.lookups(
        { where: where?.[name], drafts, include: include?.[name], readsPastSnapshot },
        lockstep,
      )
    throw new TypeError(`The client for this request has no \`${name}.friendly\`. Extend it with friendlyId.`)
  }
  return {
    ...call,
    of: (name) => entryOf(models, name, () => lookupsOf(name)),
    each: (...args) => lockstep.each(...args),
  }
}

/** The same call, with nothing hidden but by its client and its `scope`. */
export const unfiltered = ({ client, scope, locale }: CallOptions): CallOptions => ({ client, scope, locale })

/** Each path in a batch holds memory while it waits, so larger batches lose more to garbage collection than they save. */
const BATCH_SIZE = 250
/** A search in every letter case can scan the table, so more paths share each search. */
const ANY_CASE_BATCH_SIZE = 1000
/** While the database answers one batch, the other is worked on. */
const BATCHES_AT_ONCE = 2

/**
 * Runs a task for each of many paths, with a few statements for each batch of them, and returns the results in the order
 * of `paths`. A batch takes a statement for each parent in it, so the paths are sorted, which keeps siblings together.
 */
export async function inBatches<Result>(
  call: CallOptions,
  paths: readonly string[],
  task: (path: string, options: LookupOptions, index: number) => Promise<Result>,
) {
  const sorted = [...paths.entries()].sort(([, a], [, b]) => (a < b ? -1 : Number(a > b)))
  const results = new Array<Result>(paths.length)
  async function run(batch: typeof sorted) {
    const options = { ...withLookups(call), isBatched: true }
    const answers = await options.each(batch, ([index, path]) => task(path, options, index))
    batch.forEach(([index], at) => (results[index] = answers[at] as Result))
  }
  const size = call.letterCases === 'lower' ? BATCH_SIZE : ANY_CASE_BATCH_SIZE
  for (const batches of chunks(chunks(sorted, size), BATCHES_AT_ONCE)) await Promise.all(batches.map(run))
  return results
}
