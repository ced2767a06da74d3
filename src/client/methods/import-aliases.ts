// Stores the aliases of `routes.importRedirects`, with the reservations that keep their paths from later records.
import { groupBy } from '../../core/collections'
import { FriendlyNotFoundError, SlugTakenError } from '../../core/errors'
import type { SlugColumn } from '../../core/friendly-model'
import { historyOf, type SlugToReserve } from '../../plugins/history'
import { givingWay } from '../../prisma/give-way'
import type { Access } from '../access/access'
import { addAliases, type Alias, type AliasSettings } from './alias'

export interface ImportedAlias extends Alias {
  /** The slugs with which a new record would take the alias's path over. */
  readonly exposed: readonly (SlugToReserve & { readonly column: SlugColumn })[]
}

export type AliasVerdict =
  /** `isExposed` if one of its slugs could not be reserved. */
  | { readonly kind: 'added'; readonly isExposed: boolean }
  /** A record that the client may not update is as a missing one. */
  | { readonly kind: 'taken' | 'no-record' }
  | { readonly kind: 'invalid'; readonly message: string }

export type ImportSettings = Pick<AliasSettings, 'dryRun' | 'rivals'>

/** A verdict for each alias, in their order. */
export async function importAliases(
  access: Access,
  column: SlugColumn,
  aliases: readonly ImportedAlias[],
  settings: ImportSettings,
) {
  async function addPart(part: readonly ImportedAlias[]): Promise<AliasVerdict[]> {
    let unreserved = new Set<SlugToReserve>()
    const refusals = await addAliases(access, column, part, {
      ...settings,
      givesWay: true,
      async andThen(store, refusals) {
        unreserved = new Set()
        const exposed = part.flatMap((alias) => (refusals.has(alias) ? [] : alias.exposed))
        for (const [other, slugs] of groupBy(exposed, ({ column }) => column))
          for (const slug of (await historyOf(other)?.reserve(slugs, store)) ?? []) unreserved.add(slug)
      },
    })
    return part.map((alias) => {
      const error = refusals.get(alias)
      if (!error) return { kind: 'added', isExposed: alias.exposed.some((slug) => unreserved.has(slug)) }
      if (error instanceof FriendlyNotFoundError) return { kind: 'no-record' }
      return error instanceof SlugTakenError ? { kind: 'taken' } : { kind: 'invalid', message: error.message }
    })
  }
  return (await givingWay(access.unrestricted(), aliases, addPart)).flat()
}
