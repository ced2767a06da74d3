// Turns a random step into calls on a site. Each edit returns what the ledger must know beyond the stored rows.
import { expect } from 'vitest'
import { SHAPES, TENANTS } from './sites'

const defined = (object) =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined))

/** `rows` has the site's records by model. Returns the function that makes the calls on a client. */
export function editOf({ site, config, rows, nextId, plain, ledger, lifted }, step) {
  const { models } = SHAPES[site.shape]
  const names = Object.keys(models)
  const among = (name, number, list = rows[name]) => list[number % list.length]
  const asked = names[step.model % names.length]
  const name = models[asked].parent && rows[models[asked].parent].length === 0 ? names[0] : asked
  const { parent, key, children, scope: isScoped } = models[name]
  const [target, other] = [among(name, step.target), among(name, step.other)]
  const where = { id: target?.id }
  const locale = step.flag && config[name].locales ? 'de' : undefined
  const child = names.find((candidate) => models[candidate].parent === name)

  const dataFor = (name, { titleDe, slugDe, ...data }) =>
    defined({ ...data, ...(config[name].locales && { titleDe, slugDe }) })
  const data = dataFor(name, step.data)
  const fresh = (name, data) => ({ id: nextId(name), title: 'A', ...dataFor(name, data) })
  // In a tree, a parent has a lower id than its children, which rules out cycles.
  const parentFor = (below = Infinity) => {
    if (!parent) return among(name, step.other, TENANTS)
    if (parent !== name) return among(parent, step.other).id
    return among(name, step.other, [...rows[name].filter(({ id }) => id < below), { id: null }]).id
  }
  const placed = (data) => ({ ...fresh(name, data), ...(key && { [key]: parentFor() }) })
  const moveChildren = (db, from, into) =>
    db[child].updateMany({
      where: { [models[child].key]: from.id, ...(child === name && { id: { gt: into.id } }) },
      data: { [models[child].key]: into.id },
    })

  const EDITS = {
    create: (db) => db[name].create({ data: placed(step.data) }),
    createMany: (db) => db[name].createMany({ data: [placed(step.data), placed(step.more)] }),
    createNested: (db) =>
      db[name].create({
        data: {
          ...placed(step.data),
          ...(child && { [models[child].children]: { create: [fresh(child, step.more), fresh(child, {})] } }),
        },
      }),
    // A row from before the extension.
    insert: () => plain[name].create({ data: { ...placed(step.data), slug: null, slugDe: null } }),
    update: (db) => db[name].update({ where, data }),
    form: (db) => db[name].update({ where, data: { ...data, slug: target.slug } }),
    upsert: (db) =>
      db[name].upsert({ where: step.flag ? where : { id: 0 }, create: placed(step.more), update: data }),
    updateMany: (db) => db[name].updateMany({ where: { id: { gte: target.id } }, data }),
    updateNested: (db) =>
      child &&
      db[name].update({
        where,
        data: {
          ...data,
          [models[child].children]: { updateMany: { where: {}, data: dataFor(child, step.more) } },
        },
      }),
    move: (db) =>
      key && db[name].update({ where, data: { ...(step.flag && data), [key]: parentFor(target.id) } }),
    connect: (db) =>
      parent &&
      parentFor(target.id) &&
      db[parent].update({ where: { id: parentFor(target.id) }, data: { [children]: { connect: where } } }),
    moveAll: (db) => child && moveChildren(db, target, other),
    delete: (db) => db[name].delete({ where }),
    deleteMany: (db) => db[name].deleteMany({ where: { id: { in: [target.id, other.id] } } }),
    async alias(db) {
      await db[name].friendly.alias(target, step.slug, { locale })
      return { alias: { name, id: target.id, slug: decodeURIComponent(step.slug), locale } }
    },
    async aliasPath(db) {
      // Two scopes can have one whole path, so only the models without a scope compete.
      const own = isScoped ? `${name}${target.id}` : step.other % 2
      const path = step.more.title ? `/?p=${own}` : `/2019/old/${own}.html`
      await db[name].friendly.alias(target, path, { locale })
      return site.pathAliases && { wholePath: { name, id: target.id, path, locale } }
    },
    // The path is one that a later record could get.
    async importRedirect(client) {
      const to = site.pathAliases && ledger.pathOf(name, target, ledger.locales[0])
      if (!to) return
      const from = ledger
        .pathOf(name, { ...other, slug: 'x' }, ledger.locales[0])
        ?.replace(/[^/]*$/, 'abc'[step.target % 3])
      const [dry] = await ledger.routes.importRedirects([{ from, to }], { client, dryRun: true })
      const [verdict] = await ledger.routes.importRedirects([{ from, to }], { client })
      expect(verdict).toEqual(dry)
      // A message warns of a record that could move to this path.
      return (
        verdict.result === 'added' &&
        !verdict.message && {
          wholePath: { name, id: target.id, path: from, locale: ledger.locales[0] },
        }
      )
    },
    async releasePath(client) {
      const path = among(name, step.other, ledger.wholePaths)
      return path && (await ledger.routes.release(path, { client })) && { releasedPath: path }
    },
    async merge(db, observe) {
      if (child && step.flag) await moveChildren(db, target, other)
      await observe()
      await db[name].friendly.merge(target, other)
      return { merged: { name, from: target.id, into: other.id } }
    },
    async release(db) {
      const scope = isScoped && { [key]: target[key] }
      const slug = decodeURIComponent(step.slug)
      const isReleased = await db[name].friendly.release(step.slug, { locale, scope })
      return (
        isReleased && { released: { name, slug, parent: target[key], field: locale ? 'slugDe' : 'slug' } }
      )
    },
    async prune(db) {
      const inAMinute = new Date(Date.now() + 60_000)
      expect(await db[name].friendly.prune({ retiredBefore: new Date(Date.now() - 3_600_000) })).toBe(0)
      // Ids count up from 1, so this one may be a deleted record's.
      const id = step.data.title ? 1 + (step.other % (rows[name].at(-1).id + 1)) : undefined
      await db[name].friendly.prune({
        ...(id && { for: { id } }),
        ...((step.flag || !id) && { retiredBefore: inAMinute }),
        orphans: step.more.title !== undefined,
      })
      return { pruned: { name, id } }
    },
    liftEmbargo: () => void lifted.add(target.title),
    backfill: (db) => db[name].friendly.backfill({ regenerate: step.flag, batchSize: 1 + step.other }),
  }
  const isCreation = /^(create|insert)/.test(step.kind)
  return EDITS[target || isCreation ? step.kind : 'create']
}
