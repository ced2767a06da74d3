// Lists the slugs and aliases that have been public, for the redirects that they stand for.
import { groupBy } from '../../core/collections'
import { Like } from '../../core/conditions'
import type { SlugColumn } from '../../core/friendly-model'
import type { Row } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { isPathAlias } from '../../text/path-alias'
import { claimRows, hasClaims } from './claims'
import { isPublicRow } from './drafts'
import { ownSlugKey, sureFormDetector, type HistoryRow } from './format'
import { mergeNoteRows } from './merge-notes'
import { scopedSlugKey } from './needs'
import { slugRows } from './rows'

/** A slug or whole path that a record has, or had. */
export interface PublicSlug {
  readonly kind: 'slug' | 'path'
  readonly slug: string
  /** In the text form of `Scope`. */
  readonly scope: string
  readonly recordId: string
  /** It is a main slug, under which the record appeared in this column's locale for want of a translation. */
  readonly isFallback: boolean
  /** The id of the parent that had the slug, if that parent was merged into this record. */
  readonly mergedId: string | undefined
  /** Missing without the column `retired_at`. */
  readonly retiredAt?: Date | null
}

/** Whose slugs are wanted: those of some records, or else those in the scopes that have the `known` values. */
export interface SlugSelection {
  readonly ids?: readonly string[] | undefined
  readonly known?: Row
  readonly kind?: keyof typeof KINDS
}

/** `pattern` filters the rows in SQL. A collation may let other rows through, so `fits` checks each row again in Node. */
const KINDS = {
  slug: { pattern: undefined, fits: (slug: string) => !isPathAlias(slug) },
  path: { pattern: new Like(['/', '']), fits: isPathAlias },
  'path-with-query': {
    pattern: new Like(['/', '?', '']),
    fits: (slug: string) => isPathAlias(slug) && slug.includes('?'),
  },
}

const asScoped = ({ stored, scope }: HistoryRow) => ({ slug: stored, scope: { text: scope } })

/** A page at a time, oldest first. Rows that only guard a letter case are left out. */
export async function* publicSlugs(
  column: SlugColumn,
  store: Store,
  { ids, known, kind }: SlugSelection,
  hasMergedParents: boolean,
): AsyncGenerator<PublicSlug[]> {
  const { target, urlSpaces } = column
  const own = slugRows(target)
  const wanted = kind && KINDS[kind]
  const space = urlSpaces.find(
    (space) => target.translation && space.own.column === target && hasClaims(space),
  )
  /** The translations' lower-case forms. The record may have had such a slug in this locale before it was translated. */
  const translatedForms = new Set<string>()
  for (const history of [own, ...(space ? [claimRows(space)] : [])]) {
    const isForm = sureFormDetector()
    const pages = ids
      ? [await history.read([history.ownedBy(ids)], store)]
      : history.pages(store, known, wanted?.pattern)
    for await (const all of pages) {
      const page = wanted ? all.filter(({ slug }) => wanted.fits(slug)) : all
      const forms = new Set(page.filter(isForm))
      const rows = page.filter((row) => isPublicRow(history, row))
      const isFallback = history !== own
      if (space && !isFallback) for (const row of forms) translatedForms.add(ownSlugKey(row))
      const translations = isFallback ? await own.entries(rows.map(asScoped), store) : undefined
      // A claim has no date, but the row of its main slug has.
      const mainRows =
        isFallback && space && own.table.retiredAt
          ? await slugRows(space.own.main).entries(rows.map(asScoped), store)
          : undefined
      const notes = mergeNoteRows(isFallback && space ? space.own.main : target)
      const owners = hasMergedParents ? [...new Set(rows.flatMap(({ recordId }) => recordId ?? []))] : []
      const noted = groupBy(await notes.read([notes.ownedBy(owners)], store), (note) =>
        scopedSlugKey(asScoped(note)),
      )
      yield rows.flatMap((row): PublicSlug | [] => {
        const { slug, scope, recordId } = row
        const key = store.fold(scopedSlugKey(asScoped(row)))
        const isTranslation = translations?.has(key) && !translatedForms.has(ownSlugKey(row))
        const kind = isPathAlias(slug) ? 'path' : 'slug'
        const [note] = noted.get(scopedSlugKey(asScoped(row))) ?? []
        const isRepeat = isFallback && (kind === 'path' || isTranslation)
        const dated =
          mainRows?.get(key)?.find((main) => main.slug === slug && main.recordId === recordId) ?? row
        return recordId === undefined || isRepeat || (forms.has(row) && dated.retiredAt === null)
          ? []
          : {
              kind,
              mergedId: note?.kind === 'merge-note' ? note.mergedId : undefined,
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

/** By the id of each merged parent, the id of the record that has its slugs now. */
export async function merges({ target }: SlugColumn, store: Store, known: Row): Promise<Map<string, string>> {
  const notes = mergeNoteRows(target)
  const rows = await notes.read(
    [{ ...notes.inScopesWith(known, true), [notes.table.type]: notes.series.type }],
    store,
  )
  return new Map(
    rows.flatMap((row) => (row.kind === 'merge-note' ? [[row.mergedId, row.recordId] as const] : [])),
  )
}
