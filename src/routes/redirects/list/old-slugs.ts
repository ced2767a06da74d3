// The rules for one page of a column's old slugs, under one route and in one locale.
import { groupBy } from '../../../core/collections'
import { FriendlyIdError } from '../../../core/errors'
import { readOtherKeys } from '../../../core/finding/find'
import { paramOf } from '../../../core/finding/param'
import type { FriendlyModel } from '../../../core/friendly-model'
import { parseIds, scopeValuesIn } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { historyOf, type PublicSlug } from '../../../plugins/history'
import { constraintAgainst, fillPattern, pathOf, rivalFor, withKey, withTail } from '../../paths/build'
import { readerFor } from '../../records/options'
import { resolve } from '../../resolve'
import type { Pattern, Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { pathOwners } from '../path-owners'
import { publicLineages, type FormerLineage } from './former-lineages'
import { withDate, type Listing } from './listing'
import { isContested, mayHaveOthersBelow, type RouteWithPattern } from './overlaps'

export interface Rule {
  readonly redirect: Redirect
  /** It is for a merged or deleted record, or for a path below one. Of two such rules, the longer must come first. */
  readonly isNested: boolean
}

/** The paths of one route in one locale. */
export interface LocalRoute {
  readonly route: RouteWithPattern
  /** If this is missing, each record's own locale counts. */
  readonly locale: string | undefined
  /** The locales that get their rules from another call. */
  readonly otherLocales: readonly unknown[]
}

/** An old slug that needs a rule. */
interface OldSlug {
  readonly row: PublicSlug
  /** The record with its parents of today, and its path. Missing if the record is deleted. */
  readonly today?: { readonly linked: Row; readonly path: string }
  /** The record with the scope values that it had under this slug. */
  readonly former: Row
}

export async function rulesFor(listing: Listing, local: LocalRoute, rows: readonly PublicSlug[]) {
  const { route, locale } = local
  const oldSlugs = await oldSlugsAmong(listing, local, rows)
  const rules: Rule[] = []
  for (const [isDeleted, group] of groupBy(oldSlugs, ({ today }) => !today)) {
    const lineages = await listing.formerLineages.of(
      route.pattern.steps,
      group.map(({ former }) => former),
      // The 410 rule of a deleted parent covers its deleted children, whose paths would multiply with each level.
      { locale, skipsDeletedParent: isDeleted && !listing.ids },
    )
    const isListable = !isDeleted || (await listing.mayListDeleted(route))
    for (const [index, oldSlug] of group.entries())
      for (const lineage of lineages[index] ?? [])
        if (isListable || hasVisibleParent(route.pattern, lineage))
          rules.push(...(await rulesUnder(listing, local, oldSlug, lineage)))
  }
  return [...(await withFormats(listing, route, rules)), ...rules]
}

/** Leaves out current slugs, and those of records that are hidden, are drafts or have no path on this route. */
async function oldSlugsAmong(listing: Listing, local: LocalRoute, rows: readonly PublicSlug[]) {
  const { options } = listing
  const { model, modelName, pattern, include } = local.route
  const column = model.columnFor(local.locale)
  const keys = parseIds(
    model.model,
    rows.map(({ recordId }) => recordId),
  )
  const records = await readerFor(options, modelName, include).byKeys(model.model.key.fields, keys, {
    values: [readOtherKeys(model.main, options.scope) ?? {}],
  })
  const byId = new Map(records.map((record) => [model.idOf(record), record]))
  const isCurrent = ({ recordId, slug, scope }: PublicSlug, record = byId.get(recordId)) =>
    record &&
    (column.slugOf(record) ?? model.main.slugOf(record)) === slug &&
    column.scopeOf(record).text === scope
  const old = rows.filter((row) => !isCurrent(row))

  const ids = [...new Set(old.map(({ recordId }) => recordId))]
  const existing = ids.map((id) => byId.get(id)).filter((record) => record !== undefined)
  const lineages = await publicLineages(pattern.steps, existing, options)
  const linkedById = new Map(existing.map((record, index) => [model.idOf(record), lineages[index]?.linked]))
  const gone = await listing.goneAmong(
    local.route,
    ids.filter((id) => !byId.has(id)),
  )

  return old.flatMap((row): OldSlug | [] => {
    const [linked, values] = [linkedById.get(row.recordId), scopeValuesIn(column.scope, row.scope)]
    const path = linked && currentPathOf(local, linked)
    if (!values || (path === undefined && !gone.has(row.recordId))) return []
    const former = { ...parseIds(model.model, [row.recordId])[0], ...linked, ...values }
    return { row, former, today: linked && path !== undefined ? { linked, path } : undefined }
  })
}

function currentPathOf({ route, locale, otherLocales }: LocalRoute, linked: Row): string | undefined {
  if (locale === undefined && otherLocales.includes(route.model.main.target.localeOf?.(linked)))
    return undefined
  return unlessUnbuildable(() =>
    (constraintAgainst(route, linked, locale) ?? rivalFor(route, linked, locale))
      ? undefined
      : pathOf(route, linked, locale),
  )
}

/** A parent that the client can read shows that a deleted child was the caller's own. */
function hasVisibleParent({ steps }: Pattern, { record, goneParents }: FormerLineage): boolean {
  const { parent, tree } = steps.at(-1) ?? {}
  return goneParents.length === 0 && [parent, tree].some((relation) => relation && record[relation.name])
}

/** The rules for one old slug under one line of parents. */
async function rulesUnder(
  { site, options, formerLineages }: Listing,
  { route, locale }: LocalRoute,
  { row, today }: OldSlug,
  { record, goneParents, isBelowMerged }: FormerLineage,
): Promise<Rule[]> {
  const { model, modelName, pattern } = route
  const column = model.columnFor(locale)
  const to = today?.path
  const hasLeft = today && !historyOf(column)?.followsMoves && column.scopeOf(today.linked).text !== row.scope
  if (hasLeft && !isBelowMerged) return []
  const isMerged = (await formerLineages.originOf(model, modelName, column, row)) !== undefined

  const rules: Rule[] = []
  for (const key of urlKeysFor(model, row, today?.linked)) {
    const former = withKey(record, key)
    const from = unlessUnbuildable(
      () =>
        constraintAgainst(route, former, locale) ? undefined : fillPattern(route, pattern, former, locale),
      !today,
    )
    if (from === undefined || from === to) continue
    let redirect = ruleOf(route, from, to, !mayHaveOthersBelow(site, route, from))
    if (hasLeft || isContested(site, route, from)) {
      const result = await resolve(site, from, options)
      const isSame = result.status === 'moved' ? result.location === to : result.status === 'gone' && !today
      // The rule for the merged parent would send this path to a child of the other parent.
      if (!isSame && isBelowMerged && result.status === 'notFound')
        redirect = ruleOf(route, from, undefined, true)
      else if (!isSame) continue
    }
    rules.push({ redirect: withDate(redirect, row), isNested: goneParents.length > 0 || isMerged || !today })
  }
  return rules
}

/** `undefined` if the record lacks what a path needs. A route's own functions may throw anything for a deleted record. */
function unlessUnbuildable(build: () => string | undefined, isDeleted = false): string | undefined {
  try {
    return build()
  } catch (error) {
    if (isDeleted || error instanceof FriendlyIdError) return undefined
    throw error
  }
}

/** The keys that a slug gave the record's URLs. Under 'id-slug' that is `7-plan`, and also `plan`, which may be an alias. */
function urlKeysFor(model: FriendlyModel, { slug, recordId }: PublicSlug, record: Row | undefined): string[] {
  const { main, slugFields } = model
  if (!main.has('toParam')) return [slug]
  const named = main.idIn(slug)
  const isCurrent = record && slugFields.some((name) => record[name] === slug)
  const alone = (named?.only ? record && named.id === recordId : !isCurrent) ? [slug] : []
  // A row with the record's id as its slug may also mark a time when the record had no slug.
  const params = (record ? [slug, ...(slug === recordId ? [null] : [])] : []).map((text) =>
    paramOf(model, { ...record, ...Object.fromEntries(slugFields.map((name) => [name, text])) }, undefined),
  )
  return [...new Set([...params, ...alone])]
}

const ruleOf = (
  { modelName: model }: Route,
  from: string,
  to: string | undefined,
  prefix: boolean,
): Redirect =>
  to === undefined ? { from, status: 410, prefix, model } : { from, to, status: 301, prefix, model }

/** `/posts/old.md` is not below `/posts/old`, so it needs a rule of its own, unless it is a slug itself. */
async function withFormats(
  { site, options }: Listing,
  { formats }: Route,
  rules: readonly Rule[],
): Promise<Rule[]> {
  const all = rules.flatMap(({ redirect, isNested }) =>
    formats.map((format): Rule => {
      const [from = '', to] = [redirect.from, redirect.to].map((path) => path && withTail(path, `.${format}`))
      return { redirect: { ...redirect, from, ...(to && { to }), prefix: false }, isNested }
    }),
  )
  const owners = await pathOwners(
    site.routes,
    all.map(({ redirect }) => redirect.from),
    options,
  )
  return all.filter(
    (_, index) =>
      !owners[index]?.some(({ state, candidate }) => state !== 'free' && candidate.format === undefined),
  )
}
