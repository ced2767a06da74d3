// Loads the records that a path names.
import type { Field, Row } from '../core/schema'
import { checkFilter, narrow } from '../prisma/filters'
import { percentDecode } from '../text/percent-decode'
import { isReservedWord, type Candidate } from './candidates'
import { finder, linkAncestors, type LoadOptions } from './load'
import type { Step } from './table'
import { keyPairs, MAX_DEPTH } from './tree'

export interface LookupOptions extends LoadOptions {
  scope?: Row
  locale?: string
}

export interface Lookup {
  /** One for each step. */
  records: Row[]
  /** The last of them, with the parents and ancestors that its path is built from. */
  linked: Row
  byId: boolean
  /** The end of a wildcard that is no record, such as `/edit`. */
  unused: string
}

/** The foreign key by which a record would point to `parent`, or to none. */
const keyTo = (relation: Field | undefined, parent: Row | undefined): Row =>
  Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [own, parent?.[referenced] ?? null]))

/** Finds each record within the one before it. */
export async function lookUp(
  candidate: Candidate,
  options: LookupOptions,
): Promise<Lookup | 'gone' | undefined> {
  const { route, pattern, params, branch } = candidate
  const records: Row[] = []
  const ancestors: Row[] = []
  let [byId, unused] = [false, '']
  for (const step of pattern.steps) {
    const isLast = step === pattern.steps.at(-1)
    const keys = step.tree
      ? branch.map((segment) => percentDecode(segment) ?? '')
      : [params[step.param] ?? '']
    let record: Row | undefined
    for (const [depth, key] of keys.entries()) {
      const link = { ...keyTo(step.parent, records.at(-1)), ...keyTo(step.tree, record) }
      const include = { ...(isLast && route.include), ...options.include?.[step.name] }
      const result = depth < MAX_DEPTH ? await findWithin(step, key, link, include, options) : undefined
      if (!result?.found) {
        if (await result?.isGone?.()) return 'gone'
        if (!record || !pattern.text.endsWith(`*${step.param}`) || !isReservedWord(route, key))
          return undefined
        unused = `/${branch.slice(depth).join('/')}`
        break
      }
      byId = result.found.matchedBy === 'id'
      record = result.found.record
      if (step.tree) ancestors.push(record)
    }
    records.push(record ?? {})
  }
  if (!(await withTrueParents(pattern.steps, records, options))) return undefined

  let linked: Row = {}
  for (const [index, step] of pattern.steps.entries()) {
    const [record] = await linkAncestors(step, records.slice(index, index + 1), options, ancestors)
    if (!record) return undefined
    const { parent } = step
    linked = parent
      ? { ...record, [parent.name]: { ...(record[parent.name] as Row | undefined), ...linked } }
      : record
  }
  return { records, linked, byId, unused }
}

function findWithin(step: Step, key: string, link: Row, include: Row, options: LookupOptions) {
  const { name, model } = step
  const isInScope = (key: string) => model.main.scope.some((field) => field.name === key)
  const where = options.where?.[name]
  checkFilter(model.model, where)
  const others = Object.entries(link).filter(([key]) => !isInScope(key))
  return finder(options, name).search(key, {
    scope: { ...rootScope(step), ...options.scope, ...link },
    locale: options.locale,
    where: others.length > 0 ? narrow(where, Object.fromEntries(others)) : where,
    ...(Object.keys(include).length > 0 && { include }),
  })
}

/** The first record of a path has no parent there, so a tree's scope by its own model is null. */
function rootScope({ model: { model, main }, parent }: Step): Row {
  const selfRelations = parent ? [] : [...model.fields.values()].filter(({ type }) => type === model.name)
  const keys = selfRelations.flatMap(({ relation }) => relation?.fields ?? [])
  return Object.fromEntries(
    main.scope.filter(({ name }) => keys.includes(name)).map(({ name }) => [name, null]),
  )
}

/** With `followMoves` a record can be found under a parent that it has left. Loads the ones it has now. */
async function withTrueParents(
  steps: readonly Step[],
  records: Row[],
  options: LookupOptions,
): Promise<boolean> {
  for (const [index, step] of [...steps.entries()].reverse()) {
    const name = steps[index - 1]?.name
    const key = keyPairs(step.parent).map(([own, referenced]) => [referenced, records[index]?.[own]] as const)
    if (!name || key.every(([field, value]) => String(value) === String(records[index - 1]?.[field])))
      continue
    if (key.some(([, value]) => value === null)) return false
    const include = options.include?.[name]
    const where = narrow(options.where?.[name], Object.fromEntries(key))
    const parent = await finder(options, name).access.delegate.findFirst({
      where,
      ...(include && { include }),
    })
    if (!parent) return false
    records[index - 1] = parent
  }
  return true
}
