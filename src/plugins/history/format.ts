// To MySQL's collations, `cafe` and `café` are one text, so history's index has room for only one of them. When a
// record has had both, the one in ASCII gets that room, and the other is stored with a tag that sets it apart.
import { shortHash } from '../../text/hash'
import { foldCase } from '../../text/letter-case'

/** Equal for two texts that the database takes for the same. */
type Fold = (text: string) => string

export const ignoresAccents = (fold: Fold) => fold('é') === 'e'

/** Whether a slug can never need a tag. */
export const isPlainText = (slug: string) => /^[ -~]*[!-~]$/.test(slug)

export const tagged = (slug: string) => `${slug}%${shortHash(foldCase(slug))}`

/** Version 0.2.0 set an alias apart by escaping its accents: `cafe%CC%81`. */
const escaped = (slug: string) =>
  foldCase(slug)
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, encodeURIComponent)

/** The texts under which history may hold a slug. */
export function storedForms(slug: string, fold: Fold): string[] {
  if (isPlainText(slug) || !ignoresAccents(fold)) return [slug]
  return [slug, tagged(slug), ...(/[\u0300-\u036f]/.test(slug.normalize('NFD')) ? [escaped(slug)] : [])]
}

/** The slug that a row of history stands for. */
export function untagged(stored: string, fold: Fold): string {
  if (!stored.includes('%') || !ignoresAccents(fold)) return stored
  const slug = stored.slice(0, stored.lastIndexOf('%'))
  if (tagged(slug) === stored) return slug
  return stored.replace(/(%CC%[89AB][\dA-F]|%CD%[89A][\dA-F])+/g, decodeURIComponent).normalize()
}
