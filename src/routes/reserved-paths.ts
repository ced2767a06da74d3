import { readCallOptions } from '../core/call-options'
import { percentDecode } from '../text/percent-decode'
import { STRING } from './method-options'

const RULES = { own: { under: STRING } }

/**
 * The words that an application's own paths have in the segment where slugs go, for the `reserved` option.
 *
 * @example
 * reservedPaths(['/about', '/api/users', '/:post']) // ['about', 'api']
 * reservedPaths(['/about', '/posts/drafts'], { under: '/posts' }) // ['drafts']
 */
export function reservedPaths(paths: Iterable<string>, options?: { under?: string }): string[] {
  const { under = '/' }: { under?: string } = readCallOptions('reservedPaths', options, RULES)
  const segmentsOf = (path: string) =>
    path
      .replace(/[?#].*/s, '')
      .split('/')
      .filter(Boolean)
  const isDynamic = (segment: string) => /[:*[{(]/.test(segment)
  const prefix = segmentsOf(under)
  const words = [...paths].flatMap((path) => {
    const segments = segmentsOf(path)
    const isUnder = prefix.every((wanted, index) => {
      const segment = segments[index] ?? ''
      return segment.toLowerCase() === wanted.toLowerCase() || isDynamic(segment) || isDynamic(wanted)
    })
    const word = segments[prefix.length]
    return isUnder && word && !isDynamic(word) ? [(percentDecode(word) ?? word).toLowerCase()] : []
  })
  return [...new Set(words)]
}
