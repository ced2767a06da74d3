// No index spans columns or tables. So at a position that several of them share, whatever stands there also gets a
// row of history under the position's own type, and that table's index settles a race for it.
import { groupBy } from '../../core/collections'
import type { Context, Hooks, Target, Version } from '../../core/plugin'
import { fallsBack, type Member, type UrlSpace } from '../../core/url-spaces'
import { historyRows } from './plugin'
import { publicSlugsOf } from './drafts'
import { historyHooks } from './hooks'
import { hasSlug, keyOf } from './needs'
import { hasHistory, historyOptions } from './options'
import { release, type Keepers } from './release'
import { HistoryRows } from './rows'

/** One model's claims at a position. */
export function claimRows({ locale }: UrlSpace, { main, column }: Member): HistoryRows {
  const { namespace } = main.options
  const { type } = historyOptions(main)
  const kind = { isClaims: true, fallback: main.field?.name }
  if (namespace === undefined) return new HistoryRows(column, `${type}@${locale ?? ''}`, kind)
  // Version 0.2.0 claimed only translations, under another type. Those rows go when their records do.
  const noteTypes = column.translation ? [`@${namespace}#${column.translation}`] : []
  const name = locale === undefined ? `@${namespace}` : `@${namespace}@${locale}`
  return new HistoryRows(column, name, { ...kind, prefix: `${type}/`, noteTypes })
}

/** Claims each slug in the history of these records that is free at the position. Any may have stood there. */
export async function claimPast(space: UrlSpace, ids: readonly string[], context: Context): Promise<void> {
  const claims = claimRows(space, space.own)
  const past = []
  for (const target of new Set([space.own.column, space.own.main]))
    past.push(await publicSlugsOf(historyRows(target), ids, context))
  const versions = past
    .flat()
    .map(({ id, slug, scope }) => ({ id, slug, scope: { values: {}, text: scope }, record: {} }))
  const wanted = groupBy(versions, (version) => context.fold(keyOf(version)))
  const entriesIn = (rows: HistoryRows) => rows.entries(versions, context, context.contended)

  for (const key of (await entriesIn(claims)).keys()) wanted.delete(key)
  for (const { column } of space.members) {
    for (const [key, entries] of await entriesIn(historyRows(column))) {
      const isOwn = ({ owner }: { owner?: string }) =>
        column === space.own.column && owner === wanted.get(key)?.[0].id
      if (!entries.every(isOwn)) wanted.delete(key)
    }
  }
  await context.tables.insert(claims.table.model, claims.rows([...wanted.values()].map(([first]) => first)))
}

/** The hooks of the column that has a position's locale. */
function ownHooks(space: UrlSpace, claims: HistoryRows): Hooks {
  const { main, column } = space.own
  const hooks = historyHooks(claims)
  const standing = (version: Version): Version => ({ ...version, slug: claims.currentSlugOf(version.record) })

  /** A record whose slug has no claim was stored before the position had any, so its past has none either. */
  async function catchUp(versions: readonly Version[], context: Context): Promise<void> {
    const slugged = versions.filter(hasSlug)
    const entries = await claims.entries(slugged, context, context.contended)
    const lacksClaim = (version: Version & { slug: string }) =>
      !entries.get(context.fold(keyOf(version)))?.some(({ owner }) => owner === version.id)
    const ids = slugged.filter(lacksClaim).map(({ id }) => id)
    if (ids.length > 0) await claimPast(space, ids, context)
  }
  const keepers: Keepers = (slugs, scope) => {
    const mains = claims.withSlug(slugs, scope, main)
    const untranslated = { ...mains, where: { [column.field?.name ?? '']: null, ...mains.where } }
    return [claims.withSlug(slugs, scope), ...(column === main ? [] : [untranslated])]
  }
  return {
    ...hooks,
    tracks: [...(hooks.tracks ?? []), main.field?.name ?? ''],
    async saved(all, context) {
      const changes = all.map(({ before, after }) => ({
        before: before && standing(before),
        after: standing(after),
      }))
      await catchUp(
        changes.flatMap(({ before }) => before ?? []),
        context,
      )
      await hooks.saved?.(changes, context)
    },
    async deleted(records, context) {
      if (historyOptions(main).onDelete === 'keep') await catchUp(records.map(standing), context)
      await hooks.deleted?.(records.map(standing), context)
    },
    async merged(from, into, context) {
      await catchUp([from, into].map(standing), context)
      await hooks.merged?.(standing(from), standing(into), context)
    },
    release: async (slug, scope, context) =>
      (await release(claims, { slug, scope }, context, keepers)).length > 0,
  }
}

/** The hooks of the main column, whose aliases and old slugs stand at the position for want of a translation. */
function fallbackHooks(space: UrlSpace, claims: HistoryRows): Hooks {
  const { main, column } = space.own
  const hooks = historyHooks(claims)
  const translations = historyRows(column)
  const keepers: Keepers = (slugs, scope) => {
    const { model, field, where } = translations.place(scope)
    const inHistory = { model, fields: [field], where: { ...where, [field]: slugs } }
    return [claims.withSlug(slugs, scope, main), claims.withSlug(slugs, scope), inHistory]
  }
  return {
    aliased: (aliases, context) =>
      hooks.aliased?.(
        aliases.filter(({ record }) => fallsBack(space, record)),
        context,
      ),
    release: async (slug, scope, context) =>
      (await release(claims, { slug, scope }, context, keepers)).length > 0,
  }
}

export function claimHooks(space: UrlSpace, target: Target): Hooks {
  const claims = claimRows(space, space.own)
  return (space.own.column === target ? ownHooks : fallbackHooks)(space, claims)
}

/** A model alone needs no claims at the position of its main slugs, which its own history guards. */
export const hasClaims = ({ locale, own: { main, column } }: UrlSpace) =>
  hasHistory(main) && (main.options.namespace !== undefined || (locale !== undefined && column !== main))
