// Random sites, and random edits to them, for the test that no path ever leads to another record.
import fc from 'fast-check'

const one = fc.constantFrom
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 })

export const TENANTS = ['north', 'south']

/**
 * `key` is the field that puts a record under the first part of its path. If that is a parent, `parent` is its model,
 * `relation` leads to it, and `children` leads back.
 */
export const SHAPES = {
  flat: { models: { guide: {} }, path: '/:guide' },
  namespace: { models: { guide: {}, team: {} }, path: '/:slug' },
  column: { models: { memo: { scope: 'tenant', key: 'tenant' } }, path: '/:tenant/:memo' },
  nested: {
    models: {
      team: {},
      board: { scope: 'team', parent: 'team', relation: 'team', key: 'teamId', children: 'boards' },
    },
    path: '/:team/:board',
  },
  shop: {
    models: { team: {}, item: { parent: 'team', relation: 'team', key: 'teamId', children: 'items' } },
    path: '/:team/:item',
  },
  tree: {
    models: {
      folder: {
        scope: 'parent',
        parent: 'folder',
        relation: 'parent',
        key: 'parentId',
        children: 'children',
      },
    },
    path: '/*folder',
  },
}

const options = fc.record({
  translated: fc.boolean(),
  drafts: one(false, false, false, true, 'embargo'),
  onDelete: one('free', 'keep'),
  followMoves: fc.boolean(),
  param: one('slug', 'slug', 'slug', 'slug', 'id-slug', 'slug-id'),
  locale: one('en', 'en', () => 'en'),
  onTaken: one('error', 'next'),
  regenerate: one('onChange', 'onChange', 'ifGenerated', 'always', 'never'),
  legacySlugs: one(false, true, (slug) => slug.length === 1),
  unicode: fc.boolean(),
  candidates: fc.boolean(),
})

/** The second model of a site has the first one's options, or its own. */
export const sites = fc.record({
  shape: one(...Object.keys(SHAPES)),
  localized: one(false, true, true),
  formats: one([], ['md']),
  constrained: fc.boolean(),
  pathAliases: fc.boolean(),
  first: options,
  second: maybe(options),
})

/** `lifted` has the titles whose embargo has ended, which makes their records public with no write. */
export function configOf({ shape, localized, first, second = first }, lifted) {
  const isUnderEmbargo = ({ published, title }) => !published && !lifted.has(title)
  const entries = Object.entries(SHAPES[shape].models).map(([name, { scope }], index) => {
    const { translated, drafts, onDelete, followMoves, candidates, ...rest } = index ? second : first
    const model = {
      ...rest,
      from: 'title',
      scope,
      history: { onDelete, followMoves },
      namespace: shape === 'namespace' ? 'site' : undefined,
      draft: drafts === 'embargo' ? isUnderEmbargo : drafts ? { published: false } : undefined,
      candidates: candidates
        ? [
            ['title', 'subtitle'],
            ['title', 'id'],
          ]
        : undefined,
      locales: localized && translated ? { de: { field: 'slugDe', from: 'titleDe' } } : undefined,
    }
    return [name, model]
  })
  return Object.fromEntries(entries)
}

export function tableOf({ shape, localized, formats, constrained }) {
  const { models, path } = SHAPES[shape]
  const constraints = {
    ...(localized && { locale: /en|de/ }),
    ...(shape === 'column' && { tenant: TENANTS }),
  }
  const route = (path) => ({
    path: localized ? `/:locale${path}` : path,
    formats,
    ...(constrained && { constraints }),
  })
  if (shape === 'namespace') return { page: { ...route(path), models: Object.keys(models) } }
  return {
    ...(['nested', 'shop'].includes(shape) && { team: route('/:team') }),
    [Object.keys(models).at(-1)]: route(path),
  }
}

const title = fc.oneof(
  { weight: 6, arbitrary: one('A', 'B', 'C') },
  one('Á', 'Aß', 'Ass', 'New', '2', '1 A', 'A 1'),
)
const slug = fc.oneof(
  { weight: 3, arbitrary: one('a', 'b', 'c') },
  one('', 'A', 'a--2', 'á', '%c3%a1', 'A b', 'a b', '1-a', 'a-1', 'a.md'),
)
const rarely = (arbitrary) => fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, arbitrary)
const data = fc.record({
  title: maybe(title),
  subtitle: rarely(one('B')),
  titleDe: maybe(fc.oneof(title, one(null, '', ' '))),
  slug: rarely(slug),
  slugDe: rarely(slug),
  published: rarely(fc.boolean()),
})
const pick = fc.nat(11)

const KINDS = {
  create: 5,
  createMany: 2,
  createNested: 1,
  insert: 1,
  update: 8,
  form: 1,
  upsert: 1,
  updateMany: 2,
  updateNested: 1,
  move: 3,
  connect: 1,
  moveAll: 1,
  delete: 2,
  deleteMany: 1,
  alias: 2,
  aliasPath: 2,
  importRedirect: 2,
  merge: 3,
  release: 2,
  releasePath: 1,
  prune: 2,
  liftEmbargo: 1,
  backfill: 1,
}

export const steps = fc.array(
  fc.record({
    kind: fc.oneof(
      ...Object.entries(KINDS).map(([kind, weight]) => ({ weight, arbitrary: fc.constant(kind) })),
    ),
    model: fc.nat(1),
    target: pick,
    other: pick,
    data,
    more: data,
    slug,
    flag: fc.boolean(),
    ending: one('bare', 'bare', 'bare', 'bare', 'commit', 'rollback'),
    isAfterSnapshot: one(false, false, true),
  }),
  { minLength: 1, maxLength: 20, size: 'max' },
)
