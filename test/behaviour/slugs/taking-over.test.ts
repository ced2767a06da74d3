// A table whose slugs other code made.
import { describe, expect, test } from 'vitest'
import { check } from '../../../src/backfill/check'
import { internalsOf } from '../../../src/client/introspect'
import { problemsOf, times, useDatabase } from '../../support/suite'

const { prisma, extend, slugs, history, sentBy } = await useDatabase()
const clientWith = (options) => extend({ page: { from: 'title', history: true, ...options } })
const pagesWith = (options) => clientWith(options).page
const GERMAN = { locales: { de: { field: 'slugDe', from: 'titleDe' } } }

const LEGACY = ['don-t-stop', 'Dont_Stop', 'dont-stop-2']
const CHOSEN = ['stop', 'dont-stop-now']
const seed = (list = [...LEGACY, ...CHOSEN]) =>
  prisma.page.createMany({ data: list.map((slug, index) => ({ id: index + 1, title: "Don't stop", slug })) })

describe('legacySlugs', () => {
  test('without the option, the slugs of other code count as chosen', async () => {
    await seed()
    await pagesWith().updateMany({ data: { title: 'Go' } })
    expect(await slugs('page')).toEqual([...LEGACY, ...CHOSEN])
  })

  test('they follow a new title, and their old URLs redirect', async () => {
    await seed()
    const page = pagesWith({ legacySlugs: true })
    await page.updateMany({ data: { title: 'Go' } })
    expect(await slugs('page')).toEqual(['go', 'go--2', 'go--3', ...CHOSEN])
    expect(await page.friendly.find('Dont_Stop')).toMatchObject({ record: { id: 2 }, param: 'go--2' })
  })

  test('no URL moves until the source changes', async () => {
    await seed()
    const page = pagesWith({ legacySlugs: true })
    await page.friendly.backfill()
    await page.updateMany({ data: { title: 'Don’t stop!', titleDe: 'Weiter' } })
    expect(await slugs('page')).toEqual([...LEGACY, ...CHOSEN])
  })

  test('a function decides for another scheme, and sees the record as it was', async () => {
    await prisma.page.createMany({
      data: ['plan-x7k2', 'mine'].map((slug) => ({ title: 'Plan', titleDe: 'x7k2', slug })),
    })
    const legacySlugs = (slug, { title, titleDe }) => slug === `${title.toLowerCase()}-${titleDe}`
    await pagesWith({ legacySlugs }).updateMany({ data: { title: 'Go', titleDe: null } })
    expect(await slugs('page')).toEqual(['go', 'mine'])
  })

  test('they follow in a nested write', async () => {
    const { id } = await prisma.author.create({
      data: { name: 'A', posts: { create: { title: 'Plan', slug: 'plan-2' } } },
    })
    const db = extend({ post: { from: 'title', history: true, legacySlugs: true } })
    await db.author.update({
      where: { id },
      data: { posts: { updateMany: { where: {}, data: { title: 'Go' } } } },
    })
    expect(await slugs('post')).toEqual(['go'])
  })

  test("a draft's slug follows, where a published record's never does", async () => {
    await prisma.post.createMany({
      data: [false, true].map((published, index) => ({
        title: 'Plan',
        slug: `plan-${index + 2}`,
        published,
      })),
    })
    const options = { from: 'title', draft: { published: false }, legacySlugs: true }
    await extend({ post: options }).post.updateMany({ data: { title: 'Go' } })
    expect(await slugs('post')).toEqual(['go', 'plan-3'])
  })

  test('a translation follows its own source', async () => {
    await prisma.page.create({ data: { id: 1, title: 'A', slug: 'a', titleDe: 'Grüße', slugDe: 'Grusse_2' } })
    const page = pagesWith({ legacySlugs: true, ...GERMAN })
    expect(await page.update({ where: { id: 1 }, data: { titleDe: 'Tür' } })).toMatchObject({
      slug: 'a',
      slugDe: 'tuer',
    })
  })

  test('any other value is refused', () =>
    expect(() => pagesWith({ legacySlugs: 'yes' })).toThrow(/legacySlugs/))
})

describe('isGenerated', () => {
  test.each([
    [false, [true, false, false]],
    [true, [true, true, false]],
  ])('with legacySlugs %s, it foretells which slugs follow', async (legacySlugs, expected) => {
    const before = ['dont-stop', 'dont-stop-2', 'mine']
    await seed(before)
    const page = pagesWith({ legacySlugs })
    expect(await Promise.all([1, 2, 3].map((id) => page.friendly.isGenerated({ id })))).toEqual(expected)
    await page.updateMany({ data: { title: 'Go' } })
    expect((await slugs('page')).map((slug, index) => slug !== before[index])).toEqual(expected)
  })

  test('each locale has its own answer, and a missing slug is not generated', async () => {
    const page = pagesWith(GERMAN)
    const both = await page.create({ data: { title: 'A', slug: 'mine', titleDe: 'B' } })
    const untranslated = await page.create({ data: { title: 'C' } })
    expect(await page.friendly.isGenerated(both)).toBe(false)
    expect(await page.friendly.isGenerated(both, { locale: 'de' })).toBe(true)
    expect(await page.friendly.isGenerated(untranslated, { locale: 'de' })).toBe(false)
  })

  test('a whole record costs no statement', async () => {
    const page = pagesWith()
    const record = await page.create({ data: { title: 'A' } })
    expect(await sentBy(() => page.friendly.isGenerated(record))).toEqual([])
  })

  test('a source function can query', async () => {
    const from = async ({ id }, { client }) => `Page ${await client.page.count({ where: { id } })}`
    await seed(['page-1'])
    expect(await pagesWith({ from }).friendly.isGenerated({ id: 1 })).toBe(true)
  })

  test('a slug that the application writes is not generated', async () => {
    await seed(['dont-stop'])
    expect(await pagesWith({ from: undefined }).friendly.isGenerated({ id: 1 })).toBe(false)
  })

  test('a record that does not exist is not found', () =>
    expect(pagesWith().friendly.isGenerated({ id: 9 })).rejects.toMatchObject({
      name: 'FriendlyNotFoundError',
    }))
})

describe("regenerate: 'ifGenerated'", () => {
  const save = async (model, changes) => {
    for (const { id, ...form } of await model.findMany({ orderBy: { id: 'asc' } }))
      await model.update({ where: { id }, data: { ...form, ...changes } })
  }

  test('a form that sends every field moves generated and legacy slugs, and no chosen one', async () => {
    await seed(['dont-stop', 'Dont_Stop_2', 'mine'])
    await save(pagesWith({ regenerate: 'ifGenerated', legacySlugs: true }), { title: 'Go' })
    expect(await slugs('page')).toEqual(['go', 'go--2', 'mine'])
  })

  test('it holds for a translation', async () => {
    const page = pagesWith({ regenerate: 'ifGenerated', ...GERMAN })
    await page.create({ data: { title: 'A', titleDe: 'B' } })
    await save(page, { titleDe: 'C' })
    expect(await page.findFirst()).toMatchObject({ slug: 'a', slugDe: 'c' })
  })

  test.each(['error', 'next'])('it holds for a draft, with onTaken %s', async (onTaken) => {
    const { post } = extend({
      post: { from: 'title', history: true, draft: { published: false }, regenerate: 'ifGenerated', onTaken },
    })
    await post.create({ data: { title: 'A', published: false } })
    await save(post, { title: 'B' })
    expect(await history()).toEqual(['b'])
  })
})

describe("check's note", () => {
  async function notesWith(options) {
    const { caller, model } = internalsOf(clientWith(options), 'page')
    return (await check(caller(), model)).notes
  }

  test('counts the slugs that will not follow, and those of them that legacySlugs would help', async () => {
    await seed(['dont-stop', ...LEGACY, ...CHOSEN, 'mine'])
    expect(await notesWith()).toEqual([
      {
        kind: 'not-following',
        field: 'slug',
        count: 6,
        legacy: 3,
        examples: [...LEGACY, ...CHOSEN].map((slug, index) => ({ id: index + 2, slug })),
      },
    ])
    expect(await notesWith({ legacySlugs: true })).toMatchObject([{ count: 3, legacy: 0 }])
  })

  test.each(['never', 'always'])(
    'there is none under regenerate %s, which treats all alike',
    async (regenerate) => {
      await seed()
      expect(await notesWith({ regenerate })).toEqual([])
    },
  )
})

describe("backfill's `recorded`", () => {
  test('is what check found missing, in a dry run and in the progress too', async () => {
    await seed([...times(28, (index) => `Page_${index}`), null])
    const db = clientWith()
    const { friendly } = db.page
    const counts = { scanned: 29, updated: 1, recorded: 28 }
    expect(await problemsOf(db, 'page')).toMatchObject({ 'missing-history': 28 })
    expect(await friendly.backfill({ dryRun: true })).toMatchObject(counts)
    const seen = []
    const onProgress = ({ recorded }) => seen.push(recorded)
    expect(await friendly.backfill({ batchSize: 10, onProgress })).toMatchObject(counts)
    expect(seen).toEqual([10, 20, 28])
    expect(await friendly.backfill()).toMatchObject({ recorded: 0 })
  })

  test('counts a record once, however many of its slugs history lacked', async () => {
    await prisma.page.create({ data: { title: 'A', slug: 'a', titleDe: 'B', slugDe: 'b' } })
    expect(await pagesWith(GERMAN).friendly.backfill()).toMatchObject({ recorded: 1 })
  })

  test('is 0 without history', async () => {
    await seed()
    expect(await pagesWith({ history: false }).friendly.backfill()).toMatchObject({ recorded: 0 })
  })
})
