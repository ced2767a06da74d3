// Resolves a request by an alias that stands for its whole path, as `/2019/04/launch.html` or `/?p=123` does.
import { groupBy } from '../../core/collections'
import { readOtherKeys, scopeValue } from '../../core/finding/find'
import { isSameValue, parseId } from '../../core/identity'
import { isForeignKey, type Row } from '../../core/schema'
import { historyOptions } from '../../plugins/history/options'
import { pathRows, type PathRow, type PathSource } from '../../plugins/history/paths'
import { keepsSlugs } from '../../plugins/history/tombstones'
import { checkFilter, narrow } from '../../prisma/filters'
import { foldCase } from '../../text/letter-case'
import { percentDecode } from '../../text/percent-decode'
import { aliasSearch } from './match-query'
import { matchOf, type Answer } from '../resolve/result'
import { constraintAgainst, pathOf, rivalFor } from '../paths/build'
import { finder } from '../records/parents'
import { sameSite, splitTarget } from '../paths/encoding'
import { link, withTrueParents } from '../resolve/records-of-path'
import type { Route } from '../table/compile'
import { keyPairs } from '../paths/ancestry'
import type { LookupOptions } from '../resolve/old-path'

interface Source extends PathSource {
  readonly route: Route
}

export async function resolveAlias(routes: readonly Route[], target: string, options: LookupOptions) {
  const sources = [...groupBy(routes, ({ model }) => model).values()].flatMap((own) =>
    sourcesOf(own.find(({ name, modelName }) => name === modelName) ?? own[0], options),
  )
  const sought = aliasSearch(target)
  if (!sources[0] || !sought) return undefined
  const rows = await finder(options, sources[0].route.modelName).access.lookUp((session) =>
    pathRows(sources, sought.texts, session, { starts: sought.starts }),
  )

  for (const { text, search } of sought.readings(rows.map(({ path }) => path))) {
    const alike = rows.filter(({ path }) => foldCase(path) === foldCase(text))
    const tried = new Set<string>()
    for (const row of alike.toSorted((a, b) => Number(b.path === text) - Number(a.path === text))) {
      const label = `${row.source.route.modelName} ${row.owner}`
      const result = tried.has(label) ? undefined : await follow(row, target, search, options)
      if (result) return result
      tried.add(label)
    }
  }
  return undefined
}

/** A model's columns, unless its scope has a field that neither its path nor the `scope` option gives. */
function sourcesOf(route: Route, { scope = {} }: LookupOptions): Source[] {
  const { model, pattern } = route
  const relations = [...model.model.fields.values()].filter(({ type }) => type === model.model.name)
  const inPath = [
    ...(pattern?.columns.map(({ field }) => field.name) ?? []),
    ...[pattern?.steps.at(-1)?.parent, ...relations].flatMap((relation) =>
      keyPairs(relation).map(([own]) => own),
    ),
  ]
  const known: Row = {}
  for (const field of model.main.scope) {
    if (scope[field.name] === undefined && inPath.includes(field.name)) continue
    known[field.name] = scope[field.name] === undefined ? undefined : scopeValue(field, scope[field.name])
    if (known[field.name] === undefined) return []
  }
  return model.columns.map((column) => ({ route, column, known }))
}

async function follow(
  { source: { route, column, known }, owner }: PathRow<Source>,
  target: string,
  search: string,
  options: LookupOptions,
): Promise<Answer | undefined> {
  const { model, modelName, pattern } = route
  const { access } = finder(options, modelName)
  const key = parseId(model.model, owner)
  const where = options.where?.[modelName]
  checkFilter(model.model, where)
  const otherKeys = readOtherKeys(model.main, options.scope)
  if (!otherKeys) return undefined
  const inScope = historyOptions(column.target).followMoves ? {} : known
  const include = { ...route.include, ...options.include?.[modelName] }
  const record =
    key &&
    (await access.delegate.findFirst({
      where: narrow(where, key, inScope, otherKeys),
      ...(Object.keys(include).length > 0 && { include }),
    }))
  if (!record) {
    const isGone =
      keepsSlugs(column.target) &&
      (await access.lookUp((session) => access.deleted(session, [owner]))).has(owner)
    return isGone ? { status: 'gone' } : undefined
  }

  const steps = pattern?.steps ?? []
  const records = await withTrueParents(steps, [...steps.slice(1).map(() => undefined), record], options)
  const whole = records && (pattern ? await link(steps, records, [], options) : record)
  const locale = column.target.translation ?? options.locale
  if (
    !whole ||
    !isInScope(route, records, options) ||
    constraintAgainst(route, whole, locale) ||
    rivalFor(route, whole, locale)
  )
    return undefined
  const location = sameSite(pathOf(route, whole, locale), search)
  const match = matchOf(route, records, locale)
  // A function's path has no route that would have come first, and must not be sent to itself.
  const { path, search: asked } = splitTarget(target)
  const isHere =
    percentDecode(splitTarget(location).path) === percentDecode(path) &&
    search.length >= asked.replace(/^\?$/, '').length
  return isHere ? { status: 'found', ...match } : { status: 'moved', location, ...match }
}

/** Whether the parents in a record's path are in the `scope` option, as a request for that path needs them to be. */
function isInScope({ pattern }: Route, records: readonly Row[], { scope = {} }: LookupOptions): boolean {
  return (pattern?.steps ?? []).slice(0, -1).every(({ model: { model, main } }, index) => {
    const fields = [...model.fields.values()].filter(
      (field) => main.scope.includes(field) || isForeignKey(model, field.name),
    )
    return fields.every((field) => {
      if (scope[field.name] === undefined) return true
      const value = scopeValue(field, scope[field.name])
      return value !== undefined && isSameValue(field, value, records[index]?.[field.name])
    })
  })
}
