// Decides which rows of a batch are skipped, which exist already, and which are to be added. It writes nothing.
import { entryOf } from '../../../core/collections'
import { asPathAlias, pathText } from '../../../text/path-alias'
import type { CallOptions } from '../../records/options'
import type { Site } from '../../resolve'
import { pathKey, readRivals } from '../rival-aliases'
import type { TargetChains } from './chains'
import { FOREIGN, kept, OWN_PATH, skipped, TAKEN, type RowOutcome } from './outcomes'
import { isSkip, skip, type ImportRow } from './rows'
import { pathStates, type ExposedSlug, type PathState } from './sources'
import type { Target } from './targets'
import { areForeign } from './territory'

/** A row that is to become an alias. */
export interface Addition {
  readonly index: number
  readonly row: ImportRow
  readonly target: Target
  readonly exposed: readonly ExposedSlug[]
}

type Rival = Pick<Target, 'modelName' | 'id' | 'path'>

/** By path, the record that an earlier row has given it to. */
export type Given = Map<string, Rival>

/** Fills in the outcome of each row that needs no write, and returns the others. */
export async function judge(
  site: Site,
  batch: readonly { row: ImportRow; index: number }[],
  chains: TargetChains,
  earlier: Given,
  outcomes: (RowOutcome | undefined)[],
  call: CallOptions,
): Promise<Addition[]> {
  const aliases = batch.map(({ row }) => row.alias)
  const [{ keyOf, rivalsOf }, states, foreign] = await Promise.all([
    readRivals(site.routes, aliases, call),
    pathStates(
      site,
      batch.map(({ row }) => row.from),
      call,
    ),
    areForeign(site.routes, aliases, call),
  ])
  const additions: Addition[] = []
  for (const [at, { row, index }] of batch.entries()) {
    const [state, stored, target] = [states[at] as PathState, rivalsOf(row.alias), chains.targetOf(row)]
    if (isSkip(target)) {
      outcomes[index] = skipped(target)
      continue
    }
    const key = keyOf(row.alias)
    const rivals = stored
      .map(({ source, owner: id, path }): Rival => ({ modelName: source.route.modelName, id, path }))
      .concat(earlier.get(key) ?? [])
    const outcome =
      foreign[at] && state.kind !== 'failed' ? skipped(FOREIGN) : outcomeOf(row, target, state, rivals)
    outcomes[index] = outcome
    const exposed = state.kind === 'open' ? state.exposed : []
    // An alias that `friendly.alias` added has no reservation yet.
    const unprotected = outcome?.result === 'exists' && exposed.length > 0 ? stored[0] : undefined
    if (outcome && !unprotected) continue
    entryOf(earlier, key, () => ({ modelName: target.modelName, id: target.id, path: row.alias }))
    additions.push(
      unprotected
        ? {
            index,
            row: { ...row, alias: unprotected.path },
            target: { ...target, column: unprotected.source.column },
            exposed,
          }
        : { index, row, target, exposed },
    )
  }
  return additions
}

/** `undefined` if the row is to be added. */
function outcomeOf(
  { alias }: ImportRow,
  target: Target,
  state: PathState,
  rivals: readonly Rival[],
): RowOutcome | undefined {
  const isTarget = ({ modelName, id }: { modelName: string; id: string | undefined }) =>
    modelName === target.modelName && id === target.id
  if (state.kind === 'failed') return skipped(skip('invalid', state.message))
  const isTargetsPath = pathKey(pathText(target.path)) === pathKey(alias)
  if (state.kind === 'owned')
    return isTarget(state) && !isTargetsPath ? kept('exists', target) : skipped(OWN_PATH)
  // A function's path has no route by which it could be owned.
  if (isTargetsPath && asPathAlias(target.path) === alias) return skipped(OWN_PATH)
  if (!rivals.every(isTarget)) return skipped(TAKEN)
  return rivals.some(({ path }) => pathKey(path) === pathKey(alias)) ? kept('exists', target) : undefined
}
