/** `undefined` for broken percent-encoding. */
export function percentDecode(text: string): string | undefined {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    return undefined
  }
}

/** A slug as an export gives it, such as `th%c3%a9`, in plain text. A text like `100%` is not encoded, and stays. */
export const unescaped = (slug: string) => (slug.includes('%') ? (percentDecode(slug) ?? slug) : slug)
