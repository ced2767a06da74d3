// `draft` as a function, by which a record can become public with no write.
import { describe, expect, test } from 'vitest'
import { useDatabase } from '../../support/suite'

const { extend, prisma } = await useDatabase({ models: 'shop' })
const [PAST, FUTURE] = [new Date('2020-01-01'), new Date('2100-01-01')]

describe.each([undefined, ['publishAt']])('with dependsOn: %j', (dependsOn) => {
  let now
  const draft = ({ publishAt }) => !publishAt || publishAt > now
  const { product } = extend({ product: { from: 'title', history: { onDelete: 'keep' }, draft, dependsOn } })
  const update = (data) => product.update({ where: { id: 1 }, data })
  async function scheduled() {
    now = PAST
    await prisma.category.create({ data: { id: 1, title: 'All' } })
    await product.create({
      data: { id: 1, title: 'Secret merger', categoryId: 1, publishAt: new Date('2050-01-01') },
    })
    await update({ title: 'News' })
    now = FUTURE
  }

  test('a title from under embargo is not kept, and the one that went public is', async () => {
    await scheduled()
    await update({ title: 'Big news' })
    await update({ publishAt: null })
    await update({ title: 'Reworked' })
    await update({ title: 'Again' })
    expect(await product.friendly.history({ id: 1 })).toEqual(['again', 'big-news', 'news'])
  })

  test('that slug is kept also if the next write makes the record a draft again, or deletes it', async () => {
    await scheduled()
    await product.updateMany({ data: { publishAt: null } })
    await update({ title: 'Hidden' })
    await product.delete({ where: { id: 1 } })
    expect(await product.friendly.history({ id: 1 })).toEqual(['news'])
  })
})

test('an async function is refused', async () => {
  const { category } = extend({ category: { from: 'title', history: true, draft: async () => false } })
  await expect(category.create({ data: { title: 'A' } })).rejects.toThrow('cannot be async')
})
