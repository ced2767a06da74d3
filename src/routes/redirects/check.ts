// For `friendly-id check`: the stored aliases that cannot fire, or that a new record could take over.
import { groupBy, without } from '../../core/collections'
import type { FriendlyModel } from '../../core/friendly-model'
import { idValue, parseIds, scopeValuesIn } from '../../core/identity'
import type { Report } from '../../core/problems'
import { delegateName } from '../../core/schema'
import type { PublicSlug } from '../../plugins/history'
import { pathIn } from '../../text/path-alias'
import { routesOf } from '../paths/build'
import { encodeTarget } from '../paths/encoding'
import type { LookupOptions } from '../records/options'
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
  for (const column of model.columns) {
    const note = (kind: 'dead-alias' | 'exposed-alias', { recordId, slug }: PublicSlug) =>
      report(
        kind,
        column,
        parseIds(model.model, [recordId]).map((key) => idValue(model.model, key))[0] ?? recordId,
        slug,
      )
    for await (const page of base.of(delegateName(model.model.name)).publicSlugs(column, {})) {
      const aliases = page.filter(({ kind, slug }) => kind === 'path' || isMalformed(slug))
      const canFire = ({ slug }: PublicSlug) => route && site.pathAliases && !isMalformed(slug)
      for (const row of aliases) if (!canFire(row)) note('dead-alias', row)

      // A request gives the part of an alias's scope that is not in its record's path, such as the tenant.
      const scopeOf = ({ scope }: PublicSlug) =>
        without(scopeValuesIn(column.scope, scope) ?? {}, route ? fieldsInPath(route) : [])
      for (const rows of groupBy(
        aliases.filter(canFire),
        (row) => column.scopeOf(scopeOf(row)).text,
      ).values()) {
        const call = { ...base, scope: { ...scopeOf(rows[0]), ...base.scope } }
        const states = await pathStates(
          site,
          rows.map(({ slug }) => encodeTarget(slug)),
          call,
        )
        const exposed = await base.each(states, (state) => isExposed(state, base))
        rows.forEach((row, index) => {
          const state = states[index] as PathState
          if (state.kind === 'owned' && (state.modelName !== route?.modelName || state.id !== row.recordId))
            note('dead-alias', row)
          else if (exposed[index]) note('exposed-alias', row)
        })
      }
    }
  }
}

/** Whether the path has a slug which nothing keeps from a new record. */
async function isExposed(state: PathState, options: LookupOptions): Promise<boolean> {
  for (const slug of state.kind === 'open' ? state.exposed : [])
    if (await options.of(delegateName(slug.column.model.name)).isFree(slug.column, slug)) return true
  return false
}
