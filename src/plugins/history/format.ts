// The stored format of `friendly_id_slugs`: what each kind of row means, and how it is written. No other file knows
// these texts. docs/history-table.md describes them, and later releases must go on reading every one.
import { joinKey } from '../../core/collections'
import type { Fold } from '../../core/history-support'
import { parseSqlTime } from '../../core/identity'
import type { Target } from '../../core/plugin'
import type { Field } from '../../core/schema'
import type { Member, UrlSpace } from '../../core/url-spaces'
import { shortHash } from '../../text/hash'
import { foldCase } from '../../text/letter-case'
import { isPathAlias } from '../../text/path-alias'
import { historyOptions } from './options'

/** What a row says. `scope` is in the text form of `Scope`. */
export type RowContent = { readonly slug: string; readonly scope: string } & (
  | /** A current slug, an old slug or an alias of a record. */
    { readonly kind: 'slug'; readonly recordId: string }
    /** An alias that stands for a whole path, such as `/2019/launch.html`. */
  | { readonly kind: 'path'; readonly recordId: string }
  /** `about-us` after `About-Us`, so that the table's index guards both. Only `refineKinds` tells it from a slug. */
  | { readonly kind: 'lower-case'; readonly recordId: string }
  /** The record was in this scope while it had no slug, so `slug` is its id. Only `refineKinds` tells it from a slug. */
  | { readonly kind: 'id'; readonly recordId: string }
  /** A kept slug of a deleted record whose id has since gone to a new record. No record has `recordId`. */
  | { readonly kind: 'disowned'; readonly recordId: string }
  /** The slug has appeared in a URL space that several columns share. Without `recordId`, it is another model's. */
  | { readonly kind: 'claim'; readonly recordId: string | undefined }
  /** The slug came from the parent `mergedId`, under which the old paths of its children are filed. */
  | { readonly kind: 'merge-note'; readonly recordId: string; readonly mergedId: string }
  /** No record may get the slug, since that would take over the imported redirect at `path`, or those below it. */
  | { readonly kind: 'reservation'; readonly recordId: undefined; readonly path: string }
  /** The record is deleted, which row-level security would otherwise hide. Its `slug` is random. */
  | { readonly kind: 'tombstone'; readonly recordId: string }
)

export type HistoryRow = RowContent & {
  /** Ascending, so it orders a record's slugs. */
  readonly rowId: string
  /** The slug column's own text, which may have a tag. */
  readonly stored: string
  /** The slug has belonged only to a draft so far. */
  readonly isDraft: boolean
  /** As SQL gives it. */
  readonly createdAt: string | null
  /**
   * When the slug stopped being current, as SQL gives it. Null for a current slug, for any other kind of row, and in
   * format version 1. Earlier releases leave it null too, until a backfill.
   */
  readonly retiredAt: string | null
}

/** The rows under one `sluggable_type`. */
export interface Series {
  readonly holds: 'slugs' | 'claims' | 'merge-notes' | 'deferred-reservations' | 'tombstones'
  readonly type: string
  /** The text before the id in `sluggable_id`, where several models share the type. */
  readonly prefix: string
}

/** `Page`, or `Page#de` for a translation. */
export const slugSeries = (target: Target): Series => ({
  holds: 'slugs',
  type: historyOptions(target).type + (target.translation ? `#${target.translation}` : ''),
  prefix: '',
})

/** `Page@de`, or in a namespace `@site` and `@site@de`. */
export function claimSeries({ locale }: UrlSpace, { main }: Member): Series {
  const { namespace } = main.options
  const { type } = historyOptions(main)
  if (namespace === undefined) return { holds: 'claims', type: `${type}@${locale ?? ''}`, prefix: '' }
  return {
    holds: 'claims',
    type: `@${namespace}${locale === undefined ? '' : `@${locale}`}`,
    prefix: `${type}/`,
  }
}

/** Version 0.2.0 claimed only a namespace's translations, as `@site#de`. Those rows go when their records do. */
export function earlierClaimSeries(space: UrlSpace, member: Member): Series[] {
  const [{ namespace }, { translation }] = [member.main.options, member.column]
  return namespace !== undefined && translation
    ? [{ ...claimSeries(space, member), type: `@${namespace}#${translation}` }]
    : []
}

export const mergeNoteSeries = (target: Target): Series => ({
  holds: 'merge-notes',
  type: `${slugSeries(target).type}!merged`,
  prefix: '',
})

/** Reservations for slugs that a deleted record still keeps, so that the column's own series has no room for them yet. */
export const deferredSeries = (target: Target): Series => ({
  holds: 'deferred-reservations',
  type: `${slugSeries(target).type}!reserved`,
  prefix: '',
})

export const tombstoneSeries = (target: Target): Series => ({
  holds: 'tombstones',
  type: `${historyOptions(target).type}!deleted`,
  prefix: '',
})

/** The columns of a row that say what it is. */
export interface StoredRow {
  readonly slug: string
  readonly owner: string
  readonly scope: string
}

/** What the table's own types change in the format. */
export interface Layout {
  /** The Rails gem's `sluggable_id` is an integer. */
  readonly integerOwner: boolean
  readonly createdAt: Field | undefined
}

const MERGED_FROM = ',<'

/** In a merge note's `scope`, this comes before the id of the merged record. */
export const mergeNotePrefix = (scope: string) => scope + MERGED_FROM

export const storedOwner = ({ prefix }: Series, recordId: string) => prefix + recordId

/** The `recordId` of a disowned row. */
export const noRecord = ({ integerOwner }: Layout) => (integerOwner ? '0' : '')

/** A reservation has this and its path in `sluggable_id`. An integer column has room only for a number that no id is. */
const RESERVED_FOR = '>'
const RESERVED_IN_INTEGER = '-2147483648'

/** The `path` of a reservation that is for several paths, or whose path does not fit. It stays until the slug is released. */
export const UNNAMED_PATH = '/'

export const reservationOwner = (path: string, { integerOwner }: Layout) =>
  integerOwner ? RESERVED_IN_INTEGER : RESERVED_FOR + path

export function encode(series: Series, row: RowContent, table: Layout): StoredRow {
  if (row.kind === 'reservation')
    return { slug: row.slug, scope: row.scope, owner: reservationOwner(row.path, table) }
  const owner = storedOwner(series, row.recordId ?? '')
  if (row.kind === 'merge-note')
    return { slug: row.slug, owner, scope: mergeNotePrefix(row.scope) + row.mergedId }
  return { slug: row.kind === 'tombstone' ? crypto.randomUUID() : row.slug, owner, scope: row.scope }
}

export function decode(
  series: Series,
  { slug: stored, owner, scope }: StoredRow,
  table: Layout,
  fold: Fold,
): RowContent {
  const slug = untagged(stored, fold)
  switch (series.holds) {
    case 'claims': {
      const recordId = owner.startsWith(series.prefix) ? owner.slice(series.prefix.length) : undefined
      return { kind: 'claim', slug, scope, recordId }
    }
    case 'merge-notes': {
      // A comma in a scope's value has a backslash before it.
      const [, own = '', mergedId = ''] = /^((?:[^\\]|\\[^])*?),<([^]*)$/.exec(scope) ?? []
      return { kind: 'merge-note', slug, scope: own, recordId: owner, mergedId }
    }
    case 'tombstones':
      return { kind: 'tombstone', slug, scope, recordId: owner }
    case 'deferred-reservations':
    case 'slugs': {
      if (table.integerOwner ? owner === RESERVED_IN_INTEGER : owner.startsWith(`${RESERVED_FOR}/`))
        return {
          kind: 'reservation',
          slug,
          scope,
          recordId: undefined,
          path: table.integerOwner ? UNNAMED_PATH : owner.slice(1),
        }
      const kind = owner === noRecord(table) ? 'disowned' : isPathAlias(slug) ? 'path' : 'slug'
      return { kind, slug, scope, recordId: owner }
    }
  }
}

/** Equal for the rows that hold one record's slug in one scope, in any letter case. */
export const ownSlugKey = ({ recordId = '', scope, slug }: HistoryRow) =>
  joinKey(recordId, scope, foldCase(slug))

/** Returns a test for whether a row is a lower-case form. The test must see each row of a series, oldest first. */
export function formDetector(): (row: HistoryRow) => boolean {
  const expected = new Set<string>()
  return (row) => {
    const isLowerCase = foldCase(row.slug) === row.slug
    if (!isLowerCase) expected.add(ownSlugKey(row))
    // A lower-case form never gets a date, so a row with one is a slug that the record really had.
    return isLowerCase && row.retiredAt === null && expected.has(ownSlugKey(row))
  }
}

/**
 * Like `formDetector`, for a caller that must miss no real slug. A form is written together with its slug, so an undated
 * row from another moment may be a slug that the record really had. That does not go for a whole path, which `resolve`
 * matches in any letter case.
 */
export function sureFormDetector(): (row: HistoryRow) => boolean {
  const expected = new Map<string, string | null>()
  return (row) => {
    const { slug, createdAt, retiredAt } = row
    const key = ownSlugKey(row)
    if (foldCase(slug) !== slug) {
      expected.set(key, createdAt)
      return false
    }
    const isForm =
      expected.has(key) && retiredAt === null && (isPathAlias(slug) || expected.get(key) === createdAt)
    expected.delete(key)
    return isForm
  }
}

/**
 * Tells apart the kinds that one row alone does not show. `rows` are all of one record's in one series, oldest first.
 * `hasIdRows` says whether a slug that equals the record's id stands for that id.
 */
export function refineKinds(rows: readonly HistoryRow[], hasIdRows: boolean): HistoryRow[] {
  const isForm = formDetector()
  return rows.map((row) => {
    if (row.kind !== 'slug' && row.kind !== 'path') return row
    if (isForm(row)) return { ...row, kind: 'lower-case' }
    return hasIdRows && row.slug === row.recordId ? { ...row, kind: 'id' } : row
  })
}

// Drafts

/** The `created_at` of a slug that only a draft has had. It is within every database's range in every time zone. */
export const DRAFT_TIME = new Date('1970-01-02T00:00:00Z')

/** Earlier versions stored that time shifted by their connection's zone. The epoch itself, a common default, is public. */
export const DRAFT_TIMES = [-23, 23].map((hours) => new Date(DRAFT_TIME.getTime() + hours * 3_600_000)) as [
  Date,
  Date,
]

export function isDraftTime({ createdAt }: Layout, text: string | null): boolean {
  if (!createdAt || text === null || !/^(1970-|\d{1,9}$)/.test(text)) return false
  const time = parseSqlTime(text)
  return time >= DRAFT_TIMES[0] && time < DRAFT_TIMES[1]
}

// Tags. To MySQL's collations, `cafe` and `café` are one text, so the table's index has room for only one of them. When
// a record has had both, the one in ASCII gets that room, and the other is stored with a tag that sets it apart.

export const ignoresAccents = (fold: Fold) => fold('é') === 'e'

/** Whether a slug can never need a tag. */
export const isPlainText = (slug: string) => /^[ -~]*[!-~]$/.test(slug)

export const tagged = (slug: string) => `${slug}%${shortHash(foldCase(slug))}`

/** Version 0.2.0 set an alias apart by escaping its accents: `cafe%CC%81`. */
const escaped = (slug: string) =>
  foldCase(slug)
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, encodeURIComponent)

/** The texts under which history may hold a slug. */
export function storedForms(slug: string, fold: Fold): string[] {
  if (isPlainText(slug) || !ignoresAccents(fold)) return [slug]
  return [slug, tagged(slug), ...(/[\u0300-\u036f]/.test(slug.normalize('NFD')) ? [escaped(slug)] : [])]
}

/** Version 0.2.0 stored an alias that was given percent-encoded as it was. */
export function encodedForms(slug: string): string[] {
  const encoded = encodeURIComponent(slug)
  return encoded === slug ? [] : [encoded, encoded.replace(/%../g, (byte) => byte.toLowerCase())]
}

function untagged(stored: string, fold: Fold): string {
  if (!stored.includes('%') || !ignoresAccents(fold)) return stored
  const slug = stored.slice(0, stored.lastIndexOf('%'))
  if (tagged(slug) === stored) return slug
  return stored.replace(/(%CC%[89AB][\dA-F]|%CD%[89A][\dA-F])+/g, decodeURIComponent).normalize()
}
