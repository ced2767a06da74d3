/* global document, window */
const form = document.querySelector('#editor')

// Asks before a link, or closing the window, drops what has been typed.
let isUnsaved = form?.dataset.unsaved === 'true'
form?.addEventListener('input', () => (isUnsaved = true))
form?.addEventListener('submit', () => (isUnsaved = false))
window.addEventListener('beforeunload', (event) => isUnsaved && event.preventDefault())

// Says whether the slug is available under the chosen parent.
form?.addEventListener('input', async ({ target }) => {
  if (!['slug', 'parentId'].includes(target.name)) return
  const queryNow = () => String(new URLSearchParams({ slug: form.slug.value, parentId: form.parentId.value }))
  const query = queryNow()
  const { slug, available, reason, suggestion } = await (
    await fetch(`${form.action}/available?${query}`)
  ).json()
  // Answers can arrive out of order.
  if (query !== queryNow()) return
  const output = form.querySelector('output')
  output.className = available || !slug ? 'free' : 'refused'
  if (!slug) output.textContent = 'The slug will come from the title.'
  else output.textContent = available ? `${slug} is free.` : `${slug} is ${reason}. Try ${suggestion}.`
})
