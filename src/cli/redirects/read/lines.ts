// The formats that have a rule on each line. Their hosts' own parsers give no line numbers, where there are any to install.
import { asLiteral } from '../../../routes/redirects/import/patterns'
import { CONDITIONAL, linesOf, PATTERN, type FileRow, type FileRows } from './file-row'

type Rule = Omit<FileRow, 'line'>

export interface LineFormat {
  readonly name: string
  /** Fits a line that is surely in this format. */
  readonly signature: RegExp
  /** Reads a line that has no comment. `undefined` if the line is no rule. `blocks` are those that the line is inside. */
  read(content: string, blocks: string[]): Rule | undefined
}

export function readLines(text: string, format: LineFormat): FileRows {
  const [rows, blocks]: [FileRow[], string[]] = [[], []]
  for (const { line, content } of linesOf(text)) {
    const code = content.replace(/(^|\s)#.*/, '').trim()
    const rule = code && format.read(code, blocks)
    if (rule) rows.push({ line, ...rule })
  }
  return { rows, account: `${format.name}.` }
}

/** Words, of which one in quotes can have spaces. */
const wordsOf = (content: string) =>
  Array.from(
    content.matchAll(/"([^"]*)"|'([^'\s]*)'(?!\S)|\S+/g),
    ([word, double, single]) => double ?? single ?? word,
  )

const NOT_A_RULE: FileRow['skipped'] = {
  reason: 'invalid',
  message: 'The line is no rule from one path to another.',
}

/** `from [name=value…] to [status[!]] [conditions]` */
export const NETLIFY: LineFormat = {
  name: "Netlify's _redirects",
  signature: /^(\/|https?:)\S*[ \t]+\S/,
  read(content) {
    const [path = '', ...words] = content.split(/\s+/)
    const target = words.findIndex((word) => !/^[^/=:]+=/.test(word))
    // A parameter's name is a regular expression to Netlify.
    const query = words
      .splice(0, target < 0 ? words.length : target)
      .join('&')
      .replace(/\\(\W)/g, '$1')
    const [to, ...rest] = words
    const status = rest[0]?.includes('=') ? undefined : rest.shift()?.replace(/!$/, '')
    return {
      from: query ? `${path}?${query}` : path,
      to,
      status,
      ...(rest.length > 0 && { skipped: CONDITIONAL }),
    }
  },
}

const APACHE_STATUSES: Record<string, string> = {
  permanent: '301',
  temp: '302',
  seeother: '303',
  gone: '410',
}

/** `Redirect [status] from to`, which is temporary unless it says otherwise. */
export const APACHE: LineFormat = {
  name: "Apache's .htaccess",
  signature: /^(Redirect(Permanent|Temp)?\s+(\w+\s+)?"?\/|(RedirectMatch|Rewrite(Rule|Cond|Engine))\s)/i,
  read(content, blocks) {
    if (content.startsWith('</')) blocks.pop()
    else if (content.startsWith('<'))
      blocks.push(/^<(IfModule|VirtualHost)\b/i.test(content) ? (blocks.at(-1) ?? '') : content)
    const [directive = '', ...words] = wordsOf(content)
    const kind = /^redirect(permanent|temp|match|)$/i.exec(directive)?.[1]?.toLowerCase()
    if (/^RewriteRule$/i.test(directive)) return { from: words[0] ?? '', to: words[1], skipped: PATTERN }
    if (kind === undefined) return undefined
    const given = /^(\d+|permanent|temp|seeother|gone)$/i.test(words[0] ?? '') ? words.shift() : undefined
    const [from = '', to, more] = words
    const status = APACHE_STATUSES[given?.toLowerCase() ?? kind] ?? given ?? '302'
    const isMalformed = more !== undefined || to === '\\'
    const skipped =
      kind === 'match' ? PATTERN : blocks.at(-1) ? CONDITIONAL : isMalformed ? NOT_A_RULE : undefined
    return { from, to, status, ...(skipped && { skipped }) }
  },
}

/** `from to;`, with or without the `map` block around the lines. */
export const NGINX_MAP: LineFormat = {
  name: 'an nginx map',
  signature: /^("[/~][^"]*"|[/~][^\s;]*)\s+("[^"]*"|[^\s;"]+) *;\s*(#|$)|^map\s+"?\$|^rewrite\s.*;$/,
  read(content) {
    if (/^(map\s|map_hash_|default\s|hostnames|volatile|[{}]$)/.test(content)) return undefined
    const [from = '', to = '', ...more] = wordsOf(content.replace(/;$/, ''))
    if (from === 'rewrite') return { from: to, to: more[0], skipped: PATTERN }
    if (from.startsWith('~') || /\$[\w{]/.test(to)) return { from, to, skipped: PATTERN }
    if (!content.endsWith(';') || more.length > 0 || !from.includes('/'))
      return { from: content, skipped: NOT_A_RULE }
    return /^\d{3}$/.test(to) ? { from, status: to } : { from: asLiteral(from), to }
  },
}

/** `from -> to status`, where `[name]` stands for any slug. */
export const SQUARESPACE: LineFormat = {
  name: "Squarespace's URL mappings",
  signature: /^(\/|https?:)[^\s>]*\s*->\s*\S+(\s+\d{3})?$/,
  read(content) {
    const [from = '', target, more] = content.split('->').map((part) => part.trim())
    const [to, status, last] = target?.split(/\s+/) ?? []
    if (!to || (more ?? last) !== undefined) return { from: content, skipped: NOT_A_RULE }
    return { from, to, status, ...(/\[[a-z]+\]/i.test(from) && { skipped: PATTERN }) }
  },
}
