// Decides whether the rule of a merged or deleted parent may cover the paths below it. If the kettle has moved to Camping
// and Kitchen is deleted, `/shop/kitchen/kettle` still redirects, so the 410 for `/shop/kitchen` covers only itself.
import { historyOf } from '../../../plugins/history'
import type { Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { followsUnrecordedMoves } from './unlisted'

export class Prefixes {
  readonly #withSurvivors = new Set<string>()
  readonly #withUnlisted = new Set<string>()
  /** The models that may have survivors below any of their records. */
  readonly #doubtfulModels = new Set<string>()

  /** With `isPartial`, the children's history is not read. */
  constructor(routes: readonly Route[], isPartial: boolean) {
    for (const { pattern } of routes) {
      const steps = pattern?.steps ?? []
      steps.forEach((step, index) => {
        const isUnknown = isPartial ? historyOf(step.model.main)?.followsMoves : followsUnrecordedMoves(step)
        if (isUnknown)
          for (const { name } of steps.slice(0, step.tree ? index + 1 : index)) this.#doubtfulModels.add(name)
      })
    }
  }

  /** A record that exists is still found below these parents. */
  noteSurvivorBelow(parents: readonly string[]): void {
    for (const parent of parents) this.#withSurvivors.add(parent)
  }

  /** A path below these parents has no rule, and their own would send it to the wrong place. */
  noteUnlistedBelow(parents: readonly string[]): void {
    for (const parent of parents) this.#withUnlisted.add(parent)
  }

  /** Whether all the paths below a deleted parent are gone. It is known once the records that exist have their rules. */
  coversChildren(parent: string): boolean {
    return !this.#withSurvivors.has(parent) && !this.#doubtfulModels.has(parent.slice(0, parent.indexOf(' ')))
  }

  /** The rule for a slug of `goneRecord`, without its prefix if that would contradict `resolve`. */
  narrowed(redirect: Redirect, goneRecord: string | undefined): Redirect {
    if (goneRecord === undefined) return redirect
    const isTooWide =
      redirect.status === 410 ? !this.coversChildren(goneRecord) : this.#withUnlisted.has(goneRecord)
    return isTooWide ? { ...redirect, prefix: false } : redirect
  }
}
