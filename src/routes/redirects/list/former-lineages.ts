// Rebuilds the parents that a record's old path had. A parent that exists appears under today's slug. A parent that was
// merged or deleted appears once under each slug that it had.
import { entryOf, groupBy, pick } from '../../../core/collections'
import { parseIds, scopeValuesIn, valuesKey } from '../../../core/identity'
import type { Field, Row } from '../../../core/schema'
import { historyOf } from '../../../plugins/history'
import { withKey } from '../../paths/build'
import { hasNoParent, MAX_DEPTH, parentKeyOf } from '../../records/ancestors'
import type { LookupOptions } from '../../records/options'
import { isLineage, loadParents } from '../../records/parents'
import type { Step } from '../../table/compile'

/** The paths of a parent multiply with each merged or deleted one above it, so past this many none is listed. */
const MAX_FORMER_PATHS = 50

/** Tells one record from those of every model. */
export const recordKey = (modelName: string, id: string) => `${modelName} ${id}`

/** Each record with all its parents as loaded relations, or `undefined` if it has no path. */
export async function withParents(steps: readonly Step[], records: readonly Row[], options: LookupOptions) {
  return (await loadParents(steps, records, options)).map((lineage) =>
    isLineage(lineage) && lineage.records.length >= steps.length ? lineage.linked : undefined,
  )
}

/** A record's values at some time, with the parents that its path then had. */
export interface FormerLineage {
  readonly record: Row
  /** The `recordKey` of each parent in that path that has since been merged into another, or deleted. */
  readonly goneParents: readonly string[]
  readonly isBelowMerged: boolean
}

export interface Ancestry {
  readonly lineages: readonly FormerLineage[]
  /** All the merged and deleted parents that the record has been below, also in lineages that are left out. */
  readonly goneParents: readonly string[]
  /** Some lineages are left out for their number. */
  readonly isCut: boolean
}

interface AncestrySearch {
  readonly locale: string | undefined
  /** Leaves out the lineages directly below these deleted parents. */
  readonly skips?: (parent: string) => boolean
  readonly depth?: number
}

const NONE: Ancestry = { lineages: [], goneParents: [], isCut: false }
const only = (record: Row): Ancestry => ({
  ...NONE,
  lineages: [{ record, goneParents: [], isBelowMerged: false }],
})

const joined = (parts: readonly Ancestry[], lineages: readonly FormerLineage[]): Ancestry => ({
  lineages: lineages.length > MAX_FORMER_PATHS ? [] : lineages,
  goneParents: [...new Set(parts.flatMap(({ goneParents }) => goneParents))],
  isCut: lineages.length > MAX_FORMER_PATHS || parts.some(({ isCut }) => isCut),
})

export class FormerLineages {
  readonly #merges = new Map<string, Promise<Map<string, string>>>()
  #hasWarned = false

  constructor(private readonly options: LookupOptions) {}

  warnOfLimit(): void {
    if (this.#hasWarned) return
    this.#hasWarned = true
    console.warn(
      `friendlyId: some redirects are not listed, since their parents were merged or deleted and had over ${MAX_FORMER_PATHS} paths. Keep the middleware, which redirects them all.`,
    )
  }

  /** For each record, which has the scope values of an old slug, the lineages that those values stand for. */
  async of(
    steps: readonly Step[],
    records: readonly Row[],
    { locale, skips, depth = 0 }: AncestrySearch,
  ): Promise<Ancestry[]> {
    const { tree, parent } = steps.at(-1) as Step
    let ancestries = records.map(only)
    for (const [relation, above] of [
      [tree, steps],
      [parent, steps.slice(0, -1)],
    ] as const) {
      if (!relation) continue
      const search = { locale, depth, skips: relation === (tree ?? parent) ? skips : undefined }
      const parents = depth < MAX_DEPTH ? await this.#parentsOf(above, relation, records, search) : []
      ancestries = ancestries.map((own, index) => {
        const ofParent = parents[index] ?? NONE
        const lineages = own.lineages.flatMap((lineage) => {
          if (relation === tree && hasNoParent(lineage.record, tree))
            return { ...lineage, record: { ...lineage.record, [tree.name]: null } }
          return ofParent.lineages.map(({ record, goneParents, isBelowMerged }) => ({
            record: { ...lineage.record, [relation.name]: record },
            goneParents: [...lineage.goneParents, ...goneParents],
            isBelowMerged: lineage.isBelowMerged || isBelowMerged,
          }))
        })
        return joined([own, ofParent], lineages)
      })
    }
    return ancestries
  }

  /** For each record, its parent as that is today, or else with each lineage that it had before it was merged or deleted. */
  async #parentsOf(steps: readonly Step[], relation: Field, records: readonly Row[], search: AncestrySearch) {
    const { name, model } = steps.at(-1) as Step
    const names = relation.relation?.references ?? []
    const label = (key: Row) => valuesKey(model.model, pick(key, names))
    const keys = records.map((record) => parentKeyOf(relation, record))
    const isComplete = (key: Row) =>
      Object.values(key).every((value) => value !== null && value !== undefined)
    const wanted = new Map(keys.filter(isComplete).map((key) => [label(key), key]))
    const found = await this.options.of(name).readByKeys(names, [...wanted.values()], { include: false })
    const today = await withParents(steps, found, this.options)
    const ancestries = new Map(
      found.map((record, index) => [label(record), today[index] ? only(today[index]) : NONE]),
    )

    const missing = [...wanted].filter(
      ([text, key]) => !ancestries.has(text) && model.model.key.fields.every((field) => field in key),
    )
    const gone = await this.#ofGone(
      steps,
      missing.map(([, key]) => model.idOf(key)),
      search,
    )
    for (const [text, key] of missing) ancestries.set(text, gone.get(model.idOf(key)) ?? NONE)
    return keys.map((key) => ancestries.get(label(key)))
  }

  async #ofGone(
    steps: readonly Step[],
    ids: readonly string[],
    { locale, skips, depth = 0 }: AncestrySearch,
  ) {
    const { name, model } = steps.at(-1) as Step
    const column = model.columnFor(locale)
    const history = historyOf(column)
    const lookups = this.options.of(name)
    const isDeleted = await this.options.each(history ? ids : [], (id) => lookups.isDeleted(id))
    const deleted = ids.filter((_, index) => isDeleted[index])
    if (deleted.length === 0) return new Map<string, Ancestry>()
    const mergedInto = await entryOf(this.#merges, name, () => lookups.merges(this.options.scope ?? {}))
    const wanted = new Set(deleted.filter((id) => mergedInto.has(id) || !skips?.(recordKey(name, id))))
    const owners = [...wanted].flatMap((id) => mergedInto.get(id) ?? (history?.keepsSlugs ? id : []))

    const former: { id: string; isMerged: boolean; record: Row }[] = []
    for await (const rows of lookups.publicSlugs(column, { ids: [...new Set(owners)], kind: 'slug' })) {
      for (const { slug, scope, recordId, mergedId } of rows) {
        const [id, values] = [mergedId ?? recordId, scopeValuesIn(column.scope, scope)]
        if (!wanted.has(id) || !values) continue
        former.push({
          id,
          isMerged: mergedId !== undefined,
          record: withKey({ ...parseIds(model.model, [id])[0], ...values }, slug),
        })
      }
    }
    const above = await this.of(
      steps,
      former.map(({ record }) => record),
      { locale, depth: depth + 1 },
    )
    const bySlug = former.map((slug, index) => ({ ...slug, ancestry: above[index] ?? NONE }))
    return new Map(
      [...groupBy(bySlug, ({ id }) => id)].map(([id, slugs]) => {
        const own = recordKey(name, id)
        const lineages = slugs.flatMap(({ isMerged, ancestry }) =>
          ancestry.lineages
            // Two pages may each have been below the other, but no page was ever below itself.
            .filter(({ goneParents }) => !goneParents.includes(own))
            .map(({ record, goneParents, isBelowMerged }) => ({
              record,
              goneParents: [own, ...goneParents],
              isBelowMerged: isBelowMerged || isMerged,
            })),
        )
        return [
          id,
          joined([{ ...NONE, goneParents: [own] }, ...slugs.map(({ ancestry }) => ancestry)], lineages),
        ]
      }),
    )
  }
}
