// A misspelled option must not turn a dry run into a real one, or publish what `where` was meant to hide.
import { beforeEach, expect, test } from 'vitest'
import { defineRoutes } from '../../../src/routes'
import { useDatabase } from '../../support/suite'

const { extend, history } = await useDatabase({ models: 'mixed' })
const db = extend({ guide: { from: 'title', history: true } })
const routes = defineRoutes(db, { guide: '/guides/:guide' }, { pathAliases: true })
const CALLS = {
  importRedirects: (options) => routes.importRedirects([{ from: '/a.html', to: '/guides/now' }], options),
  redirects: (options) => routes.redirects(options).next(),
  release: (options) => routes.release('/guides/old', options),
}

beforeEach(async () => {
  await db.guide.create({ data: { id: 1, title: 'Old' } })
  await db.guide.update({ where: { id: 1 }, data: { title: 'Now' } })
})

test.each([
  ['importRedirects', { dryrun: true }, 'no option `dryrun`'],
  ['importRedirects', { dryRun: 'false' }, '`dryRun` must be true or false'],
  ['importRedirects', true, 'options must be an object'],
  ['release', { dryRun: true }, 'no option `dryRun`'],
  ['release', { scope: 7 }, '`scope` must be an object'],
  ['redirects', { for: { id: 1 } }, 'no option `for`'],
  ['redirects', { to: { id: 1 } }, "['post', post]"],
  ['redirects', { to: ['guide', null] }, "['post', post]"],
  ['redirects', { where: { published: true } }, '`published` is no model'],
  ['importRedirects', { where: { Guide: { published: true } } }, '`Guide` is no model'],
])('%s with %j is refused, and changes nothing', async (method, options, cause) => {
  await expect(CALLS[method](options)).rejects.toMatchObject({
    name: 'InvalidArgumentError',
    message: expect.stringContaining(cause),
  })
  expect(await history()).toEqual(['old', 'now'])
})

test.each([undefined, { from: '/guides/old' }])('release(%j) is refused, as that is no path', (path) =>
  expect(routes.release(path)).rejects.toMatchObject({ name: 'InvalidArgumentError' }),
)
