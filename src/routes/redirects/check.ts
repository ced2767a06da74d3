// For `friendly-id check`: the stored aliases that cannot fire, or that a new record could take over.
import { groupBy, without } from '../../core/collections'
import type { FriendlyModel } from '../../core/friendly-model'
import { idValue, parseIds, scopeValuesIn } from '../../core/identity'
import type { Report } from '../../core/problems'
import { delegateName } from '../../core/schema'
import { findHolders, uniquenessKey } from '../../core/slugs/holders'
import { historyOf, type PublicSlug } from '../../plugins/history'
import { isPathAlias, pathIn } from '../../text/path-alias'
import { routesOf } from '../paths/build'
import { encodeTarget } from '../paths/encoding'
import { finder, type LookupOptions } from '../records/options'
import type { Site } from '../resolve'
import { fieldsInPath } from './aliases'
import { pathStates, type PathState } from './import/sources'

/** Earlier versions stored a URL with its host, white space around a path, and U+FFFD for bytes that are not UTF-8. */
const isMalformed = (alias: string) => {
  const path = pathIn(alias)
  return path !== undefined && (path !== alias || alias.includes('\ufffd'))
}

export async function checkAliases(
  site: Site,
  model: FriendlyModel,
  base: LookupOptions,
  report: Report,
): Promise<void> {
  const [route] = routesOf(site.routes, model)
  const store = finder(base, delegateName(model.model.name)).historyStore()
  for (const column of model.columns) {
    const note = (kind: 'dead-alias' | 'exposed-alias', { recordId, slug }: PublicSlug) =>
      report(
        kind,
        column,
        parseIds(model.model, [recordId]).map((key) => idValue(model.model, key))[0] ?? recordId,
        slug,
      )
    for await (const page of historyOf(column)?.publicSlugs(store) ?? []) {
      const aliases = page.filter(({ slug }) => isPathAlias(slug) || isMalformed(slug))
      const canFire = ({ slug }: PublicSlug) => route && site.pathAliases && !isMalformed(slug)
      for (const row of aliases) if (!canFire(row)) note('dead-alias', row)

      // A request gives the part of an alias's scope that is not in its record's path, such as the tenant.
      const scopeOf = ({ scope }: PublicSlug) =>
        without(scopeValuesIn(column.scope, scope) ?? {}, route ? fieldsInPath(route) : [])
      for (const rows of groupBy(
        aliases.filter(canFire),
        (row) => column.scopeOf(scopeOf(row)).text,
      ).values()) {
        const options = { ...base, scope: { ...scopeOf(rows[0]), ...base.scope } }
        const states = await pathStates(
          site,
          rows.map(({ slug }) => ({ from: encodeTarget(slug) })),
          options,
        )
        const isExposed = await exposedAmong(states, base)
        rows.forEach((row, index) => {
          const state = states[index] as PathState
          const isOwnRedirect =
            state.owner?.modelName === route?.modelName && state.owner?.id === row.recordId
          if (state.owner && !isOwnRedirect) note('dead-alias', row)
          else if (!state.owner && isExposed(state)) note('exposed-alias', row)
        })
      }
    }
  }
}

/** Tells the paths that have a slug which nothing keeps from a new record. */
async function exposedAmong(
  states: readonly PathState[],
  options: LookupOptions,
): Promise<(state: PathState) => boolean> {
  const free = new Set<object>()
  for (const [column, slugs] of groupBy(
    states.flatMap(({ exposed }) => exposed),
    ({ column }) => column,
  )) {
    await finder(options, delegateName(column.model.name)).access.lookUp(async (store) => {
      const holders = await findHolders(store, column, slugs)
      for (const slug of slugs)
        if (
          holders
            .get(uniquenessKey(store, column, slug))
            ?.every(({ vacant, place }) => vacant ?? place.appliesTo)
        )
          free.add(slug)
    })
  }
  return ({ exposed }) => exposed.some((slug) => free.has(slug))
}
