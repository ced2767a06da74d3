import { expect, test } from 'vitest'

// Whatever is listed here has to go on working in every later release.
test.each([
  [
    'index',
    [
      ...[
        'friendlyId',
        'isProbe',
        'toSlug',
        'SlugLost',
        'FriendlyIdError',
        'ConfigError',
        'FriendlyNotFoundError',
      ],
      ...['InvalidArgumentError', 'ReservedSlugError', 'ScopeRequiredError', 'SlugContentionError'],
      ...['SlugTakenError', 'UnsupportedWriteError'],
    ],
  ],
  ['text/index', ['toSlug']],
  ['pinyin', ['pinyin']],
  ['sqids', ['sqids']],
  ['routes/index', ['defineRoutes', 'reservedPaths']],
  ['routes/adapters/express', ['friendlyRedirect']],
  ['routes/adapters/fastify', ['friendlyRedirect']],
  ['routes/adapters/fetch', ['friendlyRedirect']],
])('%s exports what is documented and no more', async (entry, names) => {
  const module = await import(/* @vite-ignore */ `../../src/${entry}`)
  expect(Object.keys(module).sort()).toEqual(names.sort())
})
