// Builds a real application of each framework from the code in the docs, and clicks an old link and a current one.
// Run it with `npm run check:frameworks`, on Node 22 or later.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { dirname, join } from 'node:path'
import { after, test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { createClient } from '@libsql/client'
import { chromium } from 'playwright-core'
import { root } from '../../scripts/generate.js'
import { findBrowser } from '../support/browser.js'
import { appsIn, OLD_QUERY } from './apps.js'

const here = import.meta.dirname
const built = join(here, 'built')
const manifest = JSON.parse(readFileSync(join(here, 'package.json'), 'utf8'))
const env = { ...process.env, NEXT_TELEMETRY_DISABLED: '1', HOST: '127.0.0.1', NODE_ENV: 'production' }

rmSync(built, { recursive: true, force: true })
for (const path of ['package.json', 'dist', 'src/text/load-transliteration.cjs'])
  cpSync(join(root, path), join(built, 'node_modules/prisma-extension-friendly-id', path), {
    recursive: true,
  })

const url = `file:${join(built, 'site.db')}`
const database = createClient({ url })
await database.executeMultiple(`${readFileSync(join(root, 'generated/test-sqlite/tables.sql'), 'utf8')}
  INSERT INTO "Post" (id, title, slug, "updatedAt") VALUES (1, 'Current title', 'current-title', CURRENT_TIMESTAMP);
  INSERT INTO friendly_id_slugs (slug, sluggable_type, sluggable_id) VALUES
    ('old-title', 'Post', '1'), ('/2019/launch.html', 'Post', '1'), ('/?p=7', 'Post', '1');`)

const CLIENT = `import { PrismaLibSql } from '@prisma/adapter-libsql'
import { friendlyId } from 'prisma-extension-friendly-id'
import { defineRoutes } from 'prisma-extension-friendly-id/routes'
import { PrismaClient } from './generated/client'
const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: '${url}' }) })
export const db = prisma.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))
export const routes = defineRoutes(db, { post: '/posts/:post' }, { pathAliases: true })`

/** The code blocks under a heading, by the file that their first line names. */
function filesUnder(heading) {
  const section = readFileSync(join(root, 'docs/frameworks.md'), 'utf8')
    .split(/^## /m)
    .find((text) => text.startsWith(heading))
  return [...section.matchAll(/^```tsx?\n\/\/ (\S+)\n([^]*?)^```/gm)].map(([, file, code]) => [file, code])
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

async function serve(name, { heading, without, files, client, build, start }, context) {
  const cwd = join(built, name)
  const fromDocs = filesUnder(heading).filter(([file]) => !without || !file.startsWith(without))
  const own = { ...files, [client]: CLIENT, 'package.json': JSON.stringify(manifest) }
  for (const [file, text] of [...fromDocs, ...Object.entries(own)]) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true })
    writeFileSync(join(cwd, file), text)
  }
  cpSync(join(root, 'generated/test-sqlite/client'), join(cwd, dirname(client), 'generated'), {
    recursive: true,
  })
  execFileSync(process.execPath, [join(here, 'node_modules/.bin', build[0]), ...build.slice(1)], {
    cwd,
    env,
    encoding: 'utf8',
  })

  const port = await freePort()
  const origin = `http://127.0.0.1:${port}`
  const server = spawn(process.execPath, start, {
    cwd,
    env: { ...env, PORT: port, ORIGIN: origin },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  context.after(() => server.kill('SIGKILL'))
  while (!(await fetch(origin).catch(() => undefined))) {
    assert.equal(server.exitCode, null)
    await setTimeout(200)
  }
  return origin
}

const browser = await chromium.launch({ executablePath: findBrowser() })
after(() => browser.close())

/** Opens a post, renames it, and then has the page call a remote function. */
async function commandAfterRename(origin) {
  await database.execute(
    `INSERT INTO "Post" (id, title, slug, "updatedAt") VALUES (2, 'Open', 'open', CURRENT_TIMESTAMP)`,
  )
  const page = await browser.newPage()
  page.setDefaultTimeout(15_000)
  await page.goto(`${origin}/posts/open`)
  await page.waitForFunction('window.isPostHydrated')
  await database.executeMultiple(`UPDATE "Post" SET slug = 'renamed' WHERE id = 2;
    INSERT INTO friendly_id_slugs (slug, sluggable_type, sluggable_id) VALUES ('open', 'Post', '2');`)
  await page.getByRole('button').click()
  return page.locator('output:not(:empty)').textContent()
}

for (const [name, app] of Object.entries(appsIn(root))) {
  test(`${name}: an old link and a current one lead to the post`, { timeout: 400_000 }, async (context) => {
    const origin = await serve(name, app, context)
    for (const prefix of app.prefixes ?? ['']) {
      const current = `${origin}${prefix}/posts/current-title`
      const { status, headers } = await fetch(`${origin}${prefix}/posts/old-title?a=1`, {
        redirect: 'manual',
      })
      assert.deepEqual([status, new URL(headers.get('location'), origin).href], [301, `${current}?a=1`])
      for (const path of app.imported ?? []) {
        const { headers } = await fetch(origin + (prefix + path).replace(/(?<=.)\/\?/, '?'), {
          redirect: 'manual',
        })
        assert.equal(new URL(headers.get('location'), origin).href, current, path)
      }
      for (const [link, query] of Object.entries({ old: OLD_QUERY, current: '' })) {
        const page = await browser.newPage()
        page.setDefaultTimeout(15_000)
        await page.goto(origin + prefix)
        await page.waitForFunction('window.isHydrated')
        await page.getByRole('link', { name: link }).click()
        await page.getByRole('heading', { name: 'Current title' }).waitFor()
        await page.waitForURL(current + query).catch(() => assert.equal(page.url(), current + query))
        assert.equal(await page.evaluate('window.isHydrated'), true, 'The click loaded a new document.')
      }
    }
    if (app.hasCommand)
      await context.test('a remote function runs on a page whose post has been renamed', async () =>
        assert.equal(await commandAfterRename(origin), 'renamed'),
      )
  })
}
