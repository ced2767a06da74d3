// Maps for the `http` block, which set `$friendly_id_redirect` to a target, to 410 or to nothing.
//
// A map's plain keys are found by a hash, but ignore letter case and cannot keep the end of a path or a query. So the
// hash only leads to a list of regular expressions, and a request whose path is in no hash tries none of those.
import { chunks, entryOf } from '../../../core/collections'
import { withOtherForms } from './other-forms'
import { leaveOut, partsOf, withoutEndSlash, type Format } from './format'
import {
  isTooLong,
  LOOSE_END,
  paramRegExp,
  patternOf,
  quoted,
  REPLY_SETTINGS,
  TOO_LONG,
} from './nginx-pattern'

const HEADER = `# Include this file in the http block, before any other map. Add these lines to the server block:
#
# if ($friendly_id_redirect) { rewrite ^ /.friendly-id last; }
# location = /.friendly-id {
#   internal; ${REPLY_SETTINGS}
#   if ($friendly_id_redirect = 410) { set $friendly_id_redirect ""; return 410; }
#   return 301 $friendly_id_redirect;
# }
`

/** The rules are tried by stage: those with a query, those for one path, and then the prefixes, the deepest first. */
const [QUERY, EXACT] = [Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER - 1]

/** Each list takes a variable, and nginx has room for few by default. */
const MOST_LISTS = 8
const KEYS_PER_LIST = 1000

const mapOf = (source: string, name: string, otherwise: string, entries: readonly string[]) => [
  `map ${source} ${name} {\n  default ${otherwise};\n`,
  ...entries.map((entry) => `  ${entry};\n`),
  '}\n',
]

/** `byKey` has the entries of the stage's rules, by the start of their paths. `next` is the next stage's variable. */
function* mapsOf(
  stage: number,
  name: string,
  next: string,
  byKey: Map<string, string[]>,
  names: Set<string>,
) {
  const start = stage >= EXACT ? '^([^?]*?)/?(?:\\?|$)' : `^((?:/[^/?]*){${stage}})`
  const size = Math.max(KEYS_PER_LIST, Math.ceil(byKey.size / MOST_LISTS))
  const lists = chunks([...byKey.keys()], size)
  const keys = lists.flatMap((list, index) => list.map((key) => `${quoted(key)} ${name}_${index}`))
  yield* mapOf('$request_uri', `${name}_path`, '""', [`${quoted(`~${start}`)} "$1/"`])
  if (stage === QUERY) {
    // The home page is the path of every `/?p=7`, and must not try those rules unless it has such a parameter.
    const gates = [...names].map((param) => `${quoted(`~(?:^|&)${param}(?:[=&]|$)`)} ${name}_hash`)
    yield* mapOf('$args', name, next, gates)
  }
  yield* mapOf(`${name}_path`, stage === QUERY ? `${name}_hash` : name, next, keys)
  for (const [index, list] of lists.entries())
    yield* mapOf(
      '$request_uri',
      `${name}_${index}`,
      next,
      list.flatMap((key) => byKey.get(key) ?? []),
    )
}

export const nginxMap: Format = async function* (rules, site) {
  const stages = new Map<number, Map<string, string[]>>()
  const paramNames = new Set<string>()
  let [count, longestKey] = [0, 0]
  for await (const rule of withOtherForms(rules, site)) {
    const { path, params } = partsOf(rule.from)
    const { regExp, answer } = patternOf(rule)
    if (isTooLong(regExp, answer)) {
      leaveOut(site, rule.from, TOO_LONG)
      continue
    }
    const key = `${withoutEndSlash(path)}/`.toLowerCase()
    const stage = params[0] ? QUERY : rule.prefix ? key.split('/').length - 2 : EXACT
    const byKey = entryOf(stages, stage, () => new Map<string, string[]>())
    entryOf(byKey, key, () => []).push([quoted(`~${regExp}`), quoted(answer)].join(' '))
    if (params[0]) paramNames.add(paramRegExp(params[0].split('=')[0] ?? ''))
    longestKey = Math.max(longestKey, key.length)
    count++
  }

  const bucketSize = 2 ** Math.ceil(Math.log2(Math.max(1024, 4 * longestKey)))
  yield `${HEADER}map_hash_bucket_size ${bucketSize};\nmap_hash_max_size ${Math.max(2048, 4 * count)};\n`
  const inOrder = [...stages].sort(([a], [b]) => b - a)
  const nameOf = (index: number) => (index < inOrder.length ? `$fid_${index}` : '""')
  for (const [index, [stage, byKey]] of inOrder.entries())
    yield* mapsOf(stage, nameOf(index), nameOf(index + 1), byKey, paramNames)
  yield* mapOf(nameOf(0), '$friendly_id_redirect', nameOf(0), [`${quoted(`~${LOOSE_END}`)} $1`])
}
