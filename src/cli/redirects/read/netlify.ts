// Netlify's `_redirects`: `from [name=value…] to [status[!]] [conditions]` on each line. Netlify's own parser gives no
// line numbers, and takes many packages.
import { CONDITIONAL, type FileRow } from './file-row'

export function readNetlify(text: string): FileRow[] {
  return text.split('\n').flatMap((content, index): FileRow | [] => {
    const [path, ...words] = content
      .replace(/(^|\s)#.*/, '')
      .trim()
      .split(/\s+/)
    if (!path) return []
    const target = words.findIndex((word) => !/^[^/=:]+=/.test(word))
    const query = words.splice(0, target < 0 ? words.length : target)
    const [to, ...rest] = words
    const status = rest[0]?.includes('=') ? undefined : rest.shift()?.replace(/!$/, '')
    const from = query.length > 0 ? `${path}?${query.join('&')}` : path
    return { line: index + 1, from, to, status, ...(rest.length > 0 && { skipped: CONDITIONAL }) }
  })
}
