// A slug that was spelled by earlier rules, or under other options, still counts as generated.
import { expect, test } from 'vitest'
import { pinyin } from '../../../src/pinyin'
import { useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const posts = (options) => extend({ post: { from: 'title', history: true, ...options } }).post

test.each([
  ['Київ', 'kyyiv', { locale: 'uk' }],
  ['Malmö', 'malmoe--2', { locale: 'sv' }],
  ['Объект', 'obuekt', {}],
  ['Müller', 'muller', { locale: 'de' }],
  ['Müller', 'mueller', { locale: 'de', unicode: true }],
  ['Объект', 'obuekt', { unicode: true }],
  ['银行', 'yin-xing', { romanize: pinyin }],
  ['2024 abcdefghijklmnop', '2024--2', { maxLength: 12 }],
  ['ab cdefghijk', 'ab--2', { maxLength: 12 }],
])('%s keeps %s until its source changes, with %j', async (title, slug, options) => {
  const post = posts(options)
  const { id } = await prisma.post.create({ data: { title, slug } })
  await post.friendly.backfill()
  expect((await post.update({ where: { id }, data: { title, views: 1 } })).slug).toBe(slug)
  expect((await post.update({ where: { id }, data: { title: 'Other' } })).slug).toBe('other')
})

test('a backfill with regenerate gives the new spelling, and the old one redirects', async () => {
  const { friendly } = posts({ locale: 'uk' })
  await prisma.post.create({ data: { title: 'Київ', slug: 'kyyiv' } })
  await friendly.backfill({ regenerate: true })
  expect(await friendly.find('kyyiv')).toMatchObject({ param: 'kyiv', redirect: true })
})

test.each([{}, { param: 'id-slug' }])(
  'a key that is still percent-encoded is found with no redirect, with %j',
  async (options) => {
    const post = posts({ unicode: true, ...options })
    const param = post.friendly.toParam(await post.create({ data: { title: 'Привет мир' } }))
    expect(await post.friendly.find(encodeURIComponent(param))).toMatchObject({ param, redirect: false })
    expect(await post.friendly.find(encodeURIComponent(param.toUpperCase()))).toMatchObject({
      param,
      redirect: true,
    })
    expect(await post.friendly.find('100%')).toBeNull()
  },
)
