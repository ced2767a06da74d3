// What all the rules of one call of `routes.redirects` share.
import type { PublicSlug, SlugSelection } from '../../../plugins/history'
import type { LookupOptions } from '../../records/options'
import type { Site } from '../../resolve'
import type { Route } from '../../table/compile'
import type { Redirect } from '../../types'
import { isInSource, type Source } from '../aliases'
import { FormerLineages } from './former-lineages'

export class Listing {
  readonly formerLineages: FormerLineages

  constructor(
    readonly site: Site,
    readonly options: LookupOptions,
    /** With the option `to`, the id of that record. */
    readonly ids: readonly string[] | undefined,
  ) {
    this.formerLineages = new FormerLineages(options)
  }

  /** The public slugs, or the whole-path aliases, of one column. With `owners`, only those of these records. */
  async *pagesOf(
    source: Source,
    kind: SlugSelection['kind'],
    owners?: readonly string[],
  ): AsyncGenerator<PublicSlug[]> {
    const { route, column, known } = source
    const ids = this.ids?.filter((id) => owners?.includes(id) ?? true) ?? owners
    for await (const page of this.options.of(route.modelName).publicSlugs(column, { ids, known, kind })) {
      const rows = page.filter((row) => isInSource(source, row.scope))
      if (rows.length > 0) yield rows
    }
  }

  /**
   * A client's filter cannot be tried on a deleted record, which may therefore be another tenant's. So a restricted
   * client needs the `scope` option to list it.
   */
  async mayListDeleted({ model, modelName }: Route): Promise<boolean> {
    if (model.main.scope.some(({ name }) => this.options.scope?.[name] !== undefined)) return true
    return !(await this.options.of(modelName).isRestricted('read'))
  }
}

export const ruleOf = (
  { modelName }: Route,
  { retiredAt }: PublicSlug,
  { from, to, prefix }: Pick<Redirect, 'from' | 'to' | 'prefix'>,
): Redirect => ({
  from,
  ...(to === undefined ? { status: 410 } : { to, status: 301 }),
  prefix,
  model: modelName,
  ...(retiredAt !== undefined && { retiredAt }),
})
