// Which rows of history some changes call for.
import { groupBy, joinKey } from '../../core/collections'
import type { Change, Context, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { foldCase } from '../../text/letter-case'
import { ignoresAccents, isPlainText, tagged } from './format'

/** The hooks that write history. The `Context` that the core gives them is a whole `Store`. */
export interface Recorder {
  readonly tracks: readonly string[]
  readonly reads?: 'all' | undefined
  saved(changes: readonly Change[], store: Store): Promise<void>
  deleted(records: readonly Version[], store: Store): Promise<void>
  aliased(aliases: readonly Version[], store: Store): Promise<void>
  merged(from: Version, into: Version, store: Store): Promise<void>
}

/** `isRetired` if the slug is not the record's current one. */
export type Slugged = Version & { slug: string; isRetired?: boolean | undefined }

/** A slug that must have a row. `isNew` if the record has just been given it. */
export type Need = Slugged & { isNew: boolean }

export const hasSlug = (version: Version | undefined): version is Slugged => typeof version?.slug === 'string'

export interface ScopedText {
  readonly scope: { readonly text: string }
  readonly slug: string
}

export const scopedSlugKey = ({ scope, slug }: ScopedText) => joinKey(scope.text, slug)

/** The slug that a change takes from its record, or moves out of its scope. */
export const leftBy = ({ before, after }: Change): Slugged[] =>
  hasSlug(before) && !(hasSlug(after) && scopedSlugKey(before) === scopedSlugKey(after)) ? [before] : []

/** Oldest first, and one for each spelling that `find` tells apart. */
export function neededBy(changes: readonly Change[], { fold }: Context): Need[] {
  const needs = new Map<string, Need>()
  const spelling = ignoresAccents(fold) ? foldCase : fold
  const need = ({ slug, scope, record, isRetired }: Slugged, id: string, isNew: boolean) =>
    needs.set(joinKey(fold(scope.text), spelling(slug)), { slug, scope, record, id, isNew, isRetired })
  for (const { before, after } of changes) {
    // The outgoing slug has no row if history was switched on after it was given.
    if (hasSlug(before)) need({ ...before, isRetired: leftBy({ before, after }).length > 0 }, after.id, false)
    if (hasSlug(after) && !(hasSlug(before) && scopedSlugKey(before) === scopedSlugKey(after)))
      need(after, after.id, true)
  }
  return [...needs.values()]
}

/**
 * Of a record's slugs that the index takes for the same, all but one get a tag. `storedFor` gives the text of the
 * record's row that the index takes for a slug.
 */
export function withTags(
  needs: Need[],
  storedFor: (need: Need) => string | undefined,
  { fold }: Context,
): Need[] {
  if (!ignoresAccents(fold)) return needs
  const isSame = (a: string, b: string) => foldCase(a) === foldCase(b)
  return [...groupBy(needs, (need) => joinKey(need.id, fold(scopedSlugKey(need)))).values()].flatMap(
    (group) => {
      const [first] = group
      const stored = storedFor(first)
      const keeper =
        [stored ?? first.slug, ...group.map(({ slug }) => slug)].find(isPlainText) ?? stored ?? first.slug
      const isDisplaced = stored !== undefined && !isSame(stored, keeper)
      const isListed = group.some(({ slug }) => isSame(slug, stored ?? ''))
      return [
        ...(isDisplaced && !isListed ? [{ ...first, slug: stored, isNew: false, isRetired: true }] : []),
        ...group,
      ].map((need) =>
        isSame(need.slug, keeper)
          ? { ...need, isNew: need.isNew || isDisplaced }
          : { ...need, slug: tagged(need.slug) },
      )
    },
  )
}
