// A site on which one path is looked up in many places, and the URLs that cost it the most.
const locales = { de: { field: 'slugDe', from: 'titleDe' } }
const shared = { namespace: 'site', locale: 'en', locales, unicode: true }

export const CROWDED_SITE = {
  config: {
    defaults: { from: 'title', history: true },
    models: { team: shared, guide: shared, folder: { scope: 'parent' }, memo: { scope: 'tenant' } },
  },
  table: {
    page: { path: '/:locale/:slug', models: ['team', 'guide'], formats: ['md'] },
    root: { path: '/:slug', models: ['team', 'guide'] },
    folder: '/docs/*folder',
    memo: '/memos/:memo',
  },
}

const params = (count, value = '') => Array.from({ length: count }, (_, index) => index + value).join('&')

export const WORST_URLS = [
  `/X${'%EF%B7%BA'.repeat(1200)}?${params(1000)}`,
  `/X${'%EF%B7%BA'.repeat(110)}?${params(1000, 'É')}`,
  `/${'X'.repeat(2000)}?${params(1000, 'X')}`,
  `/${'X'.repeat(1000)}?${params(8, 'X'.repeat(100))}`,
  `/de/${'aB'.repeat(127)}`,
  `/?${params(1000, 'X'.repeat(12))}`,
]

/** The bytes of a statement and its parameters, from Prisma's `query` event. */
export const bytesOf = ({ query, params }) =>
  [query, ...JSON.parse(params)].reduce((sum, part) => sum + Buffer.byteLength(String(part)), 0)

export const byteLimitFor = (url) => 100 * Buffer.byteLength(url) + 20_000
