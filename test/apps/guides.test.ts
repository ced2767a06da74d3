// Runs the code of the guides as it is printed, and then checks what their text says of it.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/generate.js'
import { friendlyId } from '../../src'
import { times, useDatabase } from '../support/suite'

const [{ prisma }, shop] = [await useDatabase({ models: 'dated' }), await useDatabase({ models: 'shop' })]
const ENTRIES = { '': '../src', '/routes': '../src/routes', '/express': '../src/routes/adapters/express' }
let count = 0

/** Runs the TypeScript under a heading as one module, and returns its top-level names. */
async function run(page, heading, more = {}) {
  const section = readFileSync(join(root, 'docs', page), 'utf8')
    .split(/^## /m)
    .filter((text) => heading.test(text))
    .join('')
  const code = [...section.matchAll(/^ *```ts\n([^]*?)^ *```/gm)].map(([, code]) => code).join('\n')
  const lines = code
    .replace(/'prisma-extension-friendly-id(\/\w+)?'/g, (_, entry = '') => `'${ENTRIES[entry]}'`)
    .replace(/^ *export |^import \{ db \}.*/gm, '')
  const names = [...lines.matchAll(/^(?:const|(?:async )?function\*?) (\w+)/gm)].map(([, name]) => name)
  const given = (globalThis.guide = { prisma, shopPrisma: shop.prisma, friendlyId, ...more })
  const file = join(root, 'generated', `guide-${process.pid}-${count++}.ts`)
  writeFileSync(
    file,
    `const { ${Object.keys(given)} } = globalThis.guide\n${lines}\nexport default { ${names} }`,
  )
  onTestFinished(async () => (await import('node:fs')).rmSync(file))
  return (await import(file)).default
}

const at = (routes, path) => routes.resolve(path).then(({ status, location }) => location ?? status)

test('user names', async () => {
  const { db, checkName, changeName, freeOldNames, eraseUser } = await run('user-names.md', /^/)
  const [kim, other] = [
    await db.user.create({ data: { login: 'kim' } }),
    await db.user.create({ data: { login: 'other' } }),
  ]
  expect(await changeName(kim.id, 'kim-l')).toMatchObject({ user: { login: 'kim-l' } })
  expect(await changeName(other.id, 'Kim')).toHaveProperty('error')
  expect(await changeName(other.id, 'kim-l')).toHaveProperty('error')
  expect(await db.user.friendly.find(String(kim.id))).toBeNull()
  expect([await freeOldNames(), (await checkName('kim', other.id)).available]).toEqual([0, false])
  await prisma.friendlyIdSlug.updateMany({
    where: { slug: 'kim' },
    data: { retiredAt: new Date('2020-01-01') },
  })
  expect([await freeOldNames(), (await checkName('kim', other.id)).available]).toEqual([1, true])
  await changeName(kim.id, 'kim-m')
  await eraseUser(kim.id)
  expect(await prisma.friendlyIdSlug.count({ where: { slug: { contains: 'kim' } } })).toBe(0)
})

test('a shop', async () => {
  const { routes } = await run('shop.md', /^(# |A product)/)
  expect(await at(routes, '/shop/kitchen/kettle')).toBe('/shop/camping')
  expect(await at(routes, '/shop/camping/kettle')).toBe('/shop/camping')
})

test('links and a sitemap for search engines', async () => {
  const { db, routes, linksFor, sitemap } = await run('seo.md', /^(# |A sitemap)/)
  await db.page.createMany({
    data: times(2500, (index) => ({ title: `Cheese ${index}`, titleDe: index ? null : 'Käse' })),
  })
  expect(linksFor(await routes.resolve('/de/kaese'), 'de')).toEqual([
    { rel: 'canonical', href: 'https://example.com/de/kaese' },
    { rel: 'alternate', hreflang: 'en', href: 'https://example.com/en/cheese-0' },
    { rel: 'alternate', hreflang: 'de', href: 'https://example.com/de/kaese' },
  ])
  let xml = ''
  for await (const part of sitemap('de')) xml += part
  expect(xml.match(/<loc>/g)).toHaveLength(2500)
  expect(xml).toContain('<loc>https://example.com/de/cheese-2499</loc>')
})

test('a catch-all page', async () => {
  const app = express()
  const { db } = await run('seo.md', /^A catch-all/, { app })
  await db.page.create({ data: { title: 'Cheese' } })
  const server = app.listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await new Promise((resolve) => server.once('listening', resolve))
  const status = async (path) => (await fetch(`http://127.0.0.1:${server.address().port}${path}`)).status
  expect(await Promise.all(['/en/cheese', '/xx/cheese', '/en/cheese/more'].map(status))).toEqual([
    200, 404, 404,
  ])
})

test('moving from WordPress', async () => {
  const { routes, importPosts, brokenAmong } = await run('moving-a-site.md', /^(WordPress|Checking)/)
  const item = ({ id, title, name, link, type = 'post', status = 'publish', more = '' }) => `<item>
    <title><![CDATA[${title}]]></title><link>https://old.example.com${link}</link><wp:post_id>${id}</wp:post_id>
    <wp:post_name><![CDATA[${name}]]></wp:post_name><wp:status><![CDATA[${status}]]></wp:status>
    <wp:post_type><![CDATA[${type}]]></wp:post_type>${more}</item>`
  const oldSlug = `<wp:postmeta><wp:meta_key><![CDATA[_wp_old_slug]]></wp:meta_key>
    <wp:meta_value><![CDATA[coffee]]></wp:meta_value></wp:postmeta>`
  const items = [
    { id: 7, title: 'Tom &#038; Jerry&#8217;s <em>best</em>', name: '', link: '/?p=7' },
    { id: 8, title: 'Caf&eacute;', name: 'caf%c3%a9-2', link: '/2019/04/caf%c3%a9-2/', more: oldSlug },
    { id: 9, title: '1984', name: 'orwell', link: '/2019/05/orwell/' },
    { id: 10, title: 'Logo', name: 'logo', link: '/logo/', type: 'attachment' },
    { id: 11, title: 'Secret', name: 'secret', link: '/?p=11', status: 'draft' },
  ]
  const xml = `<?xml version="1.0" encoding="UTF-8" ?>
    <rss version="2.0" xmlns:wp="http://wordpress.org/export/1.2/"><channel>${items.map(item).join('')}</channel></rss>`
  expect(await importPosts(xml)).toEqual([])
  const paths = ['/?p=7', '/2019/04/caf%C3%A9-2/', '/2019/04/coffee/', '/?p=9']
  expect(await Promise.all(paths.map((path) => at(routes, path)))).toEqual([
    '/posts/tom-jerrys-best',
    '/posts/cafe-2',
    '/posts/cafe-2',
    '/posts/orwell',
  ])
  expect(await brokenAmong(items.map(({ link }) => `https://old.example.com${link}`))).toEqual([
    'https://old.example.com/logo/',
    'https://old.example.com/?p=11',
  ])
})

test('moving from Shopify', async () => {
  const { db, importProducts } = await run('moving-a-site.md', /^Shopify/)
  const { id } = await db.category.create({ data: { title: 'All', slug: 'all' } })
  await importProducts(
    '\ufeffHandle,Title,Option1 Value\nkettle-1,"Kettle, red",S\nkettle-1,,L\npan,Pan,\n',
    id,
  )
  await importProducts('Title,URL handle\nPot,pot-1\n', id)
  expect(await shop.slugs('product')).toEqual(['kettle-1', 'pan', 'pot-1'])
  expect(() => importProducts('Title,Slug\nCup,cup-1\n', id)).toThrow('no column')
})

const posts = prisma.$extends(
  friendlyId({ models: { post: { from: 'title', history: true, regenerate: 'ifGenerated' } } }),
)

test('a seed that runs again after a rename', async () => {
  await run('recipes.md', /^Seeding/, { db: posts })
  await posts.post.update({ where: { slug: 'about' }, data: { slug: 'company' } })
  await run('recipes.md', /^Seeding/, { db: posts })
  expect((await posts.post.findMany({ orderBy: { id: 'asc' } })).map(({ slug }) => slug)).toEqual([
    'hello',
    'company',
  ])
})

test('a form with zod', async () => {
  const { savePost } = await run('recipes.md', /^A form with zod/, { db: posts })
  await posts.post.createMany({
    data: [
      { id: 1, title: 'Plan' },
      { id: 2, title: 'Other' },
    ],
  })
  for (const slug of ['plan', 'new'])
    expect(await savePost(2, { title: 'Other', slug })).toEqual({
      errors: { slug: [`This address is not available. Try ${slug}--2.`] },
    })
  expect(await savePost(2, { title: 'Goal', slug: 'other' })).toMatchObject({ post: { slug: 'goal' } })
})

test('a URL form of your own', async () => {
  const { db } = await run('plugins.md', /^A URL form/)
  const post = await db.post.create({ data: { id: 42, title: 'Hello' } })
  expect(db.post.friendly.toParam(post)).toBe('42_hello')
  expect(await db.post.friendly.find('42_anything')).toMatchObject({ param: '42_hello', redirect: true })
})

test('a random source', async () => {
  const { db } = await run('slugged.md', /^A source that is random/)
  const { id, slug } = await db.post.create({ data: { title: 'Plan' } })
  expect(slug).toMatch(/^plan-\w{8}$/)
  expect((await db.post.update({ where: { id }, data: { title: 'Other' } })).slug).toBe(slug)
})

test('taking over the slugs of a slugify loop', async () => {
  for (const [id, slug] of ['dont-stop', 'dont-stop-2', 'my-favourite'].entries())
    await prisma.post.create({ data: { id: id + 1, title: "Don't stop", slug } })
  const { db } = await run('existing-tables.md', /^A table that has/)
  expect(await db.post.friendly.backfill()).toEqual({ scanned: 3, updated: 0, recorded: 3, skipped: [] })
  await prisma.post.update({ where: { id: 1 }, data: { title: 'Edited in Studio' } })
  const follows = await Promise.all([1, 2, 3].map((id) => db.post.friendly.isGenerated({ id })))
  expect(follows).toEqual([false, true, false])
  await db.post.update({ where: { id: 1 }, data: { slug: '' } })
  expect(await db.post.friendly.find('dont-stop')).toMatchObject({ param: 'edited-in-studio' })
})
