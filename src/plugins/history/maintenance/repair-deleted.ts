// Protects the kept slugs of records that were deleted by a cascade, by raw SQL or by an earlier version.
import type { SlugColumn } from '../../../core/friendly-model'
import { parseId } from '../../../core/identity'
import { claimPast, claimRows, hasClaims } from '../claims'
import { keepsSlugs } from '../options'
import { slugRows } from '../rows'
import { addTombstones, withTombstone } from '../tombstones'
import { ownedPages, type Job } from './job'

export async function repairDeleted(job: Job, { model, target, urlSpaces }: SlugColumn): Promise<void> {
  const shared = urlSpaces.filter(hasClaims)
  if (!keepsSlugs(target) || (shared.length === 0 && !(await job.store.tables.hasRowSecurity(model.name))))
    return
  for await (const rows of ownedPages(slugRows(target), job.store)) {
    const ids = rows.map(({ recordId }) => recordId).filter((id) => parseId(model, id))
    await job.batch(ids, async (part, store) => {
      const gone = [...(await store.tables.gone(model.name, part))]
      const marked = await withTombstone(target, gone, store)
      await addTombstones(
        target,
        gone.filter((id) => !marked.has(id)),
        store,
      )
      for (const space of shared) {
        const claims = claimRows(space)
        const claimants = new Set(
          (await claims.read([claims.ownedBy(gone)], store)).map(({ recordId }) => recordId),
        )
        await claimPast(
          space,
          gone.filter((id) => !claimants.has(id)),
          store,
        )
      }
    })
  }
}
