import { internalsOf } from '../../client/introspect'
import type { Row } from '../../core/schema'

/** The options of one call, as `ResolveOptions` describes them. */
export interface LookupOptions {
  readonly client: object
  readonly where?: Record<string, Row | undefined>
  readonly drafts?: boolean
  readonly include?: Record<string, Row | undefined>
  readonly scope?: Row
  readonly locale?: string
  /** The values of the path's parameters that are fields of a scope. Unlike `scope`, they restrict no redirect. */
  readonly scopeInPath?: Row
  /** Many models or formats fit the path, so the lookup for each must send the database few bytes. */
  readonly hasManyCandidates?: boolean
  /** A record in a cycle, or too deep for a path, counts as hidden instead of causing an error. */
  readonly skipsBrokenTrees?: boolean
  /** `pathOwners` sees the slugs that were taken after the snapshot of the caller's transaction. */
  readonly readsPastSnapshot?: boolean
}

export function finder({ client }: LookupOptions, name: string) {
  const internals = internalsOf(client, name)
  if (internals) return internals
  throw new TypeError(`The client for this request has no \`${name}.friendly\`. Extend it with friendlyId.`)
}

/** Reads a model's records under the call's `where`, with the route's relations and those of the call's `include`. */
export const readerFor = (options: LookupOptions, name: string, include?: Row) =>
  finder(options, name).access.reader({
    where: options.where?.[name],
    drafts: options.drafts,
    includes: [include, options.include?.[name]],
  })
