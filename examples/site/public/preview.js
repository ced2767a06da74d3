/* global document, FormData, URLSearchParams */
for (const form of document.forms) {
  let latest = 0
  form.addEventListener('input', async () => {
    const turn = ++latest
    const response = await fetch(form.dataset.preview, {
      method: 'POST',
      body: new URLSearchParams(new FormData(form)),
    })
    const slug = response.ok ? await response.text() : ''
    // Answers can arrive out of order.
    if (turn === latest) form.querySelector('output').textContent = slug && `slug: ${slug}`
  })
}
