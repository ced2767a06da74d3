import { readFileSync } from 'node:fs'
import { Hono } from 'hono'
import { csrf } from 'hono/csrf'
import type { FoundRoute } from '../../src/routes'
import { friendlyRedirect } from '../../src/routes/adapters/fetch'
import { db, routes } from './db'
import { oldSlugsOf, removeOldSlug } from './old-addresses'
import { allPages } from './pages'
import { judgeSlug, Refusal, save, slugIn, type Fields } from './save'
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
  const version = typed && !problem ? typed.version : page.version
  const slug = typed ? slugIn(typed, page) : page.slug
  const fields = { ...page, ...typed, version, slug, shownSlug: page.slug }
  const [hint, old] = [await judgeSlug(db, page, fields), await oldSlugsOf(page, pages)]
  return layout(pages, editor({ page, pages, fields, problem, hint, old, isUnsaved: Boolean(typed) }), page)
}

const pageOf = async (id: number) => (await allPages()).find((page) => page.id === id)

const pathOf = async (id: number) => (await pageOf(id))?.path ?? '/'

const fieldsIn = (form: URLSearchParams): Fields => ({
  title: form.get('title') ?? '',
  slug: form.get('slug')?.trim() ?? '',
  shownSlug: form.get('shownSlug') ?? undefined,
  parentId: Number(form.get('parentId')) || null,
  published: form.has('published'),
  version: Number(form.get('version')) || 0,
})

const queryOf = (url: string) => new URL(url).searchParams

app.get('/', async (c) => c.html(layout(await allPages(), home)))
app.notFound(async (c) => {
  // The explanation is for editors, and not for the public: it can name drafts and hidden records.
  const { message } = await routes.explain(new URL(c.req.url).pathname)
  return c.html(layout(await allPages(), notFound(message)), 404)
})

app.get('/docs/*', async (c) => {
  const [found, query] = [c.get('found'), queryOf(c.req.url)]
  const typed = query.has('version') ? fieldsIn(query) : undefined
  const view = found?.rest === '' ? await editorOf(found.record.id, typed) : undefined
  return view ? c.html(view) : c.notFound()
})

app.post('/pages', async (c) => {
  const requestKey = new URLSearchParams(await c.req.text()).get('requestKey') ?? crypto.randomUUID()
  const draft = await db.page.upsert({ where: { requestKey }, create: { title: '', requestKey }, update: {} })
  return c.redirect(await pathOf(draft.id), 303)
})

app.get('/pages/:id{[0-9]{1,9}}/available', async (c) => {
  const page = await pageOf(Number(c.req.param('id')))
  return page ? c.json(await judgeSlug(db, page, fieldsIn(queryOf(c.req.url)))) : c.notFound()
})

// The editor is one form, so each of its buttons sends every field.
app.post('/pages/:id{[0-9]{1,9}}', async (c) => {
  const id = Number(c.req.param('id'))
  const form = new URLSearchParams(await c.req.text())
  const [fields, released] = [fieldsIn(form), form.get('release')]
  if (released !== null) {
    await removeOldSlug(id, released)
    // The browser must not stay on the POST, which a reload would repeat. What was typed travels in the query.
    form.delete('release')
    const page = await pageOf(id)
    const typed = { ...fields, slug: page && slugIn(fields, page) }
    const hasChanges = (['title', 'slug', 'parentId', 'published'] as const).some(
      (name) => typed[name] !== page?.[name],
    )
    return c.redirect(`${page?.path ?? '/'}${hasChanges ? `?${form}` : ''}`, 303)
  }
  try {
    await save(id, fields)
  } catch (error) {
    const isRefusal = error instanceof Refusal
    if (!isRefusal) console.error(error)
    const view = await editorOf(
      id,
      fields,
      isRefusal ? error.message : 'The page could not be saved. Please try again.',
    )
    return view ? c.html(view, isRefusal ? 409 : 500) : c.notFound()
  }
  return c.redirect(await pathOf(id), 303)
})

// After a refused save, the address bar shows the form's action.
app.get('/pages/:id{[0-9]{1,9}}', async (c) => c.redirect(await pathOf(Number(c.req.param('id')))))

for (const [file, type] of Object.entries({ 'style.css': 'text/css', 'editor.js': 'text/javascript' })) {
  const text = readFileSync(new URL(`public/${file}`, import.meta.url), 'utf8')
  app.get(`/${file}`, (c) => c.body(text, 200, { 'content-type': type }))
}
