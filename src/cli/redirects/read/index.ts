// Reads a file of redirects. Its content says which format it has, since names such as `redirects.txt` do not.
import { basename } from 'node:path'
import { messageOf } from '../../../core/errors'
import { decode } from '../../decode'
import { warn } from '../../output'
import { linesOf, type FileRow, type FileRows } from './file-row'
import { countJsonRules, countLines, MAX_ROWS, readBytes, tooManyRows } from './limits'
import { APACHE, NETLIFY, NGINX_MAP, readLines, SQUARESPACE } from './lines'
import { readSheet } from './sheet'
import { readVercel } from './vercel'

const GARBLED: FileRow['skipped'] = {
  reason: 'invalid',
  message: 'A character of the row was lost to a wrong encoding.',
}

export async function readRedirects(file: string): Promise<FileRow[]> {
  try {
    const bytes = await readBytes(file)
    const isJson =
      /\.jsonc?$/i.test(file) || /^\s*(\{\s*["}/]|\[\s*[{\]])/.test(decode(bytes.subarray(0, 4096)).text)
    if ((isJson ? countJsonRules : countLines)(bytes) > MAX_ROWS) throw tooManyRows()
    const { text, isGuess } = decode(bytes)
    if (text.includes('\0'))
      throw new Error('It is not a text file in UTF-8. Save a workbook as "CSV UTF-8" first.')
    const plain = text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n')
    const { rows, account } = isJson ? readVercel(plain) : rowsIn(plain, basename(file))
    if (rows.length === 0) throw new Error('It holds no redirects.')
    if (isGuess)
      warn(
        `warning: ${file} is not UTF-8, so it is read as Windows-1252. If it is not that either, save it as UTF-8.`,
      )
    warn(`Reading ${file} as ${account}`)
    return rows.map((row) =>
      row.from.includes('\ufffd') ? { ...row, skipped: row.skipped ?? GARBLED } : row,
    )
  } catch (cause) {
    throw new Error(`${file} cannot be imported. ${messageOf(cause)}`, { cause })
  }
}

/** The format that has a syntax of its own and fits more lines than any other, and than a sheet. */
function lineFormatOf(text: string) {
  const counts = new Map([APACHE, NGINX_MAP, SQUARESPACE].map((format) => [format, 0]))
  let ofSheet = 0
  for (const { content } of linesOf(text)) {
    const format = [...counts.keys()].find(({ signature }) => signature.test(content))
    if (format) counts.set(format, (counts.get(format) ?? 0) + 1)
    else if (/^[^#]/.test(content) && /[,;\t|] ?"?(\/|https?:)/.test(content)) ofSheet++
  }
  const most = Math.max(...counts.values())
  return most > ofSheet ? [...counts].find(([, count]) => count === most)?.[0] : undefined
}

function rowsIn(text: string, name: string): FileRows {
  const format = name.endsWith('_redirects')
    ? NETLIFY
    : name.endsWith('.htaccess')
      ? APACHE
      : lineFormatOf(text)
  const rows = format ? readLines(text, format) : readSheet(text)
  if (rows) return rows
  for (const { content } of linesOf(text))
    if (NETLIFY.signature.test(content)) return readLines(text, NETLIFY)
  throw new Error(
    text.trim()
      ? 'No line has both an old and a new path, with a comma, semicolon, tab or space between them.'
      : 'It holds no redirects.',
  )
}
