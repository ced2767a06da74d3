// Writes of one record, against the plain call, and against the same round trips written by hand in plain Prisma.
import { create, fresh, plainRow } from './rows'
import { comparison, type Stage } from './stage'

/** The SQL is PostgreSQL's. None of it handles a slug that is taken. */
function byHand(client, record) {
  const look = (tx, slug) =>
    tx.$queryRaw`SELECT 1 FROM "Tag" WHERE slug = ${slug} UNION ALL SELECT 1 FROM friendly_id_slugs WHERE slug = ${slug} AND sluggable_type = 'Tag' AND scope = ''`
  const remember = (tx, { id, slug }) =>
    tx.$executeRaw`INSERT INTO friendly_id_slugs (slug, sluggable_type, sluggable_id) VALUES (${slug}, 'Tag', ${String(id)})`
  const where = { id: record.id }
  return {
    async create(data = plainRow(fresh())) {
      await client.$queryRaw`SELECT 1 FROM "Tag" WHERE slug = ${data.slug}`
      await client.tag.create({ data })
    },
    createWithHistory: (data = plainRow(fresh())) =>
      client.$transaction(async (tx) => {
        await look(tx, data.slug)
        await remember(tx, await tx.tag.create({ data }))
      }),
    async rename(data = plainRow(fresh())) {
      await client.tag.findUnique({ where })
      await look(client, data.slug)
      await client.$transaction(async (tx) => remember(tx, await tx.tag.update({ where, data })))
    },
    async save() {
      const { name } = await client.tag.findUnique({ where })
      await client.tag.update({ where, data: { name } })
    },
  }
}

function withHistory(client, row, record) {
  const where = { id: record.id }
  let doomed
  return {
    rename: { run: () => client.tag.update({ where, data: row() }) },
    save: {
      before: async () => (record = await client.tag.findUnique({ where })),
      run: () => client.tag.update({ where, data: { name: record.name } }),
    },
    upsert: { run: (data = row()) => client.tag.upsert({ where: { id: -1 }, create: data, update: data }) },
    delete: {
      before: async () => (doomed = await client.tag.create({ data: row() })),
      run: () => client.tag.delete({ where: { id: doomed.id } }),
    },
  }
}

const named = (prefix, contenders) =>
  Object.fromEntries(
    Object.entries(contenders).map(([name, value]) => [
      `${prefix} ${name}`,
      typeof value === 'function' ? { run: value } : value,
    ]),
  )

export async function singleWrites(on: Stage) {
  const records = []
  for (let count = 0; count < 3; count++) records.push(await create(on.timed.history))
  await on.timed.history.tag.createMany({ data: Array.from({ length: 5000 }, () => ({ name: fresh() })) })
  const titles = () => ({ title: fresh(), titleDe: fresh() })
  const pages = []
  for (let count = 0; count < 2; count++) pages.push(await on.timed.bilingual.page.create({ data: titles() }))
  if (on.kind === 'postgresql') await on.execute('ANALYZE')
  const line = comparison(
    on,
    ({ base, peer, slugged, optimistic, history, optimisticHistory, bilingual }) => ({
      plain: { run: () => base.tag.create({ data: plainRow(fresh()) }) },
      peer: {
        run: () =>
          peer.tag.createWithSlug({
            data: { name: fresh() },
            sourceField: 'name',
            targetField: 'slug',
            unique: true,
          }),
      },
      ...Object.fromEntries(
        Object.entries({ slugged, optimistic, history, optimisticHistory }).map(([name, client]) => [
          name,
          { run: () => create(client) },
        ]),
      ),
      'our bilingual': { run: () => bilingual.page.update({ where: { id: pages[0].id }, data: titles() }) },
      'plain bilingual': {
        run: () =>
          base.page.update({
            where: { id: pages[1].id },
            data: { ...titles(), slug: fresh(), slugDe: fresh() },
          }),
      },
      ...named('hand', byHand(base, records[0])),
      ...named(
        'plain',
        withHistory(base, () => plainRow(fresh()), records[1]),
      ),
      ...named(
        'our',
        withHistory(history, () => ({ name: fresh() }), records[2]),
      ),
    }),
    on.isRemote ? 60 : 300,
  )
  const againstHand = async (ours, theirs) => {
    if (on.kind === 'postgresql')
      await line('the same, against its round trips by hand', ours, `hand ${theirs}`, 1.15)
  }
  await line('`create`', 'slugged', 'plain')
  await againstHand('slugged', 'create')
  await line('the same, against the peer', 'slugged', 'peer', 1)
  await line('`create`, `optimistic`', 'optimistic', 'plain', 1.15)
  await line('`create` with history', 'history', 'plain')
  await againstHand('history', 'createWithHistory')
  await line('`create` with history, `optimistic`', 'optimisticHistory', 'plain', 2.7)
  await line('a rename with history', 'our rename', 'plain rename')
  await againstHand('our rename', 'rename')
  await line('a rename in two languages, with history', 'our bilingual', 'plain bilingual')
  await line('a form save with the title unchanged', 'our save', 'plain save')
  await againstHand('our save', 'save')
  await line('an `upsert` that creates, with history', 'our upsert', 'plain upsert')
  await line('`delete` with history', 'our delete', 'plain delete')
}
