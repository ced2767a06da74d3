// Importing, exporting and pruning. Each is timed once.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { report } from './measure'
import { times } from './rows'
import { stage, type Stage } from './stage'

async function timed(work) {
  const start = performance.now()
  await work()
  return performance.now() - start
}

/** Runs `work` on a new database that has `count` tags. */
async function withTags(kind, count, work) {
  const on = await stage(kind)
  try {
    await on.fill('Tag', 'id, name, slug', "n, 'Row', CONCAT('row-', n)", count)
    const columns = 'slug, sluggable_type, sluggable_id'
    await on.fill('friendly_id_slugs', columns, "CONCAT('row-', n), 'Tag', CONCAT('', n)", count)
    return await work(on, on.timed.history, columns)
  } finally {
    await on.close()
  }
}

const oldPath = (index) => `/archive/2019/item-${index}.html`

const aliasing = (kind, count) =>
  withTags(kind, count, (_, db) =>
    timed(() =>
      db.tag.friendly.alias(times(count, (index) => ({ record: { id: index + 1 }, slugs: oldPath(index) }))),
    ),
  )

const importAndExport = (kind, count) =>
  withTags(kind, count, async (on: Stage, db) => {
    const routes = defineRoutes(db, { tag: '/tags/:tag' }, { pathAliases: true })
    const rows = times(count, (index) => ({ from: oldPath(index), to: `/tags/row-${index + 1}` }))
    const importing = await timed(async () =>
      assert.ok((await routes.importRedirects(rows)).every(({ result }) => result === 'added')),
    )
    const script = fileURLToPath(new URL('export.ts', import.meta.url))
    const flags = ['--max-old-space-size=256', '--import', 'tsx']
    const exported = JSON.parse(
      execFileSync(process.execPath, [...flags, script, JSON.stringify(on.database)], { encoding: 'utf8' }),
    )
    assert.equal(exported.count, count)
    return { importing, exporting: exported.time }
  })

/** Half of the rows are old slugs. */
const pruning = (kind, rows) =>
  withTags(kind, rows / 2, async (on: Stage, db, columns) => {
    await on.fill(
      'friendly_id_slugs',
      `${columns}, retired_at`,
      "CONCAT('old-', n), 'Tag', CONCAT('', n), '2020-01-01'",
      rows / 2,
    )
    return timed(async () =>
      assert.equal(await db.tag.friendly.prune({ retiredBefore: new Date() }), rows / 2),
    )
  })

export async function redirects({ kind }: Stage) {
  if (kind !== 'postgresql') return
  await importAndExport(kind, 5000)
  const [base, small] = [await aliasing(kind, 50_000), await importAndExport(kind, 50_000)]
  report({
    name: '`importRedirects`, 50,000 rows, against a bulk `alias`',
    value: small.importing,
    base,
    atMost: 3,
  })
  const large = await importAndExport(kind, 500_000)
  report({
    name: '`importRedirects`, 500,000 rows against 50,000',
    value: large.importing,
    base: small.importing,
    atMost: 12,
  })
  report({
    name: 'export in a 256 MB heap, 500,000 rows against 50,000',
    value: large.exporting,
    base: small.exporting,
    atMost: 12,
  })
  const [few, many] = [await pruning(kind, 100_000), await pruning(kind, 1_000_000)]
  report({ name: '`prune`, 1,000,000 rows against 100,000', value: many, base: few, atMost: 12 })
}
