// Runs random writes against the database and a plain in-memory model, and compares them after each one.
// MODEL_RUNS=500 makes it a long run, and MODEL_SEED picks other sequences.
// @module-tag random
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { round } from '../../support/random'
import { provider, useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const CITIES = [1, 2]

/** What the documentation says, in as few lines as it can be said. */
class Model {
  records = new Map()
  /** By `scope/slug`, the id of the record that has or had it. */
  urls = new Map()
  constructor(keeps) {
    this.keeps = keeps
  }

  isFree = (cityId, slug, id) => (this.urls.get(`${cityId}/${slug}`) ?? id) === id && slug !== 'new'
  stems = (slug, name) => new RegExp(`^${name}(--\\d+)?$`).test(slug)

  /** Checks the slug that a written record got, where `others` were written by the same call. */
  accept({ id, name, cityId, slug }, given, others) {
    const before = this.records.get(id)
    const isRenamed = before && before.name !== name && this.stems(before.slug, before.name)
    const isFree = (slug) =>
      this.isFree(cityId, slug, id) &&
      !others.some((other) => other.id !== id && other.cityId === cityId && other.slug === slug)
    if (given && (given !== before?.slug || isFree(given))) expect(slug).toBe(given)
    else if (before && (given || (given !== '' && !isRenamed)) && isFree(before.slug))
      expect(slug).toBe(before.slug)
    else if (isFree(name)) expect(slug).toBe(name)
    else expect(slug).toMatch(new RegExp(`^${name}--\\d+$`))
    expect(isFree(slug), `${slug} was free`).toBe(true)
  }

  save(record) {
    this.records.set(record.id, record)
    this.urls.set(`${record.cityId}/${record.slug}`, record.id)
  }

  delete(id) {
    this.records.delete(id)
    if (!this.keeps) for (const [url, owner] of this.urls) if (owner === id) this.urls.delete(url)
  }
}

const name = fc.constantFrom('a', 'b', 'c', 'new')
const city = fc.constantFrom(...CITIES)
const scope = fc.constantFrom(...CITIES, null)
const slug = fc.constantFrom(undefined, undefined, undefined, '', 'mine', 'a--2')
const row = fc.record({ name, cityId: scope, slug })
const rows = fc.array(fc.record({ name, cityId: scope }), { maxLength: 4 })
const target = fc.nat()

const inCity = (db, id, restaurants) => db.city.update({ where: { id }, data: { restaurants } })
const withoutCity = (list) => list.map(({ name, id }) => ({ name, id }))

/**
 * Each step says what it does to the plain fields, as `{ id: changes }` with `null` for a deletion, and how
 * to ask Prisma for that. `at.pick(n)` is an existing id, `at.fresh()` a new one, `at.all(f)` the ids that match.
 */
const each = (ids, changes) => Object.fromEntries(ids.map((id) => [id, changes]))
const created = (list) => Object.fromEntries(list.map(({ id, ...data }) => [id, data]))
const withIds = (at, list) => list.map((data) => ({ ...data, id: at.fresh() }))
const step = (label, inputs, plan) =>
  fc.tuple(...inputs).map((args) => ({
    label,
    args,
    plan: (at) => plan(at, ...args),
    toString: () => `${label} ${JSON.stringify(args)}`,
  }))

const steps = fc.oneof(
  step('create', [row], (at, data, id = at.fresh()) => [
    { [id]: data },
    (db) => db.restaurant.create({ data: { ...data, id } }),
  ]),
  step('createMany', [rows], (at, list, data = withIds(at, list)) => [
    created(data),
    (db) =>
      db.restaurant.createMany({
        data,
        ...(provider !== 'sqlite' && { skipDuplicates: list.length % 2 === 0 }),
      }),
  ]),
  step('batch', [rows], (at, list, all = withIds(at, list)) => [
    created(all),
    (db) => db.$transaction(all.map((data) => db.restaurant.create({ data }))),
  ]),
  step('rename', [target, name, slug], (at, n, name, slug, id = at.pick(n)) => [
    { [id]: { name, slug } },
    (db) => db.restaurant.update({ where: { id }, data: { name, slug } }),
  ]),
  step('move', [target, row], (at, n, data, id = at.pick(n)) => [
    { [id]: data },
    (db) => db.restaurant.update({ where: { id }, data }),
  ]),
  step(
    'upsert',
    [target, fc.boolean(), row],
    (at, n, exists, data, id = exists ? at.pick(n) : at.fresh()) => [
      { [id]: data },
      (db) => db.restaurant.upsert({ where: { id }, create: { ...data, id }, update: data }),
    ],
  ),
  step(
    'updateMany',
    [name, fc.oneof(fc.record({ name }), fc.record({ cityId: scope }))],
    (at, name, data) => [
      each(
        at.all((r) => r.name === name),
        data,
      ),
      (db) => db.restaurant.updateMany({ where: { name }, data }),
    ],
  ),
  step('delete', [target], (at, n, id = at.pick(n)) => [
    { [id]: null },
    (db) => db.restaurant.delete({ where: { id } }),
  ]),
  step('deleteMany', [name, scope], (at, name, cityId) => [
    each(
      at.all((r) => r.name === name && r.cityId === cityId),
      null,
    ),
    (db) => db.restaurant.deleteMany({ where: { name, cityId } }),
  ]),
  step('nested create', [city, rows, fc.boolean()], (at, cityId, list, many, all = withIds(at, list)) => [
    created(all.map((data) => ({ ...data, cityId }))),
    (db) =>
      inCity(db, cityId, many ? { createMany: { data: withoutCity(all) } } : { create: withoutCity(all) }),
  ]),
  step('nested updateMany', [city, name], (at, cityId, name) => [
    each(
      at.all((r) => r.cityId === cityId),
      { name },
    ),
    (db) => inCity(db, cityId, { updateMany: { where: {}, data: { name } } }),
  ]),
  step('nested deleteMany', [city, name], (at, cityId, name) => [
    each(
      at.all((r) => r.cityId === cityId && r.name === name),
      null,
    ),
    (db) => inCity(db, cityId, { deleteMany: { name } }),
  ]),
  step('connect and update', [city, target, name], (at, cityId, n, name, id = at.pick(n)) => [
    { [id]: { cityId, name } },
    (db) => inCity(db, cityId, { connect: { id }, update: { where: { id }, data: { name } } }),
  ]),
  step(
    'connectOrCreate',
    [city, target, fc.boolean()],
    (at, cityId, n, exists, id = exists ? at.pick(n) : at.fresh()) => [
      { [id]: exists ? { cityId } : { cityId, name: 'a' } },
      (db) => inCity(db, cityId, { connectOrCreate: { where: { id }, create: { id, name: 'a' } } }),
    ],
  ),
  step('disconnect', [city], (at, cityId, ids = at.all((r) => r.cityId === cityId)) => [
    each(ids, { cityId: null }),
    (db) => inCity(db, cityId, { disconnect: ids.map((id) => ({ id })) }),
  ]),
  step('set', [city, name], (at, cityId, name, ids = at.all((r) => r.name === name)) => [
    {
      ...each(
        at.all((r) => r.cityId === cityId),
        { cityId: null },
      ),
      ...each(ids, { cityId }),
    },
    (db) => inCity(db, cityId, { set: ids.map((id) => ({ id })) }),
  ]),
)

async function run(keeps, sequence) {
  await prisma.$transaction([prisma.restaurant.deleteMany(), prisma.friendlyIdSlug.deleteMany()])
  const db = extend({
    restaurant: { from: 'name', scope: 'city', history: { onDelete: keeps ? 'keep' : 'free' } },
  })
  const model = new Model(keeps)
  const known = new Set()
  let lastId = 0
  const all = (matches) => [...model.records.values()].filter(matches).map(({ id }) => id)
  const at = { all, fresh: () => ++lastId, pick: (n) => all(() => true)[n % model.records.size] }

  for (const [{ plan, label }, inTransaction] of sequence) {
    const [effects, write] = plan(at)
    if ('undefined' in effects) continue
    const changes = Object.entries(effects).map(([id, data]) => [Number(id), data])
    const isRefused = changes.some(([id, data]) => {
      const before = model.records.get(id)
      return (
        data?.slug &&
        data.slug !== before?.slug &&
        !model.isFree({ ...before, ...data }.cityId, data.slug, id)
      )
    })
    const done = inTransaction && label !== 'batch' ? db.$transaction(write) : write(db)
    // Promise 1: only a slug that the caller insists on can fail a write.
    await (isRefused ? expect(done).rejects.toMatchObject({ code: 'SLUG_TAKEN' }) : done)

    const stored = await prisma.restaurant.findMany({
      select: { id: true, name: true, cityId: true, slug: true },
      orderBy: { id: 'asc' },
    })
    const applied = isRefused ? [] : changes
    const written = stored.filter(({ id }) => applied.some(([changed]) => changed === id))
    for (const record of written) model.accept(record, effects[record.id].slug, written)
    for (const [id, data] of applied) {
      if (data)
        model.save({
          ...model.records.get(id),
          ...data,
          id,
          slug: written.find((record) => record.id === id)?.slug,
        })
      else model.delete(id)
    }
    // Promise 3: apart from slugs, the rows are what the plain client would have left.
    expect(stored).toEqual([...model.records.values()].sort((a, b) => a.id - b.id))

    // Promise 2: every URL there has ever been leads to its record or to nothing, until it is freed.
    for (const url of model.urls.keys()) known.add(url)
    await Promise.all(
      [...known].map(async (url) => {
        const [city, key] = url.split('/')
        const cityId = JSON.parse(city)
        const owner = model.records.get(model.urls.get(url))
        const found = await db.restaurant.friendly.find(key, { scope: { cityId } })
        expect(found && [found.record.id, found.param], url).toEqual(
          owner?.cityId === cityId ? [owner.id, owner.slug] : null,
        )
      }),
    )
    expect(await prisma.friendlyIdSlug.count()).toBe(model.urls.size)
  }
}

test('random writes keep the three promises', { timeout: 3_600_000 }, async () => {
  await prisma.city.createMany({ data: CITIES.map((id) => ({ id, name: 'City', slug: `city-${id}` })) })
  const sequences = fc.array(fc.tuple(steps, fc.boolean()), { minLength: 1, maxLength: 30, size: 'max' })
  await fc.assert(fc.asyncProperty(fc.boolean(), sequences, run), round(15))
})
