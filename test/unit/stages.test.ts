// The stages that ask no database, each on its own.
import { expect, test } from 'vitest'
import { internalsOf } from '../../src/client/introspect'
import { friendlyId } from '../../src'
import { bind } from '../../src/prisma/writes/bind'
import { Planner } from '../../src/prisma/writes/plan/planner'
import { connect } from '../support/database'

const prisma = await connect({ kind: 'libsql', url: ':memory:' })
const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
const { model, caller } = internalsOf(db, 'post')
const { schema } = (await caller()).connection
const planOf = (name, action, args) =>
  new Planner(schema, new Map([['Post', model]])).plan(name, action, args)

function frozen(value) {
  for (const part of Object.values(value)) if (typeof part === 'object') frozen(part)
  return Object.freeze(value)
}

function bound(plan, entries, protection = 'none') {
  const attempt = { plan, root: model.model, request: { action: 'update' }, mode: 'fast' }
  const matches = new Map(plan.steps.map((step) => [step, 1]))
  return bind(attempt, { protection }, [{ model, matches, changed: [], created: [], ...entries }])
}

test('a call that concerns no slug has no plan', () => {
  expect(planOf('Post', 'update', { where: { id: 1 }, data: { views: 1 } })).toBeUndefined()
  expect(planOf('Author', 'create', { data: { name: 'A' } })).toBeUndefined()
})

test('a plan lists what is created and changed, at any depth', () => {
  const posts = { create: [{ title: 'A' }, { title: 'B' }], deleteMany: { views: 0 } }
  const { creations, steps } = planOf('Author', 'update', frozen({ where: { id: 1 }, data: { posts } }))
  expect(creations.map(({ values }) => values.title)).toEqual(['A', 'B'])
  expect(steps.map(({ kind }) => kind)).toEqual(['delete'])
})

test('binding puts in the slugs, leaves out what is skipped, and leaves the plan as it is', () => {
  const args = frozen({ data: [{ title: 'A' }, { title: 'B', slug: 'taken' }], skipDuplicates: true })
  const plan = planOf('Post', 'createMany', args)
  const [first, second] = plan.creations
  const created = [
    { kind: 'final', creation: first, predicted: { slug: 'a' } },
    { kind: 'skipped', creation: second },
  ]
  expect(bound(plan, { created })).toEqual({
    args: { data: [{ title: 'A', slug: 'a' }], skipDuplicates: true },
  })
  expect(plan.args).toEqual(args)
})

test("a guard is added to the caller's filter", () => {
  const plan = planOf('Post', 'update', frozen({ where: { id: 1, published: true }, data: { title: 'New' } }))
  const before = { id: 1, title: 'Old', slug: 'old' }
  const predicted = { id: 1, title: 'New', slug: 'fresh' }
  const changed = [{ kind: 'final', before, predicted, steps: plan.steps, fieldsRead: ['title'] }]
  expect(bound(plan, { changed }, 'guard')).toEqual({
    args: { where: { id: 1, published: true, AND: [before] }, data: { title: 'New', slug: 'fresh' } },
    narrowedBy: 'guard',
  })
})
