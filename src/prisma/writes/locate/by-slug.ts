// Reads the records that the call created, by the slugs that they were given.
import { groupBy, joinKey } from '../../../core/collections'
import { hasUnknown } from '../../../core/identity'
import type { Field, Row } from '../../../core/schema'
import { filterToWhere, narrow, relatedTo } from '../../filters'
import { lockRecords, readRecords } from '../../records'
import { restartIfFast, type Attempt } from '../attempt'
import type { Decision, NewEntry } from '../decide/entries'

export type Sought = Extract<NewEntry, { predicted: Row }>

interface Search {
  readonly attempt: Attempt
  readonly decision: Decision
  /** The key of the call's own record, if it has one. */
  readonly rootKey: Row | undefined
  /** Whether a record with this id was there before the call, and still is. */
  readonly isOld: (id: string) => boolean
}

/** The stored row of each record that was found. */
export async function findBySlugs(search: Search, entries: readonly Sought[]): Promise<Map<Sought, Row>> {
  const { attempt, decision, rootKey, isOld } = search
  const { session } = attempt
  const { model } = decision
  const { main } = model
  const names = entries.some(({ kind, creation }) => kind !== 'final' || creation.branch)
    ? model.reads
    : model.announced
  const slugsOf = (list: readonly Sought[]) => [
    ...new Set(list.flatMap(({ predicted }) => main.slugOf(predicted) ?? [])),
  ]
  const found = new Map<Sought, Row>()
  const paired = new Set<string>()

  async function pair(wanted: readonly Sought[], rows: Row[], labelOf: (record: Row) => unknown) {
    const fresh = rows.filter((row) => !isOld(model.idOf(row)) && !paired.has(model.idOf(row)))
    const rowsByLabel = groupBy(fresh, labelOf)
    for (const [label, group] of groupBy(wanted, ({ predicted }) => labelOf(predicted))) {
      let candidates: Row[] = rowsByLabel.get(label) ?? []
      if (candidates.length > group.length) candidates = await stillHaving(search, candidates)
      // An older record has the same slug in another scope, and nothing tells the two apart.
      if (candidates.length > group.length && model.generates) restartIfFast(attempt)
      candidates.forEach((row, index) => {
        const entry = group[index]
        if (!entry) return
        found.set(entry, row)
        paired.add(model.idOf(row))
      })
    }
  }
  async function pairBySlug(wanted: readonly Sought[], within: Row) {
    const rows: Row[] = []
    for (const where of filterToWhere({ [main.name]: slugsOf(wanted) }, session.dialect.maxFilterValues - 10))
      rows.push(...(await session.findMany(model.model, names, { where: narrow(where, within) })))
    await pair(wanted, rows, (record) => main.slugOf(record))
  }

  const placed = entries.filter(({ predicted }) => !hasUnknown(main.scopeOf(predicted)))
  const filters = [...groupBy(placed, ({ predicted }) => main.scopeOf(predicted).text).values()].map(
    (group) => ({
      ...main.scopeOf(group[0].predicted).values,
      [main.name]: slugsOf(group),
    }),
  )
  const placeOf = (record: Row) => joinKey(main.scopeOf(record).text, main.slugOf(record) ?? '')
  // What the caller's transaction read earlier can still show the slug's last record, in place of ours.
  const latest = session.caller.transaction !== undefined
  await pair(placed, await readRecords(session, model.model, names, filters, { latest }), placeOf)

  // The index may not start with the slug. The way up to the call's own record then saves a table scan.
  const unplaced = entries.filter(({ predicted }) => hasUnknown(main.scopeOf(predicted)))
  for (const group of groupBy(unplaced, ({ creation }) =>
    creation.trail.map(({ name }) => name).join(),
  ).values())
    await pairBySlug(group, rootKey ? under(group[0].creation.trail, rootKey) : {})

  // A later step of the call may have moved a record.
  const strays = entries.filter((entry) => entry.kind === 'placeholder' && !found.has(entry))
  if (decision.matches.size > 0 || unplaced.length > 0) await pairBySlug(strays, {})
  return found
}

/** A plain read can still show a record that had the slug until another writer deleted or renamed it. */
async function stillHaving(
  { attempt: { session }, decision: { model } }: Search,
  rows: Row[],
): Promise<Row[]> {
  if (!session.dialect.plainReadsCanBeStale) return rows
  const latest = await lockRecords(
    session,
    model.model,
    [...new Set([...model.model.key.fields, model.main.name])],
    rows,
  )
  return rows.filter((row) => model.main.slugOf(latest.get(model.idOf(row))) === model.main.slugOf(row))
}

const under = (trail: readonly Field[], rootKey: Row) =>
  trail.reduceRight((where, back) => relatedTo(back, where), rootKey)
