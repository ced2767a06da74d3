// Like model-based.test.ts, for drafts, forms, copies, aliases, merges and page trees.
// @module-tag random
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { round } from '../../support/random'
import { useDatabase } from '../../support/suite'

const { prisma, extend } = await useDatabase()
const settings = round(10)
const sequenceOf = (step) => fc.array(step, { minLength: 1, maxLength: 25, size: 'max' })
const title = fc.constantFrom('a', 'b', 'c')
const stems = (slug, base) => slug.replace(/--\d+$/, '') === base

/** What the documentation says. `urls` has, for each slug, its record's id and whether it was ever public. */
class Model {
  posts = new Map()
  urls = new Map()
  constructor(regenerate) {
    this.regenerate = regenerate
  }

  isFree = (slug, id) => (this.urls.get(slug)?.id ?? id) === id

  /** Checks the slug that a write gave a post, and notes it. */
  save(post, given) {
    const { id, slug } = post
    const before = this.posts.get(id)
    const isDraft = !post.published || !before?.published
    const mayFollow =
      this.regenerate === 'always' || (!given && isDraft && stems(before?.slug ?? '', before?.title))
    const isNew = given && given !== before?.slug
    const wanted = isNew ? given : (!before || (before.title !== post.title && mayFollow)) && post.title
    if (!wanted) expect(slug).toBe(before.slug)
    else if (this.isFree(wanted, id)) expect(slug).toBe(wanted)
    else expect(slug).toMatch(new RegExp(`^${wanted.replace(/--\d+$/, '')}--\\d+$`))
    expect(this.isFree(slug, id)).toBe(true)

    if (before && before.slug !== slug && !this.urls.get(before.slug).isPublic) this.urls.delete(before.slug)
    this.urls.set(slug, { id, isPublic: post.published || this.urls.get(slug)?.isPublic })
    this.posts.set(id, post)
  }
}

const data = fc.record({
  title,
  published: fc.boolean(),
  slug: fc.constantFrom(undefined, undefined, 'mine', 'a--2'),
})
const kinds = fc.constantFrom('create', 'create', 'update', 'update', 'form', 'updateMany', 'alias', 'merge')
const step = fc.record({ kind: kinds, data, first: fc.nat(), second: fc.nat(), inTransaction: fc.boolean() })

async function apply({ post }, model, { kind, data, first, second }) {
  const [target, other] = [first, second].map((n) => [...model.posts.values()][n % model.posts.size])
  if (kind === 'create' || !target) return model.save(await post.create({ data }), data.slug)
  const where = { id: target.id }
  if (kind === 'alias') {
    const isFree = model.isFree(data.title, target.id)
    expect((await post.friendly.available(data.title, { for: target })).available).toBe(isFree)
    const done = post.friendly.alias(target, [data.title])
    if (!isFree) return expect(done).rejects.toMatchObject({ holder: { id: model.urls.get(data.title).id } })
    await done
    return model.urls.set(data.title, { id: target.id, isPublic: true })
  }
  if (kind === 'merge') {
    if (target === other) return
    await post.friendly.merge(target, other)
    for (const [slug, { id }] of model.urls)
      if (id === target.id) model.urls.set(slug, { id: other.id, isPublic: true })
    return model.posts.delete(target.id)
  }
  const slug = kind === 'form' ? target.slug : data.slug
  await post[kind === 'updateMany' ? kind : 'update']({ where, data: { ...data, slug } })
  model.save(await post.findUnique({ where }), slug)
}

test(
  'random steps in the lives of posts keep every public URL, and no other',
  { timeout: 3_600_000 },
  async () => {
    async function run(regenerate, steps) {
      await prisma.$transaction([prisma.post.deleteMany(), prisma.friendlyIdSlug.deleteMany()])
      const db = extend({
        post: { from: 'title', history: true, draft: { published: false }, onTaken: 'next', regenerate },
      })
      const model = new Model(regenerate)
      const known = new Set()
      for (const step of steps) {
        await (step.inTransaction ? db.$transaction((tx) => apply(tx, model, step)) : apply(db, model, step))
        for (const slug of model.urls.keys()) known.add(slug)
        const found = await db.post.friendly.findMany([...known])
        expect(found.map((result) => result?.record.id)).toEqual(
          [...known].map((slug) => model.urls.get(slug)?.id),
        )
        expect(await prisma.friendlyIdSlug.count()).toBe(model.urls.size)
      }
    }
    await fc.assert(fc.asyncProperty(fc.constantFrom('never', 'always'), sequenceOf(step), run), settings)
  },
)

test(
  'through random renames and moves, every URL of a tree leads to its page',
  { timeout: 3_600_000 },
  async () => {
    const db = extend({ category: { from: 'name', scope: 'parent', history: { followMoves: true } } })
    const routes = defineRoutes(db, { category: '/*category' })
    // A parent always has a lower id, which rules out cycles.
    const change = fc.record({ id: fc.integer({ min: 1, max: 4 }), name: title, parent: fc.nat(3) })
    async function run(changes) {
      await prisma.category.updateMany({ data: { parentId: null } })
      await prisma.$transaction([prisma.category.deleteMany(), prisma.friendlyIdSlug.deleteMany()])
      await db.category.createMany({ data: [1, 2, 3, 4].map((id) => ({ id, name: 'a' })) })
      const urls = new Map()
      let paths
      for (const { id, name, parent } of changes) {
        await db.category.update({ where: { id }, data: { name, parentId: parent % id || null } })
        const pages = await routes.load('category', await db.category.findMany())
        paths = new Map(pages.map((page) => [page.id, routes.path('category', page)]))
        for (const [id, path] of paths) urls.set(path, urls.get(path) ?? id)
      }
      for (const [url, id] of urls) expect((await routes.resolve(url)).location ?? url).toBe(paths.get(id))
    }
    await fc.assert(fc.asyncProperty(sequenceOf(change), run), {
      ...settings,
      numRuns: Math.ceil(settings.numRuns / 2),
    })
  },
)
