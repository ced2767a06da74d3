// The `redirects` of a `vercel.json`, or such a list by itself.
import { parse, printParseErrorCode, visit } from 'jsonc-parser'
import { isObject } from '../../../core/collections'
import { asLiteral } from '../../../routes/redirects/import/patterns'
import { CONDITIONAL, PATTERN, type FileRow, type FileRows } from './file-row'
import { MAX_ROWS, tooManyRows } from './limits'

const OPTIONS = { allowTrailingComma: true }

/** Each rule is parsed by itself, since a tree of the whole file would take many times its size. */
export function readVercel(text: string): FileRows {
  const rows: FileRow[] = []
  let [depth, ruleDepth, key, hasList] = [0, -1, '', false]
  let start = { offset: 0, line: 0 }
  function begin(offset: number, line: number) {
    if (depth++ === ruleDepth) start = { offset, line: line + 1 }
  }
  function end(offset: number, length: number) {
    if (--depth < ruleDepth) ruleDepth = -1
    if (depth !== ruleDepth) return
    const rule: unknown = parse(text.slice(start.offset, offset + length), [], OPTIONS)
    if (rows.push({ line: start.line, ...rowOf(rule) }) > MAX_ROWS) throw tooManyRows()
  }
  visit(
    text,
    {
      onObjectProperty: (name) => void (key = name),
      onObjectBegin: (offset, _, line) => begin(offset, line),
      onArrayBegin(offset, _, line) {
        const isList = ruleDepth < 0 && (depth === 0 || (depth === 1 && key === 'redirects'))
        begin(offset, line)
        if (isList) [ruleDepth, hasList] = [depth, true]
      },
      onLiteralValue(_, offset, length, line) {
        begin(offset, line)
        end(offset, length)
      },
      onObjectEnd: end,
      onArrayEnd: end,
      onError(error, _, __, line) {
        throw new Error(`Line ${line + 1} is not JSON: ${printParseErrorCode(error)}.`)
      },
    },
    OPTIONS,
  )
  if (!hasList) throw new Error('It has no list called "redirects".')
  return { rows, account: "Vercel's list of redirects." }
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
  // An imported path matches with or without its last slash anyway.
  const path = literal(row.from.replace(/\{\/\}\?$/, ''), /[:(){}*?+]/)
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
  return { ...row, from: asLiteral(query.length > 0 ? `${path}?${query.join('&')}` : path) }
}
