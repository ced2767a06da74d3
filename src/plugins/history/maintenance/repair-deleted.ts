// Protects the kept slugs of records that were deleted by a cascade, by raw SQL or by an earlier version.
import type { FriendlyModel } from '../../../core/friendly-model'
import { parseId } from '../../../core/identity'
import { historyRows } from '../plugin'
import { claimPast, claimRows, hasClaims } from '../claims'
import { addTombstones, keepsSlugs, withTombstone } from '../tombstones'
import { Session, type Caller } from '../../../prisma/session'
import { withRetries } from '../../../prisma/writes/retry'
import { historyPages } from './job'

export async function repairDeleted(caller: Caller, { model, main: { target, urlSpaces } }: FriendlyModel) {
  const reader = new Session(caller)
  const shared = urlSpaces.filter(hasClaims)
  if (!keepsSlugs(target) || (shared.length === 0 && !(await reader.hasRowSecurity(model.name)))) return
  for await (const rows of historyPages(reader, historyRows(target))) {
    const owners = rows.map(({ owner }) => owner).filter((owner) => parseId(model, owner))
    await withRetries(caller, model.name, async (session) => {
      await session.begin()
      const gone = [...(await session.gone(model.name, owners))]
      const marked = await withTombstone(target, gone, session)
      await addTombstones(
        target,
        gone.filter((id) => !marked.has(id)),
        session,
      )
      for (const space of shared) {
        const claims = await claimRows(space, space.own).slugsOf(gone, session)
        const claimants = new Set(claims.map(({ id }) => id))
        await claimPast(
          space,
          gone.filter((id) => !claimants.has(id)),
          session,
        )
      }
    })
  }
}
