// Reads a file of redirects. Its content says which format it has, since names such as `redirects.txt` do not.
import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { messageOf } from '../../../core/errors'
import { warn } from '../../output'
import { decode } from './decode'
import type { FileRow } from './file-row'
import { readNetlify } from './netlify'
import { readSheet } from './sheet'
import { readVercel } from './vercel'

export function readRedirects(file: string): FileRow[] {
  try {
    const { text, isGuess } = decode(readFileSync(file))
    const rows = rowsIn(text, basename(file))
    if (rows.length === 0) throw new Error('It holds no redirects.')
    if (isGuess)
      warn(
        `warning: ${file} is not UTF-8, so it is read as Windows-1252. If it is not that either, save it as UTF-8.`,
      )
    return rows
  } catch (cause) {
    throw new Error(`${file} cannot be imported. ${messageOf(cause)}`, { cause })
  }
}

function rowsIn(text: string, name: string): FileRow[] {
  if (/\.jsonc?$/i.test(name) || /^\s*(\{\s*["}/]|\[\s*[{\]])/.test(text)) return readVercel(text)
  if (name.endsWith('_redirects')) return readNetlify(text)
  const rows = readSheet(text)
  if (rows) return rows
  if (/^\s*(\/|https?:)\S*[ \t]+\S/m.test(text) || text.trim() === '') return readNetlify(text)
  throw new Error(
    'No line has both an old and a new path, with a comma, semicolon, tab or space between them.',
  )
}
