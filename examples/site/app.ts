import { readFileSync } from 'node:fs'
import { Hono } from 'hono'
import { csrf } from 'hono/csrf'
import type { FoundRoute } from '../../src/routes'
import { friendlyRedirect } from '../../src/routes/adapters/fetch'
import { db, routes } from './db'
import { allPages, oldPathsOf, Refusal, save, type Fields } from './pages'
import { editor, home, layout, notFound } from './views'

export const app = new Hono<{ Variables: { found: FoundRoute<typeof db> | undefined } }>()

// Answers an old address with a 301 redirect, and hands the page at a current one to the handlers below.
const redirect = friendlyRedirect(routes)
app.use(csrf())
app.use((c, next) => redirect(c.req.raw, (found) => (c.set('found', found), next())))

/** The editor of a page. `typed` is what its form held when it was sent, so that no work is lost. */
async function editorOf(id: number, typed?: Fields, problem?: string) {
  const pages = await allPages()
  const page = pages.find((page) => page.id === id)
  if (!page) return undefined
  // After a refusal the editor knows of any other window's save, and may replace it.
  const fields = { ...page, ...typed, ...(problem && { version: page.version }) }
  return layout(
    pages,
    editor({ page, pages, fields, problem, isUnsaved: Boolean(typed), old: await oldPathsOf(page) }),
    page,
  )
}

const pathOf = async (id: number) => (await allPages()).find((page) => page.id === id)?.path ?? '/'

const parentIdIn = (text: string | null | undefined) => (text ? Number(text) : null)

const fieldsIn = (form: URLSearchParams): Fields => ({
  title: form.get('title') ?? '',
  slug: form.get('slug')?.trim() ?? '',
  parentId: parentIdIn(form.get('parentId')),
  published: form.has('published'),
  version: Number(form.get('version')) || 0,
})

app.get('/', async (c) => c.html(layout(await allPages(), home)))
app.notFound(async (c) => c.html(layout(await allPages(), notFound), 404))

app.get('/docs/*', async (c) => {
  const found = c.get('found')
  const view = found?.rest === '' ? await editorOf(found.record.id) : undefined
  return view ? c.html(view) : c.notFound()
})

app.post('/pages', async (c) => {
  const draft = await db.page.create({ data: { title: '' } })
  return c.redirect(routes.path('page', draft), 303)
})

app.get('/pages/:id{[0-9]{1,9}}/available', async (c) => {
  const options = {
    for: { id: Number(c.req.param('id')) },
    scope: { parentId: parentIdIn(c.req.query('parentId')) },
  }
  return c.json(await db.page.friendly.available(c.req.query('slug') ?? '', options))
})

// The editor is one form, so each of its buttons sends every field.
app.post('/pages/:id{[0-9]{1,9}}', async (c) => {
  const id = Number(c.req.param('id'))
  const form = new URLSearchParams(await c.req.text())
  const [fields, released] = [fieldsIn(form), form.get('release')]
  const showAgain = async (status: 200 | 409 | 500, problem?: string) => {
    const view = await editorOf(id, fields, problem)
    return view ? c.html(view, status) : c.notFound()
  }
  try {
    if (released !== null) return await routes.release(released).then(() => showAgain(200))
    await save(id, fields)
  } catch (error) {
    if (error instanceof Refusal) return showAgain(409, error.message)
    console.error(error)
    return showAgain(500, 'The page could not be saved. Please try again.')
  }
  return c.redirect(await pathOf(id), 303)
})

// After a refused save, the address bar shows the form's action.
app.get('/pages/:id{[0-9]{1,9}}', async (c) => c.redirect(await pathOf(Number(c.req.param('id')))))

for (const [file, type] of Object.entries({ 'style.css': 'text/css', 'editor.js': 'text/javascript' })) {
  const text = readFileSync(new URL(`public/${file}`, import.meta.url), 'utf8')
  app.get(`/${file}`, (c) => c.body(text, 200, { 'content-type': type }))
}
