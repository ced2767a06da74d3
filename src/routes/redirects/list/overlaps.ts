// Whether a rule for one route's old path could catch the paths of another route.
import { encodePath } from '../../paths/encoding'
import { candidatesFor } from '../../paths/match'
import type { Site } from '../../resolve'
import { LOCALE, type Pattern, type Route } from '../../table/compile'

export type RouteWithPattern = Route & { readonly pattern: Pattern }

/** Whether another route could own the path, so that only `resolve` can tell. */
export function isContested({ routes }: Site, route: RouteWithPattern, from: string): boolean {
  const { main } = route.model
  if (route.rivals.length > 0 && (main.target.options.namespace === undefined || main.has('toParam')))
    return true
  const [first] = routes.length > 1 ? candidatesFor(routes, from) : []
  return first !== undefined && first.rest === '' && first.pattern.shape !== route.pattern.shape
}

/** Whether another route can have paths below `from`, as `/posts/:post` has below a page that was called `posts`. */
export function mayHaveOthersBelow({ routes }: Site, route: RouteWithPattern, from: string): boolean {
  const segments = from.replace(/\/$/, '').toLowerCase().split('/')
  const own = route.pattern.shape.split('/')
  return routes.some((other) => {
    const [shape, texts] = [other.pattern?.shape.split('/') ?? [], other.pattern?.text.split('/') ?? []]
    const isBelowSameRecord =
      own.every((part, index) => part === shape[index]) &&
      other.pattern?.steps.some(({ model }) => model === route.model || route.rivals.includes(model))
    if (isBelowSameRecord || (shape.length <= segments.length && !shape.includes('\0wildcard'))) return false
    return segments.every((segment, index) => {
      const [part = '\0', name] = [shape[index], texts[index]?.slice(1) ?? '']
      if (!part.includes('\0')) return encodePath(part).toLowerCase() === segment
      if (index < segments.length - 1) return own[index]?.includes('\0') === true
      return name === LOCALE
        ? /^[a-z]{2}(-|$)/.test(segment)
        : name in other.segments
          ? /^\d+$/.test(segment)
          : other.pattern?.columns.some(({ field }) => field.name === name)
    })
  })
}
