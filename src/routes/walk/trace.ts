// What a walk found along a path. Resolving, importing, listing, releasing, checking and explaining all read this.
import type { KeyHolder } from '../../core/finding/look-up'
import type { MatchKind } from '../../core/finding/precedence'
import type { Row } from '../../core/schema'
import type { Candidate } from '../paths/match'
import type { LookupOptions } from '../records/options'
import type { Lineage } from '../records/parents'
import type { Segment } from './segments'

/** Where a segment's key was looked for. */
export interface Position {
  readonly segment: Segment
  /** The foreign keys that the path gives the segment's record. */
  readonly link: Row
  /** The values that the key's scope was taken from. */
  readonly scope: Row
}

/** The key leads to a record that may be shown. The examples are for post 7, which is now at `/posts/plan`. */
export interface Found extends Position {
  readonly kind:
    | 'current'
    /** An old slug or an alias: `/posts/draft-plan`. */
    | 'old'
    /** A current slug that the URL does not hold as it is: `/posts/plan` under `param: 'id-slug'`. */
    | 'other-form'
    /** An id, beside a slug that its record has had: `/posts/7-draft-plan`. Only `judgeBySlug` tells this from `'id'`. */
    | 'id-and-slug'
    | 'id'
    | 'other-locale'
    | 'letter-case'
  readonly match: MatchKind
  readonly record: Row
  /** The row that had the key, if a lookup was needed. */
  readonly holder?: KeyHolder | undefined
}

/** A row holds the key. Its record is deleted, or else may not be shown at this position. */
export interface Held extends Position {
  readonly kind: 'gone' | 'hidden'
  readonly match: MatchKind
  readonly holder: KeyHolder
}

/** No row holds the key, and it is the id of no record that may be shown. */
export interface Free extends Position {
  readonly kind: 'free'
}

export type Finding = Found | Held | Free

export const isFound = (finding: Finding | undefined): finding is Found =>
  finding !== undefined && 'record' in finding

/** One path under one route. */
export type Trace = {
  readonly candidate: Candidate
  /** The call's options, with the locale and the scope that the path gives. */
  readonly options: LookupOptions
  /** One for each segment, up to that of the record which the path is about. */
  readonly findings: readonly (Found | Held)[]
  /** The next segment, if the walk stopped at one that names no record which can be followed. */
  readonly beyond?: Held | Free
  /** The end of the path that names no record: a wildcard's `/edit`, or what follows a parent that is gone. */
  readonly unused: string
} & (
  | ({ readonly kind: 'found' } & Lineage)
  /** A path is hidden also if its record is found, but not all the parents that the record has today. */
  | { readonly kind: 'gone' | 'hidden' | 'none' }
)

export const allFindings = ({ findings, beyond }: Trace): readonly Finding[] =>
  beyond ? [...findings, beyond] : findings

/** Whether nothing follows the record's own segment, but perhaps a slash or a format. */
export const isWhole = ({ unused, candidate }: Trace) => /^\/?$/.test(unused + candidate.rest)
