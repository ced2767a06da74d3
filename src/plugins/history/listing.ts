// Lists the slugs and aliases that have been public, for the redirects that they stand for.
import type { SlugColumn } from '../../core/friendly-model'
import type { Store } from '../../core/slugs/store'
import { isPathAlias } from '../../text/path-alias'
import { claimRows, hasClaims } from './claims'
import { isPublicRow } from './drafts'
import { ownSlugKey, sureFormDetector, type HistoryRow } from './format'
import { mergeNoteRows } from './merge-notes'
import { scopedSlugKey } from './needs'
import { HistoryRows } from './rows'

/** A slug or whole path that a record has, or had. */
export interface PublicSlug {
  readonly slug: string
  /** In the text form of `Scope`. */
  readonly scope: string
  readonly recordId: string
  /** It is a main slug, under which the record appeared in this column's locale for want of a translation. */
  readonly isFallback: boolean
  /** Missing without the column `retired_at`. */
  readonly retiredAt?: Date | null
}

const asScoped = ({ stored, scope }: HistoryRow) => ({ slug: stored, scope: { text: scope } })

/** A page at a time, oldest first, for all records or for `ids`. Rows that only guard a letter case are left out. */
export async function* publicSlugs(
  column: SlugColumn,
  store: Store,
  ids?: readonly string[],
): AsyncGenerator<PublicSlug[]> {
  const { target, urlSpaces } = column
  const own = new HistoryRows(target)
  const space = urlSpaces.find(
    (space) => target.translation && space.own.column === target && hasClaims(space),
  )
  /** The translations' lower-case forms. The record may have had such a slug in this locale before it was translated. */
  const translatedForms = new Set<string>()
  for (const history of [own, ...(space ? [claimRows(space)] : [])]) {
    const isForm = sureFormDetector()
    const pages = ids ? [await history.read([history.ownedBy(ids)], store)] : history.pages(store)
    for await (const page of pages) {
      const forms = new Set(page.filter(isForm))
      const rows = page.filter((row) => isPublicRow(history, row))
      const isFallback = history !== own
      if (space && !isFallback) for (const row of forms) translatedForms.add(ownSlugKey(row))
      const translations = isFallback ? await own.entries(rows.map(asScoped), store) : undefined
      // A claim has no date, but the row of its main slug has.
      const mainRows =
        isFallback && space && own.table.retiredAt
          ? await new HistoryRows(space.own.main).entries(rows.map(asScoped), store)
          : undefined
      yield rows.flatMap((row): PublicSlug | [] => {
        const { slug, scope, recordId } = row
        const key = store.fold(scopedSlugKey(asScoped(row)))
        const isTranslation = translations?.has(key) && !translatedForms.has(ownSlugKey(row))
        const isRepeat = isFallback && (isPathAlias(slug) || isTranslation)
        const dated =
          mainRows?.get(key)?.find((main) => main.slug === slug && main.recordId === recordId) ?? row
        return recordId === undefined || isRepeat || (forms.has(row) && dated.retiredAt === null)
          ? []
          : {
              slug,
              scope,
              recordId,
              isFallback,
              ...(own.table.retiredAt && { retiredAt: own.table.retiredAtOf(dated) }),
            }
      })
    }
  }
}

/** The slugs of a column that came from a merged parent, each with that parent's id. */
export async function mergedSlugs({ target }: SlugColumn, store: Store) {
  const slugs: (Pick<PublicSlug, 'slug' | 'scope' | 'recordId'> & { mergedId: string })[] = []
  for await (const rows of mergeNoteRows(target).pages(store))
    for (const row of rows) if (row.kind === 'merge-note') slugs.push(row)
  return slugs
}
