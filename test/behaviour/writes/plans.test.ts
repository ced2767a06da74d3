// No statement reads more rows as the tables grow, as the databases' own query plans tell.
import { describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { ICU } from '../../support/database'
import { provider, sql, times, useDatabase } from '../../support/suite'

const PLANNERS = {
  postgresql: {
    explain: 'EXPLAIN',
    analyze: 'ANALYZE',
    scans: ({ 'QUERY PLAN': step }) =>
      /Seq Scan|JIT/.test(step) || /Index Cond: \((sluggable_type|tenant) = [^()]*\)$/.test(step),
  },
  mysql: {
    explain: 'EXPLAIN',
    analyze: sql('ANALYZE TABLE "Tag", "Ticket", "friendly_id_slugs"'),
    // A value can match a row, or the few of one record's history.
    scans: ({ table, rows }, values) => !/^</.test(table) && Number(rows) > 3 * values.length,
  },
  sqlite: {
    explain: 'EXPLAIN QUERY PLAN',
    analyze: 'ANALYZE',
    scans: ({ detail }) =>
      /^SCAN (main\.)?(Tag|Ticket|friendly_id_slugs|t)\b|\((sluggable_type|tenant)=\?\)/.test(detail),
  },
}
const { explain, analyze, scans } = PLANNERS[provider]

const collations =
  provider === 'postgresql' ? { "'C'": "TEMPLATE template0 LOCALE 'C'", ICU } : { 'the default': '' }

describe.each(Object.entries(collations))('under %s collation', { tags: 'slow' }, async (_, options) => {
  const { prisma, extend, another } = await useDatabase({ options, keepRows: true })
  const db = extend({ tag: { from: 'name' }, ticket: { from: 'title', scope: 'tenant' } }, { history: true })
  const sent = []
  prisma.$on('query', (event) => sent.push(event))

  describe.each([
    { model: 'tag', source: 'name', scope: {} },
    { model: 'ticket', source: 'title', scope: { tenant: 'large' } },
  ])('on $model', ({ model, source, scope }) => {
    const records = db[model]
    const titled = (title) => ({ ...scope, [source]: title })

    async function expectNoScan(round) {
      sent.length = 0
      const { id, slug } = await records.create({ data: titled('Row 5') })
      await records.update({ where: { id }, data: { slug: `My_Row${round}` } })
      const slugs = times(3, (index) => `row-${10 * round + index}`)
      await records.updateMany({ where: { ...scope, slug: { in: slugs } }, data: { [source]: 'Row 6' } })
      await records.createMany({ data: times(30, (index) => titled(`Row ${100 + index}`)) })
      for (const key of [`mY_rOW${round}`, slug, slug.toUpperCase(), String(id)])
        expect((await records.friendly.find(key, { scope })).param).toBe(`My_Row${round}`)
      expect(await records.friendly.find('row-missing', { scope })).toBeNull()
      const routes = defineRoutes(db, { [model]: `/all/:${model}` }, { pathAliases: true })
      for (const others of [1, 12]) {
        const target = `/${model}.php?view=a&id=1${times(others, (index) => `&x${index}`).join('')}`
        expect((await routes.resolve(target, { scope })).status).toBe('moved')
      }
      await records.friendly.history({ id })
      await records.friendly.release(slug, { scope })
      await records.delete({ where: { id } })

      const statements = sent.splice(0).filter(({ query }) => /^\(?(SELECT|INSERT|UPDATE|DELETE)/.test(query))
      expect(statements.length).toBeGreaterThan(30)
      // libsql cannot commit on a connection that has explained a write.
      const planner = await another()
      for (const { query, params } of statements) {
        const values = JSON.parse(params)
        const plan = await planner.$queryRawUnsafe(`${explain} ${query}`, ...values)
        expect(
          plan.filter((step) => scans(step, values)),
          query,
        ).toEqual([])
      }
    }

    test('no statement scans a table, before its statistics are gathered or after', async () => {
      await records.createMany({ data: times(10_000, (index) => titled(`Row ${index % 9500}`)) })
      const record = await records.findFirst()
      await records.friendly.alias(
        record,
        times(1000, (index) => `/${model}.php?id=${index}&view=a`),
      )
      await expectNoScan(1)
      await prisma.$executeRawUnsafe(analyze)
      await expectNoScan(2)
    })
  })
})
