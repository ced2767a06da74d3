// The README's comparison with what people would use instead.
import slugify from 'slugify'
import { times } from './rows'
import type { Stage } from './stage'

async function createInLoop(client, name) {
  const base = slugify(name, { lower: true, strict: true })
  let slug = base
  for (let number = 2; await client.tag.findUnique({ where: { slug } }); number++) slug = `${base}-${number}`
  return client.tag.create({ data: { name, slug } })
}

export async function alternatives(on: Stage) {
  if (on.kind !== 'postgresql') return
  const { plain, slugged, peer } = on.logged
  const contenders = {
    'this library': [(name) => slugged.tag.create({ data: { name } }), '--'],
    'a `slugify` loop': [(name) => createInLoop(plain, name), '-'],
    'prisma-extension-create-with-slug': [
      (name) =>
        peer.tag.createWithSlug({ data: { name }, sourceField: 'name', targetField: 'slug', unique: true }),
      '-',
      0,
    ],
  }
  for (const [label, [create, separator, offset = 1]] of Object.entries(contenders)) {
    await plain.tag.deleteMany()
    const results = await Promise.allSettled(times(100, () => create('Race')))
    await plain.tag.createMany({
      data: times(999, (index) => ({
        name: 'Same',
        slug: index ? `same${separator}${index + offset}` : 'same',
      })),
    })
    on.sent.length = 0
    await create('Same')
    const succeeded = results.filter(({ status }) => status === 'fulfilled').length
    console.log(
      `| ${label}: of 100 concurrent equal titles, and statements for the 1,000th | ${succeeded} succeed | | | ${on.sent.length} | |`,
    )
  }
}
