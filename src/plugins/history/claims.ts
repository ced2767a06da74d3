// No index spans columns or tables. So in a URL space that several of them share, each slug also gets a row of history
// under the space's own type. That row is called a claim, and the table's index settles a race for it.
import { groupBy } from '../../core/collections'
import type { Hooks, Scope, Target, Version } from '../../core/plugin'
import type { Store } from '../../core/slugs/store'
import { fallsBack, type Member, type UrlSpace } from '../../core/url-spaces'
import { isPublicRow } from './drafts'
import { claimSeries, earlierClaimSeries } from './format'
import { hooksFor, recorderFor } from './hooks'
import { hasSlug, scopedSlugKey, type Slugged } from './needs'
import { hasHistory, keepsSlugs } from './options'
import { release, type Keepers } from './release'
import { HistoryRows, slugRows } from './rows'

/** A model alone needs no claims in the space of its main slugs, which its own history guards. */
export const hasClaims = ({ locale, own: { main, column } }: UrlSpace) =>
  hasHistory(main) && (main.options.namespace !== undefined || (locale !== undefined && column !== main))

/** One model's claims in a URL space. */
export const claimRows = (space: UrlSpace, member = space.own) =>
  new HistoryRows(member.column, claimSeries(space, member), {
    companions: earlierClaimSeries(space, member),
    fallback: member.main.field?.name,
  })

/** Claims each public slug in the history of these records that is free in the space. Any may have appeared there. */
export async function claimPast(space: UrlSpace, ids: readonly string[], store: Store): Promise<void> {
  const claims = claimRows(space)
  const past: Slugged[] = []
  for (const target of new Set([space.own.column, space.own.main])) {
    const history = slugRows(target)
    for (const row of await history.read([history.ownedBy(ids)], store))
      if (isPublicRow(history, row))
        past.push({
          id: row.recordId ?? '',
          slug: row.stored,
          scope: { values: {}, text: row.scope },
          record: {},
        })
  }
  const wanted = groupBy(past, (version) => store.fold(scopedSlugKey(version)))

  for (const key of (await claims.entries(past, store)).keys()) wanted.delete(key)
  for (const { column } of space.members) {
    for (const [key, rows] of await slugRows(column).entries(past, store)) {
      const isOwn =
        column === space.own.column && rows.every(({ recordId }) => recordId === wanted.get(key)?.[0].id)
      if (!isOwn) wanted.delete(key)
    }
  }
  await store.tables.insert(claims.table.model, claims.values([...wanted.values()].map(([first]) => first)))
}

const releasing =
  (claims: HistoryRows, keepers: Keepers) => async (slug: string, scope: Scope, store: Store) =>
    (await release(claims, { slug, scope }, store, keepers)).length > 0

/** The hooks of the column that has the space's locale. */
function ownHooks(space: UrlSpace, claims: HistoryRows): Hooks {
  const { main, column } = space.own
  const recorder = recorderFor(claims)
  const asShown = (version: Version): Version => ({ ...version, slug: claims.currentSlugOf(version.record) })

  /** A record whose slug has no claim was stored before the space had any, so its past has none either. */
  async function catchUp(versions: readonly Version[], store: Store): Promise<void> {
    const slugged = versions.filter(hasSlug)
    const entries = await claims.entries(slugged, store)
    const lacksClaim = (version: Slugged) =>
      !entries.get(store.fold(scopedSlugKey(version)))?.some(({ recordId }) => recordId === version.id)
    const ids = slugged.filter(lacksClaim).map(({ id }) => id)
    if (ids.length > 0) await claimPast(space, ids, store)
  }
  const keepers: Keepers = (slugs, scope) => {
    const mains = claims.withSlug(slugs, scope, main)
    const untranslated = { ...mains, where: { [column.field?.name ?? '']: null, ...mains.where } }
    return [claims.withSlug(slugs, scope), ...(column === main ? [] : [untranslated])]
  }
  const hooks = hooksFor(claims, {
    ...recorder,
    tracks: [...recorder.tracks, main.field?.name ?? ''],
    async saved(all, store) {
      const changes = all.map(({ before, after }) => ({
        before: before && asShown(before),
        after: asShown(after),
      }))
      await catchUp(
        changes.flatMap(({ before }) => before ?? []),
        store,
      )
      await recorder.saved(changes, store)
    },
    async deleted(records, store) {
      if (keepsSlugs(main)) await catchUp(records.map(asShown), store)
      await recorder.deleted(records.map(asShown), store)
    },
    async merged(from, into, store) {
      await catchUp([from, into].map(asShown), store)
      await recorder.merged(asShown(from), asShown(into), store)
    },
  })
  return { ...hooks, release: releasing(claims, keepers) }
}

/** The hooks of the main column, whose aliases and old slugs appear in the space where a record has no translation. */
function fallbackHooks(space: UrlSpace, claims: HistoryRows): Hooks {
  const { main, column } = space.own
  const recorder = recorderFor(claims)
  const translations = slugRows(column)
  const keepers: Keepers = (slugs, scope) => {
    const { model, field, where } = translations.place(scope)
    const inHistory = { model, fields: [field], where: { ...where, [field]: slugs } }
    return [claims.withSlug(slugs, scope, main), claims.withSlug(slugs, scope), inHistory]
  }
  return {
    aliased: (aliases, store: Store) =>
      recorder.aliased(
        aliases.filter(({ record }) => fallsBack(space, record)),
        store,
      ),
    release: releasing(claims, keepers),
  }
}

export const claimHooks = (space: UrlSpace, target: Target): Hooks =>
  (space.own.column === target ? ownHooks : fallbackHooks)(space, claimRows(space))

/** The rows of a member's history that compete with the target's slugs in a URL space. */
export const rivalRows = (space: UrlSpace, member: Member, target: Target): HistoryRows[] => [
  ...(member.column !== target && hasHistory(member.column) ? [slugRows(member.column)] : []),
  ...(hasClaims(space) ? [claimRows(space, member)] : []),
]
