// Rebuilds the parents that a record's old path had. A parent that exists appears under today's slug. A parent that was
// merged or deleted appears once under each slug that it had.
import { entryOf, groupBy } from '../../../core/collections'
import type { FriendlyModel, SlugColumn } from '../../../core/friendly-model'
import { parseIds, scopeValuesIn } from '../../../core/identity'
import type { Field, Row } from '../../../core/schema'
import { historyOf, type PublicSlug } from '../../../plugins/history'
import { isDraft } from '../../../plugins/is-draft'
import { withKey } from '../../paths/build'
import { hasNoParent, keyPairs, MAX_DEPTH } from '../../records/ancestors'
import { finder, readerFor, type LookupOptions } from '../../records/options'
import { isLineage, labelOf, loadParents, type Lineage } from '../../records/parents'
import type { Step } from '../../table/compile'

/** Whether a record, or any above it, is a draft. */
export function hasDraft(steps: readonly Step[], linked: Row): boolean {
  const { model, tree, parent } = steps.at(-1) ?? {}
  if (!model) return false
  const [ancestor, above] = [tree, parent].map(
    (relation) => relation && (linked[relation.name] as Row | null),
  )
  return (
    isDraft(model.main.target, linked) ||
    (ancestor ? hasDraft(steps, ancestor) : false) ||
    (above ? hasDraft(steps.slice(0, -1), above) : false)
  )
}

/** The lineage of each record that can be seen and is public. A record that is too deep for a path has none. */
export async function publicLineages(
  steps: readonly Step[],
  records: readonly Row[],
  options: LookupOptions,
): Promise<(Lineage | undefined)[]> {
  const lineages = await loadParents(steps, records, { ...options, skipsBrokenTrees: true })
  return lineages.map((lineage) =>
    isLineage(lineage) && lineage.records.length >= steps.length && !hasDraft(steps, lineage.linked)
      ? lineage
      : undefined,
  )
}

/** A record's values at some time, with the parents that its path then had. */
export interface FormerLineage {
  readonly record: Row
  /** The model and id of each parent in that path that has since been merged into another, or deleted. */
  readonly goneParents: readonly string[]
  readonly isBelowMerged: boolean
}

interface Search {
  readonly locale: string | undefined
  /** Leaves out the lineages directly below a deleted parent. */
  readonly skipsDeletedParent?: boolean
  readonly depth?: number
}

type MergedSlug = Omit<PublicSlug, 'isFallback'> & { mergedId: string }

export class FormerLineages {
  readonly #merged = new Map<
    SlugColumn,
    Promise<{ bySlug: Map<string, MergedSlug>; byId: Map<string, MergedSlug[]> }>
  >()

  constructor(private readonly options: LookupOptions) {}

  /** The id of the merged parent that a slug came from, if any. */
  async originOf(
    model: FriendlyModel,
    name: string,
    column: SlugColumn,
    row: PublicSlug,
  ): Promise<string | undefined> {
    const { bySlug } = await this.#mergedIn(name, row.isFallback ? model.main : column)
    return bySlug.get(`${row.scope}\n${row.slug}`)?.mergedId
  }

  /** For each record, which has the scope values of an old slug, the lineages that those values stand for. */
  async of(
    steps: readonly Step[],
    records: readonly Row[],
    { locale, skipsDeletedParent, depth = 0 }: Search,
  ): Promise<FormerLineage[][]> {
    const { tree, parent } = steps.at(-1) as Step
    let lineages = records.map((record): FormerLineage[] => [
      { record, goneParents: [], isBelowMerged: false },
    ])
    for (const [relation, above] of [
      [tree, steps],
      [parent, steps.slice(0, -1)],
    ] as const) {
      if (!relation) continue
      const search = {
        locale,
        depth,
        skipsDeletedParent: skipsDeletedParent && relation === (tree ?? parent),
      }
      const parents = depth < MAX_DEPTH ? await this.#parentsOf(above, relation, records, search) : []
      lineages = lineages.map((own, index) =>
        own.flatMap((lineage) => {
          if (relation === tree && hasNoParent(lineage.record, tree))
            return { ...lineage, record: { ...lineage.record, [tree.name]: null } }
          return (parents[index] ?? []).map(({ record, goneParents, isBelowMerged }) => ({
            record: { ...lineage.record, [relation.name]: record },
            goneParents: [...lineage.goneParents, ...goneParents],
            isBelowMerged: lineage.isBelowMerged || isBelowMerged,
          }))
        }),
      )
    }
    return lineages
  }

  /** For each record, its parent as that is today, or else with each lineage that it had before it was merged or deleted. */
  async #parentsOf(steps: readonly Step[], relation: Field, records: readonly Row[], search: Search) {
    const { name, model } = steps.at(-1) as Step
    const names = relation.relation?.references ?? []
    const label = (key: Row) => labelOf(model.model, names, key)
    const keys = records.map((record) =>
      Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [referenced, record[own]])),
    )
    const wanted = new Map(
      keys
        .filter((key) => Object.values(key).every((value) => value !== null && value !== undefined))
        .map((key) => [label(key), key]),
    )
    const found = await readerFor({ ...this.options, include: undefined }, name).byKeys(names, [
      ...wanted.values(),
    ])
    const today = await publicLineages(steps, found, { ...this.options, include: undefined })
    const lineages = new Map<string, FormerLineage[]>()
    found.forEach((record, index) => {
      const linked = today[index]?.linked
      lineages.set(label(record), linked ? [{ record: linked, goneParents: [], isBelowMerged: false }] : [])
    })

    const missing = [...wanted].filter(
      ([text, key]) => !lineages.has(text) && model.model.key.fields.every((field) => field in key),
    )
    const gone = await this.#lineagesOfGone(
      steps,
      missing.map(([, key]) => model.idOf(key)),
      search,
    )
    for (const [text, key] of missing) lineages.set(text, gone.get(model.idOf(key)) ?? [])
    return keys.map((key) => lineages.get(label(key)) ?? [])
  }

  async #lineagesOfGone(
    steps: readonly Step[],
    ids: readonly string[],
    { locale, skipsDeletedParent, depth = 0 }: Search,
  ) {
    const { name, model } = steps.at(-1) as Step
    const column = model.columnFor(locale)
    const history = historyOf(column)
    const lineages = new Map<string, FormerLineage[]>()
    if (!history || ids.length === 0) return lineages
    const internals = finder(this.options, name)
    const deleted = await internals.access.lookUp((store) => internals.access.deleted(store, ids))
    const { byId } = await this.#mergedIn(name, model.main)
    const wanted = new Set([...deleted].filter((id) => byId.has(id) || !skipsDeletedParent))
    const owners = [...wanted].flatMap((id) => byId.get(id)?.[0]?.recordId ?? (history.keepsSlugs ? id : []))

    const former: { id: string; isMerged: boolean; record: Row }[] = []
    for await (const rows of history.publicSlugs(internals.historyStore(), [...new Set(owners)])) {
      for (const row of rows) {
        const mergedId = await this.originOf(model, name, column, row)
        const [id, values] = [mergedId ?? row.recordId, scopeValuesIn(column.scope, row.scope)]
        if (!wanted.has(id) || !values || row.slug.startsWith('/')) continue
        former.push({
          id,
          isMerged: mergedId !== undefined,
          record: withKey({ ...parseIds(model.model, [id])[0], ...values }, row.slug),
        })
      }
    }
    const above = await this.of(
      steps,
      former.map(({ record }) => record),
      { locale, depth: depth + 1 },
    )
    former.forEach(({ id, isMerged }, index) => {
      const own = `${name} ${id}`
      for (const { record, goneParents, isBelowMerged } of above[index] ?? []) {
        // Two pages may each have been below the other, but no page was ever below itself.
        if (goneParents.includes(own)) continue
        entryOf(lineages, id, () => []).push({
          record,
          goneParents: [own, ...goneParents],
          isBelowMerged: isBelowMerged || isMerged,
        })
      }
    })
    return lineages
  }

  #mergedIn(name: string, column: SlugColumn) {
    return entryOf(this.#merged, column, async () => {
      const slugs = (await historyOf(column)?.mergedSlugs(finder(this.options, name).historyStore())) ?? []
      return {
        bySlug: new Map(slugs.map((row) => [`${row.scope}\n${row.slug}`, row])),
        byId: groupBy(slugs, ({ mergedId }) => mergedId),
      }
    })
  }
}
