// Which match beats which. `find` and routes both go by this list.

/** Best first. The examples are for a request for `/de/posts/gift?p=7`. */
export const MATCH_KINDS = [
  /** A whole-path alias with a query that the request has, such as `/de/posts/gift?p=7`. */
  'query-alias',
  /** The current or an old slug, in the locale that was asked for. */
  'slug',
  /** The current or an old main slug, which a record with no translation uses. */
  'main-slug',
  /** Any other whole-path alias. It also beats a slug that has a `rest` after it, or whose record is gone. */
  'path-alias',
  'other-locale-slug',
  'id',
  'slug-in-other-case',
  'main-slug-in-other-case',
  'other-locale-slug-in-other-case',
] as const

export type MatchKind = (typeof MATCH_KINDS)[number]

export const beats = (a: MatchKind, b: MatchKind) => MATCH_KINDS.indexOf(a) < MATCH_KINDS.indexOf(b)

/** For `sort`, best first. */
export const byMatch = (a: { match: MatchKind }, b: { match: MatchKind }) =>
  MATCH_KINDS.indexOf(a.match) - MATCH_KINDS.indexOf(b.match)
