// Whatever has stood at one position of a URL belongs to that record there, whichever column or model it came from.
import { describe, expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { problemsOf, provider, times, useDatabase } from '../../support/suite'

const { prisma, extend, another } = await useDatabase({ models: 'mixed' })
const plain = { from: 'title', locale: 'en', history: true }
const translated = { ...plain, locales: { de: { field: 'slugDe', from: 'titleDe' } } }
const de = { locale: 'de' }
const TAKEN = { code: 'SLUG_TAKEN' }

function site(models, defaults) {
  const db = extend(models, defaults)
  const routes = defineRoutes(db, { page: { path: '/:locale/:slug', models: Object.keys(models) } })
  const at = async (path) => {
    const { status, model, record, location } = await routes.resolve(path)
    return record ? `${model} ${record.id}${location ? ` at ${location}` : ''}` : status
  }
  const add = (model, id, data) => db[model].create({ data: { id, ...data } })
  const change = (model, id, data) => db[model].update({ where: { id }, data })
  return { db, routes, at, add, change }
}

describe('a record with no translation', () => {
  const { db, at, add, change } = site({ guide: translated })
  const POISON = { title: 'Poison', titleDe: 'Gift' }

  test.each([{ title: 'Present' }, { titleDe: 'Present' }])('keeps its German URL after %j', async (data) => {
    await add('guide', 1, { title: 'Gift' })
    await change('guide', 1, data)
    const poison = await add('guide', 2, POISON)
    expect([poison.slugDe, await at('/de/gift')]).toEqual(['gift--2', 'guide 1 at /de/present'])
    await expect(db.guide.friendly.alias(poison, 'gift', de)).rejects.toMatchObject(TAKEN)
    expect(await db.guide.friendly.history({ id: 1 }, de)).toEqual(data.titleDe ? ['present'] : [])
  })

  test.each([undefined, de])('gives it up when the slug is released with %j', async (options) => {
    await add('guide', 1, { title: 'Gift' })
    expect(await db.guide.friendly.release('gift', options)).toBe(false)
    await change('guide', 1, { title: 'Present' })
    expect(await db.guide.friendly.release('gift', options)).toBe(true)
    expect((await add('guide', 2, POISON)).slugDe).toBe('gift')
  })

  test.each([
    [{ title: 'Gift' }, ['gift--2', 'gift']],
    [{ title: 'x', slug: 'gift' }, ['gift', 'gift--2']],
  ])('has a path of its own in a createMany with %j', async (first, expected) => {
    await db.guide.createMany({
      data: [
        { id: 1, ...first },
        { id: 2, ...POISON },
      ],
    })
    const records = await prisma.guide.findMany({ orderBy: { id: 'asc' } })
    expect(records.map((record) => db.guide.friendly.toParam(record, de))).toEqual(expected)
  })

  test('gets a new main slug if it loses its translation where that is taken', async () => {
    await add('guide', 1, { title: 'Gift', titleDe: 'Geschenk' })
    await add('guide', 2, POISON)
    expect(await change('guide', 1, { titleDe: null })).toMatchObject({ slug: 'gift--2', slugDe: null })
    expect([await at('/de/gift'), await at('/en/gift')]).toEqual(['guide 2', 'guide 1 at /en/gift--2'])
  })

  test.each([
    ['gift', 'gift', 'guide 2'],
    ['Gift', 'gift', 'guide 2'],
    ['gift', 'Gift', 'guide 2'],
    ['gift', 'gift', 'gone'],
  ])('cannot have its old slug %s as an alias, if /de/%s is %s', async (slug, slugDe, holder) => {
    const { db, at, add, change } = site({ guide: { ...translated, history: { onDelete: 'keep' } } })
    const record = await add('guide', 1, { slug, titleDe: 'Geschenk' })
    await add('guide', 2, { title: 'Poison', slugDe })
    await change('guide', 1, { slug: 'present' })
    await db.guide.friendly.alias(record, slug)
    await change('guide', 1, { titleDe: null })
    if (holder === 'gone') await db.guide.delete({ where: { id: 2 } })
    await expect(db.guide.friendly.alias(record, slug)).rejects.toMatchObject(TAKEN)
    expect([await at(`/de/${slugDe}`), await at(`/en/${slug}`)]).toEqual([holder, 'guide 1 at /en/present'])
  })

  test('cannot have its slug as an alias, if stored data has another record at its German URL', async () => {
    const other = await add('guide', 2, POISON)
    const record = await prisma.guide.create({ data: { id: 1, slug: 'gift' } })
    await expect(db.guide.friendly.alias(record, 'gift')).rejects.toMatchObject(TAKEN)
    await db.guide.friendly.alias(other, 'poison')
    expect(await at('/de/gift')).toBe('guide 2')
  })

  test.each(['', '  '])('is what the translated title %j leaves', async (titleDe) => {
    expect((await add('guide', 1, { title: 'A', titleDe })).slugDe).toBeNull()
    expect((await change('guide', 1, { titleDe: 'B' })).slugDe).toBe('b')
    expect((await change('guide', 1, { titleDe })).slugDe).toBeNull()
  })

  test('keeps a chosen slug that has no source through a backfill with regenerate', async () => {
    await add('guide', 1, { slug: 'mine', slugDe: 'meins' })
    expect(await db.guide.friendly.backfill({ regenerate: true })).toMatchObject({ updated: 0 })
  })
})

describe('in a namespace', () => {
  const shared = { namespace: 'site' }

  test.each([plain, translated])("a translation does not take another model's path", async (team) => {
    const { at, add, routes } = site({ guide: translated, team }, shared)
    const guide = await add('guide', 1, { title: 'Stall', titleDe: 'Kiosk' })
    const created = await add('team', 1, { title: 'Kiosk', titleDe: 'Bude' })
    for (const locale of ['en', 'de']) {
      const paths = [routes.path('guide', guide, { locale }), routes.path('team', created, { locale })]
      expect(await Promise.all(paths.map(at))).toEqual(['guide 1', 'team 1'])
    }
  })

  test('an alias with a space is taken in every letter case', async () => {
    const { db, add } = site({ guide: plain, team: plain }, shared)
    await db.team.friendly.alias(await add('team', 1, { title: 'A' }), 'Old Page')
    await expect(
      db.guide.friendly.alias(await add('guide', 1, { title: 'B' }), 'old page'),
    ).rejects.toMatchObject(TAKEN)
  })

  test("one model does not release another's slug", async () => {
    const { db, add, change } = site({ guide: plain, team: plain }, shared)
    await add('team', 1, { title: 'Old' })
    await change('team', 1, { title: 'Now' })
    expect(await db.guide.friendly.release('old')).toBe(false)
  })

  test('a record with no slug has no path that its id could share', async () => {
    const { db, routes, at } = site({ guide: plain, team: plain }, shared)
    const team = await prisma.team.create({ data: { id: 7, title: 'A' } })
    expect(() => routes.path('team', team)).toThrow('friendly-id backfill')
    expect([await at('/en/7'), defineRoutes(db, { team: '/teams/:team' }).path(team)]).toEqual([
      'team 7',
      '/teams/7',
    ])
  })

  test('the slug in a path with an id tells whose it was', async () => {
    const { at, add, change, db } = site({ guide: plain, team: plain }, { ...shared, param: 'id-slug' })
    await add('guide', 7, { title: 'A' })
    await add('team', 7, { title: 'B' })
    await change('team', 7, { title: 'C' })
    expect(await at('/en/7-b')).toBe('team 7 at /en/7-c')
    await expect(db.team.friendly.alias({ id: 7 }, '12-monkeys')).rejects.toMatchObject({
      code: 'SLUG_RESERVED',
    })
  })

  test('so an alias with an id holds its slug too', async () => {
    const { at, add, db } = site({ guide: plain, team: plain }, { ...shared, param: 'id-slug' })
    await add('team', 7, { title: 'B' })
    await db.team.friendly.alias({ id: 7 }, '7-a')
    await add('guide', 7, { title: 'A' })
    expect([await at('/en/7-a'), await at('/en/7-a--2')]).toEqual(['team 7 at /en/7-b', 'guide 7'])
  })

  test('no slug is the path of a model whose id stands at the other end', async () => {
    const { at, add } = site(
      { guide: { ...plain, param: 'id-slug' }, team: { ...plain, param: 'slug-id' } },
      shared,
    )
    await add('team', 7, { title: 'A' })
    await add('guide', 1, { title: 'A 7' })
    expect([await at('/en/a-7'), await at('/en/1-a-7--2')]).toEqual(['team 7', 'guide 1'])
  })
})

test.runIf(provider !== 'sqlite').each([
  ['two columns', 'guide', { guide: translated }],
  ['two columns without history', 'guide', { guide: { ...translated, history: false } }],
  [
    'a column and another model',
    'team',
    { guide: { ...translated, namespace: 's' }, team: { ...plain, namespace: 's' } },
  ],
])('a race between %s gives no path twice', async (_, name, models) => {
  const [db, other] = [extend(models), (await another()).$extends(friendlyId({ models }))]
  const pairs = await Promise.all(
    times(25, (index) =>
      Promise.all([
        db[name].create({ data: { title: `Gift ${index}` } }),
        other.guide.create({ data: { title: `Poison ${index}`, titleDe: `Gift ${index}` } }),
      ]),
    ),
  )
  expect(pairs.filter(([first, second]) => first.slug === second.slugDe)).toEqual([])
})

test.each(['en', 'de'])(
  "an old numbered slug in /%s is not the path of a model with 'slug-id'",
  async (locale) => {
    const { at, add, change } = site(
      { team: { ...plain, param: 'slug-id' }, guide: translated },
      { namespace: 's' },
    )
    await add('team', 1, { title: 'Plan' })
    expect((await add('guide', 1, { title: 'Plan' })).slug).toBe('plan--2')
    await change('guide', 1, { title: 'Now' })
    expect([await at(`/${locale}/plan--2`), await at(`/${locale}/plan-1`)]).toEqual([
      `guide 1 at /${locale}/now`,
      'team 1',
    ])
  },
)

describe('with unicode', () => {
  const { db, at, add, change } = site({ guide: { ...plain, unicode: true } })

  test.each([
    ['café', 'cafe', 'cafè'],
    ['cafe', 'café', 'cafè'],
    ['straße', 'strasse', 'straßé'],
    ['мой', 'мои', 'мо́и'],
    ['パン', 'はん', 'バン'],
  ])('%s, %s and %s each lead to the record that had them', async (...slugs) => {
    await add('guide', 1, { title: slugs[0] })
    for (const title of [...slugs.slice(1), 'End']) await change('guide', 1, { title })
    for (const slug of slugs) expect(await at(`/en/${slug}`)).toBe('guide 1 at /en/end')
    expect((await db.guide.friendly.history({ id: 1 })).sort()).toEqual([...slugs, 'end'].sort())
    expect(await db.guide.friendly.release(slugs[1])).toBe(true)
    expect((await add('guide', 2, { title: slugs[2] })).slug).toBe(`${slugs[2]}--2`)
    expect([await at(`/en/${slugs[0]}`), await problemsOf(db, 'guide')]).toEqual(['guide 1 at /en/end', {}])
  })

  test.each([
    ['straße', 'strasse'],
    ['cœur', 'coeur'],
    ['パン', 'はん'],
    ['ґанок', 'ганок'],
    ['हैं', 'है'],
    ['a١', 'a1'],
  ])('createMany numbers %s and %s only if the index takes them for one', async (first, second) => {
    await db.guide.createMany({ data: [first, second].map((title, index) => ({ id: index + 1, title })) })
    const records = await prisma.guide.findMany({ orderBy: { id: 'asc' } })
    expect(records.map(({ slug }) => slug)).toEqual([first, provider === 'mysql' ? `${second}--2` : second])
  })

  test('a slug or alias that is percent-encoded is taken as its text', async () => {
    const guide = await add('guide', 1, { slug: 'th%c3%a9' })
    await db.guide.friendly.alias(guide, ['caf%C3%A9%20noir', '100%'])
    expect(await db.guide.friendly.history(guide)).toEqual(['thé', '100%', 'café noir'])
    expect(await at('/en/caf%c3%a9%20noir')).toBe('guide 1 at /en/th%C3%A9')
    expect(await db.guide.friendly.release('caf%C3%A9%20noir')).toBe(true)
  })
})

test.runIf(provider !== 'sqlite')(
  'skipDuplicates skips a row only for a slug that was given twice',
  async () => {
    const { guide } = extend({ guide: { ...plain, maxLength: 20 } })
    const create = (...slugs) =>
      guide.createMany({ data: slugs.map((slug) => ({ slug })), skipDuplicates: true })
    const [first, second, third] = [1, 2, 3].map((number) => `a-slug-that-is-far-too-long-${number}`)
    const counts = [
      await create(first, second, first),
      await create(first, second, third),
      await create('a b', 'a, b', 'a b'),
      await create('a b', 'a, b'),
    ]
    expect(counts.map(({ count }) => count)).toEqual([2, 1, 2, 0])
    expect((await prisma.guide.findMany()).filter(({ slug }) => slug.length > 20)).toEqual([])
  },
)
