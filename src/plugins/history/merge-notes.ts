// A child's old URLs are filed under its parent's id. When the parent is merged into another, each of its slugs gets
// a note of the id that it came from, so that a path through the slug still reaches the children that it had.
import { joinKey } from '../../core/collections'
import type { EncodedPlace } from '../../core/history-support'
import { parseId, scopeOf } from '../../core/identity'
import type { Context, Scope, Target, Version } from '../../core/plugin'
import { fieldOf, type Field } from '../../core/schema'
import type { Store } from '../../core/slugs/store'
import { scopeFields } from '../scoped'
import { decode, mergeNotePrefix, mergeNoteSeries, storedForms, type HistoryRow } from './format'
import { hasHistory } from './options'
import { HistoryRows, slugRows } from './rows'

export type MergeNote = Extract<HistoryRow, { kind: 'merge-note' }>

interface Child {
  readonly target: Target
  readonly relation: NonNullable<Field['relation']>
}

export const mergeNoteRows = (target: Target) => new HistoryRows(target, mergeNoteSeries(target))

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
 * After the city `buda` is merged into `pest`, Pest has the old slug `buda`. If Pest made that its current slug,
 * `/buda/inn` would lead to Pest's inn instead of Buda's. So in this place a note's owner is the merged record, which
 * keeps the slug from every record that is left.
 */
export function mergeNotePlace(
  { table, target, series }: HistoryRows,
  children: readonly Child[],
  scope: Scope,
) {
  const place: EncodedPlace = {
    model: table.model,
    field: table.slug,
    where: { [table.type]: series.type },
    owner: { model: target.model.name, fields: [table.scope], prefix: mergeNotePrefix(scope.text) },
    unique: true,
    codec: {
      storedForms,
      decode: (stored, mergedId, fold) => ({
        kind: 'merge-note',
        slug: decode(series, { slug: stored, owner: '', scope: '' }, table, fold).slug,
        owner: mergedId,
      }),
    },
    isNeeded: ({ owner = '' }, context) => hadChildren(target, owner, children, context),
  }
  return place
}

/**
 * Whether any child has had a slug under this parent. If a child's scope has more in it than the parent's id, its rows
 * cannot be looked up, and the answer is yes. No index starts with `scope`, so this can read all the children's history.
 */
async function hadChildren({ model }: Target, id: string, children: readonly Child[], store: Context) {
  const record = parseId(model, id)
  const isUntold = ({ target, relation: { fields, references } }: Child) =>
    scopeFields(target).length > fields.length || references.some((name) => record?.[name] === undefined)
  if (!record || children.some(isUntold)) return true
  const queries = children.map(({ target, relation: { fields, references } }) => {
    const values = Object.fromEntries(fields.map((name, index) => [name, record[references[index] ?? '']]))
    const columns = fields
      .map((name) => fieldOf(target.model, name))
      .sort((a, b) => (a.column < b.column ? -1 : 1))
    const history = slugRows(target)
    return {
      model: history.table.model,
      fields: [],
      limit: 1,
      where: history.inScope(scopeOf(columns, values).text),
    }
  })
  // After a lost race, the note and the children's rows may be newer than the transaction's snapshot.
  return (await store.tables.read(queries, { latest: store.contended })).some((rows) => rows.length > 0)
}

/** Gives a note to each slug of `from` that has none from an earlier merge. */
export async function addMergeNotes(history: HistoryRows, from: Version, store: Store): Promise<void> {
  const notes = mergeNoteRows(history.target)
  const storedKey = ({ scope, stored }: HistoryRow) => joinKey(scope, stored)
  const noted = new Set((await notes.read([notes.ownedBy([from.id])], store)).map(storedKey))
  const rows = (await history.read([history.ownedBy([from.id])], store))
    .filter((row) => !noted.has(storedKey(row)))
    .map(
      ({ stored: slug, scope }) =>
        ({ kind: 'merge-note', slug, scope, recordId: from.id, mergedId: from.id }) as const,
    )
  await store.tables.insert(notes.table.model, notes.table.values(notes.series, rows))
}

/** The notes on these stored slugs, in any scope. */
export async function mergeNotesOn(
  target: Target,
  slugs: readonly string[],
  store: Store,
): Promise<MergeNote[]> {
  const notes = mergeNoteRows(target)
  const rows = await notes.read([{ [notes.table.type]: notes.series.type, [notes.table.slug]: slugs }], store)
  return rows.filter((row) => row.kind === 'merge-note')
}
