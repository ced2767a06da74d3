// What all the rules of one call of `routes.redirects` share.
import { entryOf } from '../../../core/collections'
import { historyOf, type PublicSlug } from '../../../plugins/history'
import { finder, type LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import type { Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { FormerLineages } from './former-lineages'

export class Listing {
  readonly formerLineages: FormerLineages
  readonly #isRestricted = new Map<string, Promise<boolean>>()

  constructor(
    readonly site: Site,
    readonly options: LookupOptions,
    /** With the option `to`, the id of that record. */
    readonly ids: readonly string[] | undefined,
  ) {
    this.formerLineages = new FormerLineages(options)
  }

  /** Those of `ids` whose records are deleted, and whose paths therefore answer 410. */
  async goneAmong({ model, modelName }: Route, ids: readonly string[]): Promise<ReadonlySet<string>> {
    if (ids.length === 0 || !historyOf(model.main)?.keepsSlugs) return new Set()
    const { access } = finder(this.options, modelName)
    return access.lookUp((store) => access.deleted(store, ids))
  }

  /**
   * A client's filter cannot be tried on a deleted record, which may therefore be another tenant's. So a restricted
   * client needs the `scope` option to list it.
   */
  async mayListDeleted({ model, modelName }: Route): Promise<boolean> {
    if (model.main.scope.some(({ name }) => this.options.scope?.[name] !== undefined)) return true
    const { access } = finder(this.options, modelName)
    return !(await entryOf(this.#isRestricted, modelName, () => access.isRestricted('findFirst')))
  }
}

export const withDate = (redirect: Redirect, { retiredAt }: PublicSlug): Redirect =>
  retiredAt === undefined ? redirect : { ...redirect, retiredAt }
