// `friendly.release`: frees an old slug.
import { isKey, readScope } from '../../core/finding/find'
import type { SlugColumn } from '../../core/friendly-model'
import { onlyBlocks } from '../../core/history-support'
import { parseIds } from '../../core/identity'
import type { Row } from '../../core/schema'
import { findHolders, isHistory, type Holder } from '../../core/slugs/holders'
import type { Session } from '../../prisma/session'
import { storedAlias } from '../../text/path-alias'
import type { Access } from '../access/access'

export async function release(
  access: Access,
  column: SlugColumn,
  slug: unknown,
  scopeValues?: Row,
): Promise<boolean> {
  const isReleased = await releaseExactly(access, column, slug, scopeValues)
  if (isReleased || typeof slug !== 'string' || storedAlias(slug) === slug) return isReleased
  return releaseExactly(access, column, storedAlias(slug), scopeValues)
}

async function releaseExactly(access: Access, column: SlugColumn, slug: unknown, scopeValues?: Row) {
  const scope = readScope(column, scopeValues)
  if (!scope || typeof slug !== 'string' || !isKey(slug) || !column.name) return false

  /** The ids of the records that the slug leads to, and those of them that are deleted, and so have no say. */
  const ownersIn = async (session: Session) => {
    const holders = [...(await findHolders(session, column, [{ scope, slug }])).values()].flat()
    // A plugin of the user's can keep old slugs too.
    const isOurs = ({ place }: Holder) =>
      isHistory(place) && place.owner?.model === column.model.name && !place.appliesTo
    const ids = holders
      .filter((holder) => isOurs(holder) && !onlyBlocks(holder))
      .flatMap(({ owner }) => owner ?? [])
    return { ids, deleted: await access.deleted(session, ids) }
  }
  const before = await access.lookUp(ownersIn)
  return access.update(
    parseIds(
      column.model,
      before.ids.filter((id) => !before.deleted.has(id)),
    ),
    async (permitted, session) => {
      session.readPastSnapshot()
      const { ids, deleted } = await ownersIn(session)
      // A record that has only just been deleted may have been merged, and its slug is then another record's.
      if (!ids.every((id) => permitted.has(id) || (deleted.has(id) && before.deleted.has(id)))) return false
      let isReleased = false
      for (const hooks of column.hooks) if (await hooks.release?.(slug, scope, session)) isReleased = true
      return isReleased
    },
  )
}
