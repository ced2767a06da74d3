// With `cleanUrls` or `trailingSlash` in vercel.json, Vercel redirects a path to its own form before any rule sees the path.
import { existsSync, readFileSync } from 'node:fs'
import { parse } from 'jsonc-parser'
import { isObject } from '../../../core/collections'
import { decode } from '../../decode'

export interface VercelSettings {
  readonly cleanUrls?: unknown
  readonly trailingSlash?: unknown
}

/** `undefined` if this folder has no vercel.json, or the shell has emptied that file to take the export. */
export function readSettings(): VercelSettings | undefined {
  const settings: unknown = existsSync('vercel.json') && parse(decode(readFileSync('vercel.json')).text)
  return isObject(settings) ? settings : undefined
}

/** The path at which Vercel's own redirects end. */
export function pathSeenBy({ cleanUrls, trailingSlash }: VercelSettings, path: string): string {
  const bare = path.replace(/\/$/, '')
  const clean = cleanUrls ? bare.replace(/(\/index(\.html)?|\.html)$/, '') : bare
  if (clean !== bare && clean !== '') return pathSeenBy({ cleanUrls, trailingSlash }, clean)
  if (clean === '') return '/'
  if (trailingSlash === false) return bare
  if (trailingSlash !== true || /^\/\.well-known(\/|$)/.test(path)) return path
  const name = bare.slice(bare.lastIndexOf('/'))
  return /[^/]\.\w+$/.test(name) ? bare : name.includes('.') ? path : `${bare}/`
}
