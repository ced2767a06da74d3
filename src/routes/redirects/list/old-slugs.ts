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
import { encodePath } from '../../paths/encoding'
import { candidatesFor } from '../../paths/match'
import { readerFor } from '../../records/options'
import { resolve, type Site } from '../../resolve'
import { LOCALE, type Pattern, type Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { pathOwners } from '../path-owners'
import { publicLineages, type FormerLineage } from './former-lineages'
import { withDate, type Listing } from './listing'

export type RouteWithPattern = Route & { readonly pattern: Pattern }

export interface Rule {
  readonly redirect: Redirect
  /** It is for a merged or deleted record, or for a path below one. Of two such rules, the longer must come first. */
  readonly isNested: boolean
}

/** `work`'s result, or `undefined` if the record lacks what a path needs, as a deleted one does for a computed segment. */
function attempt<T>(work: () => T, isPartial = false): T | undefined {
  try {
    return work()
  } catch (error) {
    if (isPartial || error instanceof FriendlyIdError) return undefined
    throw error
  }
}

/** What stood in the record's URLs for a slug. With an id in its URLs, an alias stood there alone. */
function keysFor(model: FriendlyModel, { slug, recordId }: PublicSlug, record: Row | undefined): string[] {
  const { main, slugFields } = model
  if (!main.has('toParam')) return [slug]
  const named = main.idIn(slug)
  const isCurrent = record && slugFields.some((name) => record[name] === slug)
  const alone = (named?.only ? record && named.id === recordId : !isCurrent) ? [slug] : []
  // A row with the record's id as its slug may also stand for a time when the record had none.
  const params = (record ? [slug, ...(slug === recordId ? [null] : [])] : []).map((text) =>
    paramOf(model, { ...record, ...Object.fromEntries(slugFields.map((name) => [name, text])) }, undefined),
  )
  return [...new Set([...params, ...alone])]
}

/** Without `locale`, each record's own counts, unless that is among `allLocales` and so has its rules already. */
export async function rulesFor(
  listing: Listing,
  route: RouteWithPattern,
  locale: string | undefined,
  rows: readonly PublicSlug[],
  allLocales: readonly unknown[],
) {
  const { options, formerLineages } = listing
  const { model, modelName, pattern } = route
  const column = model.columnFor(locale)
  const history = historyOf(column)
  const keys = parseIds(
    model.model,
    rows.map(({ recordId }) => recordId),
  )
  const records = await readerFor(options, modelName, route.include).byKeys(model.model.key.fields, keys, {
    values: [readOtherKeys(model.main, options.scope) ?? {}],
  })
  const byId = new Map(records.map((record) => [model.idOf(record), record]))
  const isCurrent = ({ recordId, slug, scope }: PublicSlug, record = byId.get(recordId)) =>
    record &&
    (column.slugOf(record) ?? model.main.slugOf(record)) === slug &&
    column.scopeOf(record).text === scope
  const old = rows.filter((row) => !isCurrent(row))
  const live = [...new Set(old.map(({ recordId }) => byId.get(recordId)))].filter(
    (record) => record !== undefined,
  )
  const lineages = await publicLineages(pattern.steps, live, options)
  const current = new Map(live.map((record, index) => [model.idOf(record), lineages[index]?.linked]))
  const gone = await listing.goneAmong(
    route,
    old.map(({ recordId }) => recordId).filter((id) => !byId.has(id)),
  )
  const listsGone = gone.size > 0 && (await listing.mayListDeleted(route))

  const entries = old.flatMap((row) => {
    const [linked, values] = [current.get(row.recordId), scopeValuesIn(column.scope, row.scope)]
    const to =
      linked &&
      attempt(() =>
        (constraintAgainst(route, linked, locale) ?? rivalFor(route, linked, locale))
          ? undefined
          : pathOf(route, linked, locale),
      )
    const isRepeat =
      locale === undefined &&
      allLocales.length > 1 &&
      linked &&
      allLocales.includes(model.main.target.localeOf?.(linked))
    if (!values || isRepeat || (linked ? to === undefined : !gone.has(row.recordId))) return []
    return { row, linked, to, then: { ...parseIds(model.model, [row.recordId])[0], ...linked, ...values } }
  })
  // The 410 rule of a deleted parent covers its deleted children, whose paths would multiply with each level.
  const byCoverage = groupBy(entries, ({ linked }) => !linked && !listing.ids)
  const lineagesByRecord = new Map<Row, FormerLineage[] | undefined>()
  for (const [skipsDeletedParent, group] of byCoverage) {
    const records = group.map(({ then }) => then)
    const found = await formerLineages.of(pattern.steps, records, { locale, skipsDeletedParent })
    records.forEach((record, index) => lineagesByRecord.set(record, found[index]))
  }

  const rules: Rule[] = []
  for (const { row, linked, to, then } of entries) {
    const isMerged = (await formerLineages.originOf(model, modelName, column, row)) !== undefined
    const hasLeft = linked && !history?.followsMoves && column.scopeOf(linked).text !== row.scope
    for (const { record, goneParents, isBelowMerged } of lineagesByRecord.get(then) ?? []) {
      // A parent that the client can read shows that a deleted child was the caller's own.
      const isBelowVisible = goneParents.length === 0 && hasParent(pattern, record)
      if (!linked && !listsGone && !isBelowVisible) continue
      for (const key of keysFor(model, row, linked)) {
        const former = withKey(record, key)
        const from = attempt(
          () =>
            constraintAgainst(route, former, locale)
              ? undefined
              : fillPattern(route, pattern, former, locale),
          !linked,
        )
        if (from === undefined || from === to || (hasLeft && !isBelowMerged)) continue
        let redirect = ruleOf(route, from, to, !mayHaveOthersBelow(listing.site, route, from))
        if (hasLeft || isContested(listing.site, route, from)) {
          const result = await resolve(listing.site, from, options)
          const isSame =
            result.status === 'moved' ? result.location === to : result.status === 'gone' && to === undefined
          // The rule for the merged parent would send this path to a child of the other parent.
          if (!isSame && isBelowMerged && result.status === 'notFound')
            redirect = ruleOf(route, from, undefined, true)
          else if (!isSame) continue
        }
        rules.push({
          redirect: withDate(redirect, row),
          isNested: goneParents.length > 0 || isMerged || !linked,
        })
      }
    }
  }
  return [...(await withFormats(listing, route, rules)), ...rules]
}

function hasParent({ steps }: Pattern, record: Row): boolean {
  const { parent, tree } = steps.at(-1) ?? {}
  return [parent, tree].some((relation) => relation && record[relation.name])
}

const ruleOf = (
  { modelName: model }: Route,
  from: string,
  to: string | undefined,
  prefix: boolean,
): Redirect =>
  to === undefined ? { from, status: 410, prefix, model } : { from, to, status: 301, prefix, model }

/** Whether another route could own the path, so that only `resolve` can tell. */
function isContested({ routes }: Site, route: RouteWithPattern, from: string): boolean {
  const { main } = route.model
  if (route.rivals.length > 0 && (main.target.options.namespace === undefined || main.has('toParam')))
    return true
  const [first] = routes.length > 1 ? candidatesFor(routes, from) : []
  return first !== undefined && first.rest === '' && first.pattern.shape !== route.pattern.shape
}

/** Whether another route can have paths below `from`, as `/posts/:post` has below a page that was called `posts`. */
function mayHaveOthersBelow({ routes }: Site, route: RouteWithPattern, from: string): boolean {
  const segments = from.replace(/\/$/, '').toLowerCase().split('/')
  const own = route.pattern.shape.split('/')
  return routes.some((other) => {
    const [shape, texts] = [other.pattern?.shape.split('/') ?? [], other.pattern?.text.split('/') ?? []]
    const isBelowSameRecord =
      own.every((part, index) => part === shape[index]) &&
      other.pattern?.steps.some(({ model }) => model === route.model || route.rivals.includes(model))
    if (isBelowSameRecord || (shape.length <= segments.length && !shape.includes('\0wildcard'))) return false
    return segments.every((segment, index) => {
      const [part = '\0', name] = [shape[index], texts[index]?.slice(1) ?? '']
      if (!part.includes('\0')) return encodePath(part).toLowerCase() === segment
      if (index < segments.length - 1) return own[index]?.includes('\0') === true
      return name === LOCALE
        ? /^[a-z]{2}(-|$)/.test(segment)
        : name in other.segments
          ? /^\d+$/.test(segment)
          : other.pattern?.columns.some(({ field }) => field.name === name)
    })
  })
}

/** `/posts/old.md` lies not below `/posts/old`, so it needs a rule of its own, unless it is a slug itself. */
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
