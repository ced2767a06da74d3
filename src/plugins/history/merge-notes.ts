// A child's old URLs are filed under its parent's id. When the parent is merged into another, each of its slugs gets
// a note of the id that it came from, so that a path through the slug still reaches the children that it had.
import type { Context, Scope, Target, Version } from '../../core/plugin'
import { parseId, scopeOf } from '../../core/identity'
import type { NotePlace } from '../../core/slugs/holders'
import { fieldOf, type Field } from '../../core/schema'
import { scopeFields } from '../scoped'
import { hasHistory, historyType } from './options'
import type { HistoryRows } from './rows'
import { HistoryTable } from './table'

const SUFFIX = '!merged'
/** A note has its slug's scope, and then this and the id. */
const MARK = ',<'

export const originType = (target: Target) => historyType(target) + SUFFIX

interface Child {
  readonly target: Target
  readonly relation: NonNullable<Field['relation']>
}

/** The columns with history whose scope holds the key of this model. */
export function childrenOf({ model }: Target, all: readonly Target[]): Child[] {
  return all.flatMap((target) => {
    const scope = hasHistory(target) ? scopeFields(target) : []
    return [...target.model.fields.values()].flatMap(({ type, relation }) => {
      const isParent =
        type === model.name && relation?.references.some((name) => model.key.fields.includes(name))
      return isParent && relation?.fields.every((name) => scope.includes(name)) ? [{ target, relation }] : []
    })
  })
}

/**
 * The notes of a column, each as held by the id that it names. So not even the record that has the slug in its history
 * can make it current, which would give its own children the paths of others.
 */
export function originPlace(
  target: Target,
  children: readonly Child[],
  table: HistoryTable,
  scope: Scope,
): NotePlace {
  return {
    isNeeded: (id, store) => hadChildren(target, children, id, table, store),
    model: table.model,
    field: table.slug,
    where: { [table.type]: originType(target) },
    owner: { model: target.model.name, fields: [table.scope], prefix: scope.text + MARK },
    unique: true,
  }
}

/**
 * Whether any child has had a slug under this parent. Where its id does not tell their scope, that is assumed. No index
 * starts with `scope`, so this can read all of the children's history.
 */
async function hadChildren(
  { model }: Target,
  children: readonly Child[],
  id: string,
  table: HistoryTable,
  { tables }: Context,
) {
  const record = parseId(model, id)
  const isUntold = ({ target, relation: { fields, references } }: Child) =>
    scopeFields(target).length > fields.length || references.some((name) => record?.[name] === undefined)
  if (!record || children.some(isUntold)) return true
  const queries = children.map(({ target, relation: { fields, references } }) => {
    const values = Object.fromEntries(fields.map((name, index) => [name, record[references[index] ?? '']]))
    const columns = fields
      .map((name) => fieldOf(target.model, name))
      .sort((a, b) => (a.column < b.column ? -1 : 1))
    return {
      model: table.model,
      fields: [],
      limit: 1,
      where: table.inScope(historyType(target), scopeOf(columns, values)),
    }
  })
  return (await tables.read(queries)).some((rows) => rows.length > 0)
}

/** Gives a note to each slug of `from` that has none from an earlier merge. */
export async function addMergeNotes(history: HistoryRows, from: Version, context: Context) {
  const { table, target } = history
  const where = { [table.type]: originType(target), [table.owner]: from.id }
  const [notes = []] = await context.tables.read([
    { model: table.model, fields: [table.slug, table.scope], where },
  ])
  const noted = new Set(
    notes.map(([slug, scope]) => `${scope?.slice(0, scope.indexOf(MARK)) ?? ''}\n${slug ?? ''}`),
  )
  const row = table.rowMaker(originType(target))
  const rows = (await history.slugsOf([from.id], context))
    .filter(({ slug, scope }) => !noted.has(`${scope}\n${slug}`))
    .map(({ slug, scope }) => row(slug, from.id, { values: {}, text: scope + MARK + from.id }))
  await context.tables.insert(table.model, rows)
}

/** The notes on slugs in a scope. */
export async function mergeNotesOf(
  target: Target,
  slugs: readonly string[],
  scope: Scope,
  { tables }: Context,
) {
  const { model, id, type, slug, scope: scopeField } = new HistoryTable(target)
  const where = { [type]: originType(target), [slug]: slugs }
  const [rows = []] = await tables.read([{ model, fields: [id, scopeField], where }])
  const prefix = scope.text + MARK
  return rows.flatMap(([rowId, text]) =>
    text?.startsWith(prefix) ? { rowId, id: text.slice(prefix.length) } : [],
  )
}
