// A slug that is unique without its parent, as a shop's product is without its category.
import { describe, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { extend, prisma } = await useDatabase({ models: 'shop' })

describe.each([true, false])('with followMoves: %s', (followMoves) => {
  const db = extend({ category: {}, product: {} }, { from: 'title', history: { followMoves } })
  const routes = defineRoutes(db, { product: '/shop/:category/:product', category: '/all/*category' })
  const at = (path, options) =>
    routes.resolve(path, options).then(({ status, location }) => location ?? status)
  const moved = (location) => (followMoves ? location : 'notFound')
  const seed = () =>
    db.category.createMany({
      data: ['Kitchen', 'Garden', 'Pots'].map((title, index) => ({ id: index + 1, title })),
    })

  test('a product is asked for under the category that it has left', async () => {
    await seed()
    const { id } = await db.product.create({ data: { title: 'Kettle', categoryId: 1 } })
    await db.product.update({ where: { id }, data: { title: 'Can', categoryId: 2 } })
    for (const path of ['/shop/kitchen/kettle', '/shop/kitchen/can'])
      expect(await at(path)).toBe(moved('/shop/garden/can'))
    expect(await at('/shop/nothing/can')).toBe('notFound')
    for (const hidden of [1, 2])
      expect(await at('/shop/kitchen/can', { where: { category: { id: { not: hidden } } } })).toBe('notFound')
    expect(await at('/shop/kitchen/can', { scope: { categoryId: 1 } })).toBe('notFound')
  })

  test('a page of a tree is asked for under another parent, or at the root', async () => {
    await seed()
    await prisma.category.update({ where: { id: 3 }, data: { parentId: 2 } })
    for (const path of ['/all/kitchen/pots', '/all/pots'])
      expect(await at(path)).toBe(moved('/all/garden/pots'))
    expect(await at('/all/garden/pots')).toBe('found')
  })
})

test('an import warns if a product of another category could move to its path', async () => {
  const db = extend({ category: {}, product: {} }, { from: 'title', history: true })
  const routes = defineRoutes(db, { product: '/:category/:product' }, { pathAliases: true })
  for (const title of ['Kitchen', 'Camping']) await db.category.create({ data: { title } })
  await db.category.create({
    data: { title: 'Garden', products: { create: [{ title: 'Can' }, { title: 'Hose' }] } },
  })
  const rows = ['/kitchen/can', '/camping/hose'].map((from) => ({ from, to: '/garden/can' }))
  expect((await routes.importRedirects(rows)).map(({ result, message }) => [result, message])).toEqual([
    ['added', undefined],
    ['added', expect.stringContaining('Another Product has the slug "hose"')],
  ])
})

test.each([
  [undefined, 'İzmit', 'izmit'],
  ['tr', 'İzmit', 'izmit'],
  ['tr', 'Isparta', 'ısparta'],
])('under unicode and the locale %s, /%s redirects to /%s', async (locale, title, slug) => {
  const db = extend({ category: { from: 'title', unicode: true, locale } })
  await db.category.create({ data: { title } })
  const { location } = await defineRoutes(db, { category: '/:category' }).resolve(
    `/${encodeURIComponent(title)}`,
  )
  expect(location).toBe(`/${encodeURIComponent(slug)}`)
})
