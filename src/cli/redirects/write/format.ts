import type { Answer } from '../../../routes/introspect'
import type { Redirect } from '../../../routes/types'

/** What a format may ask of the site, and tell the user. */
export interface Export {
  resolveMany(paths: readonly string[]): Promise<(Answer | undefined)[]>
  warn(text: string): void
}

/** Writes the rules as one host wants them, a piece of text at a time. */
export type Format = (rules: AsyncIterable<Redirect>, site: Export) => AsyncIterable<string>

export const leaveOut = (site: Export, what: string, why: string) =>
  site.warn(`${what} is left out, since ${why}.`)

export const escapeRegExp = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')

export function partsOf(from: string): { path: string; params: string[] } {
  const [path = '', ...query] = from.split('?')
  return { path, params: query.join('?').split('&').filter(Boolean) }
}

export const withoutEndSlash = (path: string) => path.replace(/\/$/, '')

/** Whether `resolve` answers a path as the rule would. */
export const agrees = ({ to }: Redirect, answer: Answer | undefined) =>
  to === undefined
    ? answer?.status === 'gone'
    : answer?.location !== undefined && withoutEndSlash(answer.location) === withoutEndSlash(to)
