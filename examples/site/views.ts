import { html } from 'hono/html'

type Html = ReturnType<typeof html>

export const page = (title: string, ...parts: Html[]) =>
  html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>${title}</title>
      <link rel="icon" href="data:," />
      <link rel="stylesheet" href="/style.css" />
      <script type="module" src="/preview.js"></script>
      <nav><a href="/">Friendly ids for Prisma</a></nav>
      <h1>${title}</h1>
      ${parts}
    </html>`

export const links = (heading: string, items: { label?: string; href: string }[]) =>
  html`<h2>${heading}</h2>
    <ul>
      ${items.map(
        ({ label, href }) =>
          html`<li>
            ${label} <a href="${href}"><code>${href}</code></a>
          </li>`,
      )}
      ${items.length === 0 ? html`<li class="none">None yet.</li>` : ''}
    </ul>`

/** `preview` is where the form's fields are sent, as they are typed, for the slug that they would give. */
export const form = (button: string, action: string, preview: string, fields: Record<string, string>) =>
  html`<form method="post" action="${action}" data-preview="${preview}">
    ${Object.entries(fields).map(
      ([name, value], index) =>
        html`<label
          >${name} <input name="${name}" value="${value}" ${index === 0 ? 'required' : ''}
        /></label>`,
    )}
    <button>${button}</button>
    <output aria-live="polite"></output>
  </form>`
