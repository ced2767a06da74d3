/* global document, window */
const form = document.querySelector('#editor')

// Asks before a link, or closing the window, drops what has been typed.
let isUnsaved = form?.dataset.unsaved === 'true'
form?.addEventListener('input', () => (isUnsaved = true))
form?.addEventListener('submit', () => (isUnsaved = false))
window.addEventListener('beforeunload', (event) => isUnsaved && event.preventDefault())

// A double click sends a form once. The server also copes with twice, as a browser without scripts sends it.
let isSent = false
document.addEventListener('submit', (event) => {
  if (isSent) event.preventDefault()
  isSent = true
  // The editor may yet choose to stay on the page, or stop the request.
  setTimeout(() => (isSent = false), 1000)
})

// Back can show a page whose key has been used.
window.addEventListener('pageshow', () => {
  document.querySelector('[name=requestKey]').value = crypto.randomUUID()
})

// Says what Save would do with the slug.
let latest = 0
form?.addEventListener('input', async () => {
  const request = ++latest
  const { isFine, message } = await fetch(
    `${form.action}/available?${new URLSearchParams(new FormData(form))}`,
  )
    .then((response) => (response.ok ? response.json() : Promise.reject(new Error(response.statusText))))
    .catch(() => ({ isFine: false, message: 'The slug could not be checked. Save will check it.' }))
  // Answers can arrive out of order.
  if (request !== latest) return
  const output = form.querySelector('output')
  output.className = isFine ? 'free' : 'refused'
  output.textContent = message
})
