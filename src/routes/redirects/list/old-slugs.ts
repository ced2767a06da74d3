// The rules for a column's old slugs, under one route and in one locale.
import { FriendlyIdError } from '../../../core/errors'
import { readOtherKeys } from '../../../core/finding/find'
import { paramOf } from '../../../core/finding/param'
import type { FriendlyModel } from '../../../core/friendly-model'
import { parseIds, scopeValuesIn } from '../../../core/identity'
import type { Row } from '../../../core/schema'
import { historyOf, type PublicSlug } from '../../../plugins/history'
import { constraintAgainst, fillPattern, pathOf, rivalFor, withKey, withTail } from '../../paths/build'
import { inBatches } from '../../records/options'
import { resolve } from '../../resolve'
import type { Pattern } from '../../table/compile'
import type { Redirect } from '../../types'
import { recordKey, withParents, type FormerLineage } from './former-lineages'
import { ruleOf, type Listing } from './listing'
import { isContested, mayHaveOthersBelow, type RouteWithPattern } from './overlaps'
import type { Prefixes } from './prefixes'

export interface Rule {
  readonly redirect: Redirect
  /** The `recordKey` of the merged or deleted record whose slug it is. */
  readonly goneRecord: string | undefined
  readonly goneParents: readonly string[]
  /** Another record or route could have the path, so only `resolve` can tell whether the rule is right. */
  readonly isDoubtful: boolean
}

/** The paths of one route in one locale. */
export interface LocalRoute {
  readonly route: RouteWithPattern
  /** If this is missing, each record's own locale counts. */
  readonly locale: string | undefined
  /** The locales that get their rules from another call. */
  readonly otherLocales: readonly unknown[]
}

export type OldSlug = {
  readonly row: PublicSlug
  /** The record with the scope values that it had under this slug. */
  readonly former: Row
} & (
  | { readonly kind: 'moved'; readonly linked: Row; readonly path: string }
  /** A record that is hidden, is a draft or has no path on this route gets no rule. */
  | { readonly kind: 'deleted' | 'hidden' }
)

/** Leaves out current slugs. */
export async function oldSlugsAmong(
  { options }: Listing,
  local: LocalRoute,
  rows: readonly PublicSlug[],
): Promise<OldSlug[]> {
  const { model, modelName, pattern, include } = local.route
  const column = model.columnFor(local.locale)
  const lookups = options.of(modelName)
  const keys = parseIds(
    model.model,
    rows.map(({ recordId }) => recordId),
  )
  const records = await lookups.readByKeys(model.model.key.fields, keys, {
    values: readOtherKeys(model.main, options.scope),
    include,
  })
  const byId = new Map(records.map((record) => [model.idOf(record), record]))
  const isCurrent = ({ recordId, slug, scope }: PublicSlug, record = byId.get(recordId)) =>
    record &&
    (column.slugOf(record) ?? model.main.slugOf(record)) === slug &&
    column.scopeOf(record).text === scope
  const old = rows.filter((row) => !isCurrent(row))

  const ids = [...new Set(old.map(({ recordId }) => recordId))]
  const existing = ids.map((id) => byId.get(id)).filter((record) => record !== undefined)
  const linked = await withParents(pattern.steps, existing, options)
  const linkedById = new Map(existing.map((record, index) => [model.idOf(record), linked[index]]))
  const missing = historyOf(column)?.keepsSlugs ? ids.filter((id) => !byId.has(id)) : []
  const deleted = new Set(await options.each(missing, async (id) => (await lookups.isDeleted(id)) && id))

  return old.flatMap((row): OldSlug | [] => {
    const [linked, values] = [linkedById.get(row.recordId), scopeValuesIn(column.scope, row.scope)]
    const path = linked && currentPathOf(local, linked)
    const former = { ...parseIds(model.model, [row.recordId])[0], ...linked, ...values }
    if (!values) return []
    if (linked && path !== undefined) return { kind: 'moved', row, former, linked, path }
    return { kind: deleted.has(row.recordId) ? 'deleted' : 'hidden', row, former }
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

/** The old slugs are all of deleted records, or none is. */
export async function rulesFor(
  listing: Listing,
  local: LocalRoute,
  all: readonly OldSlug[],
  prefixes: Prefixes,
): Promise<Rule[]> {
  const { route, locale } = local
  const followsMoves = historyOf(route.model.main)?.followsMoves
  const oldSlugs = all.filter(({ kind }) => kind !== 'hidden' || followsMoves)
  const areDeleted = oldSlugs[0]?.kind === 'deleted'
  // The paths of deleted children would multiply with each level, and need no rules where their parent's covers them.
  const skips = (parent: string) => areDeleted && !listing.ids && prefixes.coversChildren(parent)
  const ancestries = await listing.formerLineages.of(
    route.pattern.steps,
    oldSlugs.map(({ former }) => former),
    { locale, skips },
  )
  const isListable = !areDeleted || (await listing.mayListDeleted(route))
  const rules = oldSlugs.flatMap((oldSlug, index) => {
    const { lineages = [], goneParents = [], isCut = false } = ancestries[index] ?? {}
    if (!areDeleted && followsMoves) prefixes.noteSurvivorBelow(goneParents)
    if (oldSlug.kind === 'hidden') return []
    if (isCut) prefixes.noteUnlistedBelow(goneParents)
    if (isCut) listing.formerLineages.warnOfLimit()
    return lineages.flatMap((lineage) =>
      isListable || hasVisibleParent(route.pattern, lineage)
        ? rulesUnder(listing, local, oldSlug, lineage)
        : [],
    )
  })
  const confirmed = await confirm(listing, rules, prefixes)
  return [
    ...(await confirm(
      listing,
      confirmed.flatMap((rule) => route.formats.map((format) => inFormat(rule, format))),
    )),
    ...confirmed,
  ]
}

/** A parent that the client can read shows that a deleted child was the caller's own. */
function hasVisibleParent({ steps }: Pattern, { record, goneParents }: FormerLineage): boolean {
  const { parent, tree } = steps.at(-1) ?? {}
  return goneParents.length === 0 && [parent, tree].some((relation) => relation && record[relation.name])
}

/** The rules for one old slug under one line of parents. */
function rulesUnder(
  { site }: Listing,
  { route, locale }: LocalRoute,
  oldSlug: OldSlug,
  { record, goneParents, isBelowMerged }: FormerLineage,
): Rule[] {
  const { model, modelName, pattern } = route
  const { row } = oldSlug
  const { linked, path: to } = oldSlug.kind === 'moved' ? oldSlug : {}
  const column = model.columnFor(locale)
  const hasLeft =
    linked !== undefined && !historyOf(column)?.followsMoves && column.scopeOf(linked).text !== row.scope
  if (hasLeft && !isBelowMerged) return []
  const goneId = row.mergedId ?? (linked ? undefined : row.recordId)

  return urlKeysFor(model, row, linked).flatMap((key) => {
    const former = withKey(record, key)
    const from = unlessUnbuildable(
      () =>
        constraintAgainst(route, former, locale) ? undefined : fillPattern(route, pattern, former, locale),
      !linked,
    )
    if (from === undefined || from === to) return []
    return {
      redirect: ruleOf(route, row, { from, to, prefix: !mayHaveOthersBelow(site, route, from) }),
      goneRecord: goneId && recordKey(modelName, goneId),
      goneParents,
      isDoubtful: hasLeft || isContested(site, route, from),
    }
  })
}

/** Keeps the doubtful rules only if `resolve` agrees with them. */
async function confirm(
  { site, options }: Listing,
  rules: readonly Rule[],
  prefixes?: Prefixes,
): Promise<Rule[]> {
  const doubtful = rules.filter(({ isDoubtful }) => isDoubtful)
  const paths = doubtful.map(({ redirect }) => redirect.from)
  const wrong = await inBatches({ ...options, letterCases: 'lower' }, paths, async (from, options, index) => {
    const rule = doubtful[index] as Rule
    const { to } = rule.redirect
    const { result } = await resolve(site, from, options)
    if (result.status === 'moved' ? result.location === to : result.status === 'gone' && to === undefined)
      return []
    prefixes?.noteUnlistedBelow(rule.goneParents)
    return [rule]
  })
  const refused = new Set(wrong.flat())
  return rules.filter((rule) => !refused.has(rule))
}

/** `/posts/old.md` is not below `/posts/old`, so it needs a rule of its own, unless it is a slug itself. */
function inFormat(rule: Rule, format: string): Rule {
  const { from, to } = rule.redirect
  const paths = { from: withTail(from, `.${format}`), ...(to && { to: withTail(to, `.${format}`) }) }
  return { ...rule, redirect: { ...rule.redirect, ...paths, prefix: false }, isDoubtful: true }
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
