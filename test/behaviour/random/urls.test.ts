// The second promise, for whole URLs: on random sites, through random edits, no path ever leads to another record.
// MODEL_RUNS=5000 makes it a long run, and MODEL_SEED picks other sites.
// @module-tag random
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { editOf } from '../../support/edits'
import { Ledger } from '../../support/ledger'
import { round } from '../../support/random'
import { configOf, sites, steps, tableOf } from '../../support/sites'
import { problemsOf, provider, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase({ models: 'mixed' })
const ROLLBACK = new Error('Rolled back.')

/** Only what the caller asked for may be refused. */
function expectRefusalToBeFair(error, { kind, data, more }) {
  const givesSlug = kind.startsWith('alias') || [data, more].some(({ slug, slugDe }) => slug || slugDe)
  const isFair =
    error === ROLLBACK ||
    (givesSlug && /^SLUG_(TAKEN|RESERVED)$/.test(error.code)) ||
    (kind === 'alias' && /1 to 2,048/.test(error.message)) ||
    (kind === 'merge' && /itself|cascade|followMoves/.test(error.message))
  if (!isFair) throw error
}

async function run(site, steps) {
  const lifted = new Set()
  const config = configOf(site, lifted)
  const names = Object.keys(config)
  await prisma.folder.updateMany({ data: { parentId: null } })
  for (const name of ['board', 'item', 'team', 'guide', 'memo', 'folder', 'friendlyIdSlug'])
    await prisma[name].deleteMany()
  const db = extend(config)
  const ledger = new Ledger(site, config, defineRoutes(db, tableOf(site), { pathAliases: site.pathAliases }))
  const read = async () =>
    Object.fromEntries(
      await Promise.all(
        names.map(async (name) => [name, await prisma[name].findMany({ orderBy: { id: 'asc' } })]),
      ),
    )
  ledger.update(await read())
  // Each model counts its own ids, so that those of two models meet.
  const lastIds = {}

  const editFor = (step) =>
    editOf(
      {
        site,
        config,
        rows: ledger.rows,
        plain: prisma,
        ledger,
        lifted,
        nextId: (name) => (lastIds[name] = (lastIds[name] ?? 0) + 1),
      },
      step,
    )
  async function runBare(step) {
    const news = await Promise.resolve(editFor(step)(db, async () => ledger.update(await read()))).catch(
      (error) => expectRefusalToBeFair(error, step),
    )
    ledger.update(await read(), news || {})
  }

  for (const [index, step] of steps.entries()) {
    const next = steps[index + 1]
    if (step.isAfterSnapshot && provider !== 'sqlite' && next && next.kind !== 'insert') {
      // The next step's transaction reads, this step commits, and then that transaction writes.
      const write = async (tx) => {
        await tx.friendlyIdSlug.count()
        await runBare(step)
        return editFor(next)(tx, () => undefined)
      }
      const news = await db.$transaction(write, { timeout: 60_000 }).catch((error) => {
        // Prisma itself does not find a record that the snapshot lacks.
        if (provider !== 'mysql' || !/^P20(17|18|25)$/.test(error.code)) expectRefusalToBeFair(error, next)
      })
      ledger.update(await read(), news || {})
      await ledger.verify()
      continue
    }
    const edit = editFor(step)
    const inTransaction = async (tx) => {
      const news = await edit(tx, () => undefined)
      if (step.ending === 'rollback') throw ROLLBACK
      return news
    }
    const isBare = step.ending === 'bare' || step.kind === 'insert'
    const news = await (
      isBare
        ? Promise.resolve(edit(db, async () => ledger.update(await read())))
        : db.$transaction(inTransaction, { timeout: 60_000 })
    ).catch((error) => expectRefusalToBeFair(error, step))
    ledger.update(await read(), news || {})
    await ledger.verify()
  }
  for (const name of names) {
    await db[name].friendly.backfill()
    // A cascade leaves rows behind, which find nothing.
    expect({ ...(await problemsOf(db, name)), 'orphaned-history': 0 }).toEqual({ 'orphaned-history': 0 })
  }
  ledger.update(await read())
  await ledger.verify()
}

test('no path of a random site breaks, or leads to another record', { timeout: 36_000_000 }, () =>
  fc.assert(fc.asyncProperty(sites, steps, run), {
    ...round(20),
    includeErrorInReport: true,
  }),
)
