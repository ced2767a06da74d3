import { beforeEach, describe, expect, test } from 'vitest'
import { ScopeRequiredError } from '../../../src'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { prisma, extend, errors, slugs } = await useDatabase()
let north, south
beforeEach(async () => {
  north = (await prisma.city.create({ data: { name: 'North', slug: 'north' } })).id
  south = (await prisma.city.create({ data: { name: 'South', slug: 'south' } })).id
})

const restaurants = (options) =>
  extend({ restaurant: { from: 'name', scope: 'city', ...options } }).restaurant

describe.each([false, true])('with history %s', (history) => {
  const model = restaurants({ history })
  const create = (name, data) => model.create({ data: { name, ...data } })

  test('slugs are unique within the scope, however it is given', async () => {
    const places = [
      { cityId: north },
      { cityId: south },
      { city: { connect: { id: north } } },
      { city: { connect: { slug: 'north' } } },
    ]
    const created = []
    for (const place of places) created.push((await create('Cafe', place)).slug)
    expect(created).toEqual(['cafe', 'cafe', 'cafe--2', 'cafe--3'])
  })

  test('null is a scope like any other', async () => {
    expect([(await create('Cafe')).slug, (await create('Cafe', { cityId: null })).slug]).toEqual([
      'cafe',
      'cafe--2',
    ])
    await expect(create('x', { slug: 'cafe' })).rejects.toMatchObject({ code: 'SLUG_TAKEN' })
    expect(await model.friendly.exists('cafe--2', { scope: { cityId: null } })).toBe(true)
  })

  test('a record that moves keeps its slug if that is free, and else gets a number', async () => {
    await create('Cafe', { cityId: south })
    await create('Cafe', { cityId: north })
    const second = await create('Cafe', { cityId: north })
    expect((await model.update({ where: { id: second.id }, data: { cityId: south } })).slug).toBe('cafe--2')
    const where = { cityId_slug: { cityId: north, slug: 'cafe' } }
    expect((await model.update({ where, data: { city: { connect: { slug: 'south' } } } })).slug).toBe(
      'cafe--3',
    )
    expect(errors).toEqual([])
  })

  test('a form that sends the same scope back changes nothing', async () => {
    const record = await create('Cafe', { cityId: north, slug: 'chosen' })
    const data = { name: 'Cafe', slug: 'chosen', city: { connect: { slug: 'north' } } }
    expect(await model.update({ where: { id: record.id }, data })).toEqual(record)
  })

  test('find needs the scope, and stays within it on every path', async () => {
    const { id } = await create('Cafe', { cityId: north })
    for (const scope of [undefined, {}, { cityId: undefined }]) {
      await expect(model.friendly.find('cafe', { scope })).rejects.toThrow(ScopeRequiredError)
    }
    for (const key of ['cafe', 'CAFE', id]) {
      expect((await model.friendly.find(key, { scope: { cityId: north } })).record.id).toBe(id)
      for (const cityId of [south, null, { not: 0 }, [north], 'x', 2 ** 40]) {
        expect(await model.friendly.find(key, { scope: { cityId } })).toBeNull()
      }
    }
  })
})

test('the old scope no longer finds a record that moved, and does not give its slug away', async () => {
  const model = restaurants({ history: true })
  const { id } = await model.create({ data: { name: 'Cafe', cityId: north } })
  await model.update({ where: { id }, data: { cityId: south } })
  expect(await model.friendly.find('cafe', { scope: { cityId: north } })).toBeNull()
  expect((await model.create({ data: { name: 'Cafe', cityId: north } })).slug).toBe('cafe--2')
  expect((await prisma.friendlyIdSlug.findMany({ orderBy: { id: 'asc' } })).map((row) => row.scope)).toEqual(
    [north, south, north].map((city) => `city_id:${city}`),
  )
})

test('with followMoves the old scope finds it and asks for a redirect, though the slug is the same', async () => {
  const model = restaurants({ history: { followMoves: true } })
  const { id } = await model.create({ data: { name: 'Cafe', cityId: north } })
  await model.update({ where: { id }, data: { cityId: south } })
  expect(await model.friendly.find('cafe', { scope: { cityId: north }, select: { id: true } })).toEqual({
    record: { id },
    param: 'cafe',
    matchedBy: 'history',
    redirect: true,
  })
})

test('different scopes never have the same text', async () => {
  const db = extend({ doc: { from: 'title', scope: ['tenant', 'shelf', 'folder'], history: true } })
  const scopes = [
    { folder: null, shelf: 'FICTION', tenant: 'a' },
    { folder: '', shelf: 'FICTION', tenant: 'a' },
    { folder: 'x,shelf:poetry,tenant:y', shelf: 'POETRY', tenant: 'z' },
    { folder: 'x', shelf: 'POETRY', tenant: 'y,shelf:poetry,tenant:z' },
    { folder: "'; --", shelf: 'POETRY', tenant: '\\0' },
  ]
  for (const scope of scopes) {
    const { id, slug } = await db.doc.create({ data: { title: 'Same', ...scope } })
    await db.doc.update({ where: { id }, data: { title: 'Renamed' } })
    expect([slug, (await db.doc.friendly.find('same', { scope })).record.id]).toEqual(['same', id])
  }
  expect((await prisma.friendlyIdSlug.findFirst({ orderBy: { id: 'asc' } })).scope).toBe(
    'folder:,shelf:fiction,tenant:a',
  )
})

test('a scope that the database fills in counts', async () => {
  const db = extend({ ticket: { from: 'title', scope: 'tenant' } })
  await db.ticket.create({ data: { title: 'A', tenant: 'none' } })
  expect((await db.ticket.create({ data: { title: 'A' } })).slug).toBe('a--2')
})

test('a list can be limited to a part of the scope, whatever its value holds', async () => {
  const site = extend({ doc: { from: 'title', scope: ['tenant', 'folder', 'shelf'], history: true } })
  const routes = defineRoutes(site, { doc: '/:tenant/:folder/:shelf/:doc' })
  const tenants = ['a', 'ab', 'a,b', '%', 'A\\!']
  await site.doc.createMany({ data: tenants.map((tenant) => ({ tenant, folder: 'f', title: 'Old' })) })
  await site.doc.updateMany({ data: { title: 'Now' } })
  for (const tenant of tenants) {
    const paths = []
    for await (const { from } of routes.redirects({ scope: { tenant } })) paths.push(from)
    expect(paths).toEqual([`/${encodeURIComponent(tenant)}/f/FICTION/old`])
  }
})

test("two records that return to the null scope with each other's slugs get their own back", async () => {
  const db = extend({ restaurant: { from: 'name', scope: 'city', history: true } })
  const { id: cityId } = await prisma.city.create({ data: { name: 'Far', slug: 'far' } })
  for (const id of [101, 102]) await db.restaurant.create({ data: { id, name: 'Inn' } })
  await db.restaurant.update({ where: { id: 102 }, data: { cityId, slug: 'inn' } })
  await db.restaurant.update({ where: { id: 101 }, data: { cityId, slug: 'inn--2' } })
  await db.city.update({ where: { id: cityId }, data: { restaurants: { set: [] } } })
  expect(await slugs('restaurant')).toEqual(['inn', 'inn--2'])
})
