import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chromium } from 'playwright-core'
import { describe, expect, onTestFinished, test } from 'vitest'
import { findBrowser } from '../support/browser.js'

const TSX = ['--import', 'tsx']

test('the demo runs', { tags: 'slow' }, () => {
  const output = execFileSync(process.execPath, [...TSX, 'examples/demo.ts'], { encoding: 'utf8' })
  for (const text of ['cote-divoire', '100 different slugs', 'by history; redirect to /eswatini'])
    expect(output).toContain(text)
})

async function startSite() {
  const site = spawn(process.execPath, [...TSX, 'examples/site/start.ts'], {
    env: { ...process.env, PORT: '0' },
  })
  onTestFinished(() => site.kill())
  return /http:\/\/127\.0\.0\.1:\d+/.exec(await once(site.stdout, 'data'))[0]
}

test(
  'the example site escapes titles, redirects, and refuses what it cannot do',
  { tags: 'slow' },
  async () => {
    const origin = await startSite()
    const post = (path, fields) =>
      fetch(origin + path, { method: 'POST', headers: { origin }, body: new URLSearchParams(fields) })
    const renamed = await (
      await post('/pages/2', { title: '<b>Tea</b>', slug: 'setup', parentId: 1, published: 'on' })
    ).text()
    expect(renamed).toContain('&lt;b&gt;Tea&lt;/b&gt;')
    expect(renamed).toContain('href="/docs/guide/setup"')
    expect((await fetch(`${origin}/docs/guide/setup/linux`)).url).toBe(`${origin}/docs/guide/b-tea-b/linux`)
    expect((await fetch(`${origin}/docs/guide/other`)).status).toBe(404)
    expect((await fetch(`${origin}/pages/2`)).url).toBe(`${origin}/docs/guide/b-tea-b`)
    expect([
      (await post('/pages/1', { parentId: '3' })).status,
      (await post('/pages/1', { slug: 'reference' })).status,
    ]).toEqual([409, 409])

    // Reference is page 4, on level 1.
    for (let id = 5; id <= 36; id++) {
      await post('/pages')
      expect((await post(`/pages/${id}`, { title: 'Deep', parentId: id - 1 })).status).toBe(
        id < 36 ? 200 : 409,
      )
    }
    expect(await (await post('/pages/4', { title: 'Reference', parentId: 1 })).text()).toContain(
      'only 32 levels',
    )
    expect((await fetch(origin)).status).toBe(200)
  },
)

test('the example site copes with a form that is sent twice', { tags: 'slow' }, async () => {
  const origin = await startSite()
  const post = (path, fields) =>
    fetch(origin + path, { method: 'POST', headers: { origin }, body: new URLSearchParams(fields) })
  const twice = async (...args) => (await Promise.all([post(...args), post(...args)])).map(({ url }) => url)
  const form = { title: 'Manual', slug: 'reference', shownSlug: 'reference', published: 'on', version: 0 }
  expect(await twice('/pages/4', form)).toEqual([`${origin}/docs/manual`, `${origin}/docs/manual`])
  expect(new Set(await twice('/pages', { requestKey: 'a' })).size).toBe(1)

  await post('/pages/1', { release: '/docs/reference' })
  expect((await fetch(`${origin}/docs/reference`)).url).toBe(`${origin}/docs/manual`)
})

describe.runIf(findBrowser() ?? process.env.TEST_BROWSER)('in a browser', { tags: 'slow' }, () => {
  async function openSite() {
    expect(findBrowser(), 'Chromium on PATH').toBeDefined()
    const origin = await startSite()
    const browser = await chromium.launch({ executablePath: findBrowser() })
    onTestFinished(() => browser.close())
    return async (path) => {
      const page = await browser.newPage({ baseURL: origin, viewport: { width: 900, height: 590 } })
      page.on('dialog', (dialog) => dialog.accept())
      await page.goto(path)
      const click = (name) =>
        Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).click()])
      const field = (name) => page.locator(`#editor [name=${name}]`)
      const shows = (selector, text) =>
        expect.poll(() => page.locator(selector).innerText(), { timeout: 20_000 }).toContain(text)
      async function save({ published, parent, ...texts }) {
        for (const [name, text] of Object.entries(texts)) await field(name).fill(text)
        if (published !== undefined) await field('published').setChecked(published)
        if (parent) await field('parentId').selectOption({ label: parent })
        await click('Save')
      }
      return { page, click, field, shows, save }
    }
  }

  test('the example site does all that it says to try', async () => {
    const { page, click, field, shows, save } = await (await openSite())('/')
    await click('New draft')
    await save({ title: 'React' })
    await save({ title: 'React hooks', published: true })
    await shows('#address', '/docs/react-hooks')
    await shows('#old', 'None.')

    await save({ title: 'Hooks in depth' })
    await page.getByRole('link', { name: '/docs/react-hooks' }).click()
    await page.waitForURL('/docs/hooks-in-depth')
    await field('slug').fill('guide')
    await shows('output', 'guide is taken. Try guide--2.')
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT })

    await page.goto('/docs/guide/setup')
    await save({ parent: 'Reference (/docs/reference)' })
    await page.goto('/docs/guide/setup/linux')
    await shows('#address', '/docs/reference/setup/linux')
  })

  test('no refusal and no button loses what was typed', async () => {
    const { page, click, field, shows, save } = await (await openSite())('/docs/reference')
    await save({ title: 'Manual' })
    for (const [slug, message] of [
      ['guide', 'is taken. Try guide--2.'],
      ['edit', 'is reserved. Try edit--2.'],
    ]) {
      await save({ title: 'Typed', slug })
      await shows('[role=alert]', message)
    }
    await click('Remove /docs/reference')
    await shows('#old', 'None.')
    expect([await field('title').inputValue(), await field('slug').inputValue()]).toEqual(['Typed', 'edit'])
    await save({ title: '  ', slug: 'manual' })
    await shows('[role=alert]', 'needs a title')

    await save({ title: 'Guide', slug: 'setup' })
    await save({ parent: 'Guide (/docs/guide)' })
    await shows('[role=alert]', 'setup is taken. Try setup--2.')
    expect((await page.request.get('/docs/reference')).status()).toBe(404)
  })

  test('a second window changes nothing unasked, and a child of a draft lists the address that still redirects', async () => {
    const open = await openSite()
    const [first, second] = [await open('/docs/guide/setup'), await open('/docs/guide/setup')]
    await first.save({ title: 'Install' })
    await second.save({ title: 'Mine' })
    await second.shows('[role=alert]', 'saved in another window')
    await second.shows('#address', '/docs/guide/install')
    expect(await second.field('title').inputValue()).toBe('Mine')

    await first.page.goto('/docs/guide')
    await first.save({ published: false })
    await first.page.goto('/docs/guide/install')
    await first.shows('#old', '/docs/guide/setup')
  })

  test('neither a double click nor a stale form undoes a rename', async () => {
    const open = await openSite()
    const [first, second] = [await open('/docs/reference'), await open('/docs/reference')]
    await first.field('title').fill('Manual')
    await first.page.getByRole('button', { name: 'Save' }).dblclick()
    await first.shows('#address', '/docs/manual')
    expect(await first.page.getByRole('alert').count()).toBe(0)

    await second.save({ title: 'Manual' })
    await second.shows('#address', '/docs/manual')
    await second.save({ title: 'Handbook' })
    await first.save({ title: 'Book' })
    await first.shows('[role=alert]', 'saved in another window')
    await first.click('Save')
    await first.shows('#address', '/docs/book')
    await first.shows('output', 'follows the title')

    await first.page.getByRole('button', { name: 'New draft' }).dblclick()
    await first.shows('#tree', 'Untitled')
    await first.page.reload()
    expect(await first.page.getByRole('link', { name: 'Untitled' }).count()).toBe(1)
  })

  test('each old address says what it covers, and a reload does not repeat Remove', async () => {
    const { page, click, shows, save } = await (await openSite())('/docs/guide/setup')
    await save({ title: 'Install' })
    await page.goto('/docs/guide')
    await save({ title: 'Manual' })
    await shows('#old', 'Remove ends this address, and the addresses of 2 pages below.')
    await page.goto('/docs/manual/install')
    for (const text of ['/docs/guide/setup', '/docs/guide/install', 'Through an old address of Manual'])
      await shows('#old', text)

    await click('Remove /docs/manual/setup')
    expect(new URL(page.url()).pathname).toBe('/docs/manual/install')
    expect((await page.goto('/docs/guide/setup')).status()).toBe(404)
    await shows('main', 'setup')
  })

  test('a published page below a draft keeps its address', async () => {
    const { page, click, shows, save } = await (await openSite())('/')
    await click('New draft')
    await save({ title: 'Plans' })
    await page.goto('/docs/reference')
    await save({ parent: 'Plans (/docs/plans)' })
    await page.goto('/docs/plans')
    await save({ title: 'Ideas' })
    await page.goto('/docs/plans/reference')
    await shows('#address', '/docs/ideas/reference')
  })

  test('the hint agrees with Save, and admits when it has no answer', async () => {
    const { page, field, shows, save } = await (await openSite())('/docs/reference')
    await save({ title: 'Setup' })
    await save({ title: 'Setup on a Mac', parent: 'Guide (/docs/guide)' })
    await shows('#address', '/docs/guide/setup-on-a-mac')

    await field('slug').fill('!!!')
    await shows('output', 'will come from the title')
    await save({ title: 'W'.repeat(200) })
    await shows('#address', '/docs/guide/www')
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(900)

    await page.route('**/available?*', (route) => route.abort())
    await field('slug').fill('other')
    await shows('output', 'could not be checked')
  })
})
