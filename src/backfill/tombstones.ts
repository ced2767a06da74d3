// Adds the tombstones of records that were deleted by a cascade, by raw SQL or by an earlier version.
import type { FriendlyModel } from '../core/friendly-model'
import { parseId } from '../core/identity'
import { historyRows } from '../plugins/history'
import { addTombstones, keepsSlugs, withTombstone } from '../plugins/history/tombstones'
import { Session, type Caller } from '../prisma/session'
import { withRetries } from '../prisma/writes/retry'
import { historyPages } from './history-pages'

export async function addMissingTombstones(caller: Caller, { model, main: { target } }: FriendlyModel) {
  const reader = new Session(caller)
  if (!keepsSlugs(target) || !(await reader.hasRowSecurity(model.name))) return
  for await (const rows of historyPages(reader, historyRows(target))) {
    const owners = rows.map(({ owner }) => owner).filter((owner) => parseId(model, owner))
    await withRetries(caller, model.name, async (session) => {
      const gone = [...(await session.gone(model.name, owners))]
      const marked = await withTombstone(target, gone, session)
      await addTombstones(
        target,
        gone.filter((id) => !marked.has(id)),
        session,
      )
    })
  }
}
