// Decides which rows of a batch are skipped, which exist already, and which are to be added. It writes nothing.
import { entryOf } from '../../../core/collections'
import { asPathAlias, pathText } from '../../../text/path-alias'
import type { LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import type { TargetChains } from './chains'
import { kept, OWN_PATH, skipped, TAKEN, type Outcome } from './outcomes'
import { isSkip, skip, type ImportRow } from './rows'
import { pathKey, pathStates, storedAliases, type PathState } from './sources'
import type { Target } from './targets'

/** A row that is to become an alias. */
export interface Addition {
  readonly index: number
  readonly row: ImportRow
  readonly target: Target
  readonly exposed: PathState['exposed']
}

/** The record that a path was given to by an earlier row. */
export type Given = Map<string, Pick<Target, 'modelName' | 'id'> & { path: string }>

/** Fills in the outcome of each row that needs no write, and returns the others. */
export async function judge(
  site: Site,
  batch: readonly { row: ImportRow; index: number }[],
  chains: TargetChains,
  earlier: Given,
  outcomes: (Outcome | undefined)[],
  options: LookupOptions,
): Promise<Addition[]> {
  const rows = batch.map(({ row }) => row)
  const aliases = rows.map(({ alias }) => alias)
  const [stored, states] = await Promise.all([
    storedAliases(site, aliases, options),
    pathStates(site, rows, options),
  ])
  const additions: Addition[] = []
  for (const [at, { row, index }] of batch.entries()) {
    const { owner, error, isBelowHidden, exposed } = states[at] as PathState
    const target = chains.targetOf(row)
    const key = chains.fold(pathKey(row.alias))
    const rivals = [...(stored.get(key) ?? []), ...[earlier.get(key) ?? []].flat()]
    const outcomeOf = (target: Target): Outcome | undefined => {
      const isTarget = ({ modelName, id }: { modelName: string; id: string }) =>
        modelName === target.modelName && id === target.id
      const isCurrent =
        pathKey(pathText(target.path)) === pathKey(row.alias) &&
        (owner ?? asPathAlias(target.path) === row.alias)
      if (error) return skipped(skip('invalid', error.message))
      if (isCurrent || isBelowHidden || (owner && !isTarget(owner))) return skipped(OWN_PATH)
      if (owner) return kept('exists', target)
      if (!rivals.every(isTarget)) return skipped(TAKEN)
      return rivals.some(({ path }) => pathKey(path) === pathKey(row.alias))
        ? kept('exists', target)
        : undefined
    }
    const outcome = isSkip(target) ? skipped(target) : outcomeOf(target)
    outcomes[index] = outcome
    // An alias that `friendly.alias` added has no reservation yet.
    const isUnprotected = outcome?.result === 'exists' && !owner && exposed.length > 0 && stored.has(key)
    if ((outcome && !isUnprotected) || isSkip(target)) continue
    entryOf(earlier, key, () => ({ modelName: target.modelName, id: target.id, path: row.alias }))
    const alias = stored.get(key)?.[0]
    additions.push(
      outcome && alias
        ? { index, row: { ...row, alias: alias.path }, target: { ...target, column: alias.column }, exposed }
        : { index, row, target, exposed },
    )
  }
  return additions
}
