// The `redirects` of a `vercel.json`, or such a list by itself.
import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type ParseError,
} from 'jsonc-parser'
import { isObject } from '../../../core/collections'
import { CONDITIONAL, PATTERN, type FileRow } from './file-row'

/** Gives the line of each offset. The offsets must ascend. */
function lineCounter(text: string): (offset: number) => number {
  let [line, position] = [1, 0]
  return (offset) => {
    for (; position < offset; position++) if (text[position] === '\n') line++
    return line
  }
}

export function readVercel(text: string): FileRow[] {
  const errors: ParseError[] = []
  const root = parseTree(text, errors, { allowTrailingComma: true })
  const lineAt = lineCounter(text)
  const [error] = errors
  if (error) throw new Error(`Line ${lineAt(error.offset)} is not JSON: ${printParseErrorCode(error.error)}.`)
  const list = root?.type === 'object' ? findNodeAtLocation(root, ['redirects']) : root
  if (list?.type !== 'array') throw new Error('It has no list called "redirects".')
  return (list.children ?? []).map((node) => ({ line: lineAt(node.offset), ...rowOf(getNodeValue(node)) }))
}

const textOf = (value: unknown) => (typeof value === 'string' ? value : '')

/** The text that a pattern matches, if that is only one. `special` finds the syntax that it must not have unescaped. */
const literal = (pattern: string, special: RegExp) =>
  special.test(pattern.replace(/\\\W/g, '')) ? undefined : pattern.replace(/\\(.)/g, '$1')

function rowOf(rule: unknown): Omit<FileRow, 'line'> {
  const { source, destination, permanent, statusCode, has = [], missing = [] } = isObject(rule) ? rule : {}
  const status =
    typeof statusCode === 'number' || typeof statusCode === 'string'
      ? statusCode
      : permanent === false
        ? 307
        : 308
  const row = { from: textOf(source), to: textOf(destination), status }
  const path = literal(row.from, /[:(){}*?+]/)
  if (path === undefined) return { ...row, skipped: PATTERN }

  const conditions = [has].flat().map((condition) => (isObject(condition) ? condition : {}))
  if ([missing].flat().length > 0 || conditions.some(({ type }) => type !== 'query'))
    return { ...row, skipped: CONDITIONAL }
  const query = conditions.map(({ key, value }) => {
    const text = typeof value === 'string' ? literal(value, /[\\^$*+?()[\]{}|]/) : undefined
    return text === undefined ? undefined : [textOf(key), text].map(encodeURIComponent).join('=')
  })
  if (query.includes(undefined)) return { ...row, skipped: PATTERN }
  // What was escaped is text, and must not look like a pattern to the import.
  const from = path.replaceAll('*', '%2A').replaceAll('/:', '/%3A')
  return { ...row, from: query.length > 0 ? `${from}?${query.join('&')}` : from }
}
