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

  test('a second window changes nothing unasked, and a child of a draft lists no old address', async () => {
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
    await first.shows('#old', 'None.')
  })
})
