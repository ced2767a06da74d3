import { html } from 'hono/html'
import type { OldSlug } from './old-addresses'
import { depthOf, isWithin, type Page } from './pages'
import type { Fields } from './save'

const tree = (pages: Page[], current?: Page) =>
  html`<ul id="tree">
    ${pages.map(
      (page) =>
        html`<li style="--depth: ${depthOf(page) - 1}">
          <a href="${page.path}" aria-current="${page.id === current?.id ? 'page' : 'false'}"
            >${page.title || 'Untitled'}</a
          >
          ${page.published ? '' : html`<small>draft</small>`}
        </li>`,
    )}
  </ul>`

export const layout = (pages: Page[], main: ReturnType<typeof html>, current?: Page) =>
  html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>Friendly ids for Prisma</title>
      <link rel="icon" href="data:," />
      <link rel="stylesheet" href="/style.css" />
      <script type="module" src="/editor.js"></script>
      <nav>
        <a class="home" href="/">What to try</a>
        ${tree(pages, current)}
        <form method="post" action="/pages">
          <input type="hidden" name="requestKey" value="${crypto.randomUUID()}" />
          <button>New draft</button>
        </form>
      </nav>
      <main>${main}</main>
    </html>`

export const home = html`<h1>Friendly ids for Prisma</h1>
  <p>This is a small page editor. Try these in turn, and watch each page's address.</p>
  <ol>
    <li>
      Click <b>New draft</b>, and save it under a few titles. The slug follows, and leaves no old addresses.
    </li>
    <li>Tick <b>Published</b> and save. From now on, every address of the page is kept.</li>
    <li>Change the title and save. The old address is listed, and redirects until you remove it.</li>
    <li>Type <code>guide</code> or <code>edit</code> into the slug field, to see it taken or reserved.</li>
    <li>
      Open <b>Setup</b> and move it under <b>Reference</b>. Its child still answers at
      <a href="/docs/guide/setup/linux"><code>/docs/guide/setup/linux</code></a
      >.
    </li>
  </ol>`

export const notFound = (explanation: string) =>
  html`<h1>Nothing here</h1>
    <p>${explanation}</p>`

interface Editing {
  page: Page
  pages: Page[]
  fields: Fields
  old: OldSlug[]
  hint: { isFine: boolean; message: string }
  problem?: string
  isUnsaved: boolean
}

const link = (path: string) => html`<a href="${path}"><code>${path}</code></a>`

function oldSlug({ owner, from, addresses }: OldSlug, page: Page, pages: Page[]) {
  if (owner !== page)
    return html`<li>
      <div>
        ${addresses.map(link)}
        <small
          >Through an old address of <a href="${owner.path}">${owner.title || 'Untitled'}</a>, where it can be
          removed.</small
        >
      </div>
    </li>`
  const below = pages.filter((other) => other !== page && isWithin(other, page)).length
  const covers = [
    addresses.length > 1
      ? 'This old slug works below every address of its parent, also those that came later. Remove ends all of these'
      : 'Remove ends this address',
    below > 0 ? `, and the addresses of ${below} ${below > 1 ? 'pages' : 'page'} below.` : '.',
  ].join('')
  return html`<li>
    <div>${addresses.map(link)} <small>${covers}</small></div>
    <button name="release" value="${from}" aria-label="Remove ${from}">Remove</button>
  </li>`
}

export function editor({ page, pages, fields, old, hint, problem, isUnsaved }: Editing) {
  const parents = pages.filter((other) => !isWithin(other, page))
  return html`<h1 id="address">${page.path}</h1>
    <form id="editor" method="post" action="/pages/${page.id}" data-unsaved="${String(isUnsaved)}">
      ${problem && html`<p role="alert" class="refused">${problem} Nothing was saved.</p>`}
      <input type="hidden" name="version" value="${fields.version}" />
      <input type="hidden" name="shownSlug" value="${fields.shownSlug}" />
      <label
        >Title <input name="title" value="${fields.title}" maxlength="300" autocomplete="off" autofocus
      /></label>
      <label>Slug <input name="slug" value="${fields.slug}" maxlength="100" autocomplete="off" /></label>
      <output aria-live="polite" class="${hint.isFine ? '' : 'refused'}">${hint.message}</output>
      <label
        >Parent
        <select name="parentId">
          <option value="">None</option>
          ${parents.map(({ id, title, path }) => html`<option value="${id}" ${id === fields.parentId ? 'selected' : ''}>${title || 'Untitled'} (${path})</option>`)}
        </select>
      </label>
      <div class="actions">
        <label
          ><input type="checkbox" name="published" ${fields.published ? 'checked' : ''} /> Published</label
        >
        <button>Save</button>
      </div>
      <h2>Addresses that redirect here</h2>
      <ul id="old">
        ${old.length === 0 ? html`<li class="none">None.</li>` : old.map((slug) => oldSlug(slug, page, pages))}
      </ul>
    </form>`
}
