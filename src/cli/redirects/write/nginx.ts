// Directives for a `server` block. A rule is a `location`, which nginx finds without trying the others. What a
// `location` cannot match, such as a query, is an `if`, which every request pays for.
import { createHash } from 'node:crypto'
import { number } from '../../output'
import { otherFormOf, withOtherForms } from './other-forms'
import { leaveOut, partsOf, withoutEndSlash, type Format } from './format'
import { asTarget, isTooLong, LOOSE_END, patternOf, quoted, REPLY_SETTINGS, TOO_LONG } from './nginx-pattern'

/** Before version 1.23, nginx cuts a longer `location` short. */
const LOCATION_BYTES = 250
/** About this many `if`s double the time that nginx takes for a static file. */
const FEW_IFS = 100

/** The path as nginx compares it with a `location`; `undefined` if a `location` cannot have it. */
function asLocation(path: string): string | undefined {
  try {
    const text = decodeURIComponent(path)
    // `index` and `try_files` send other requests to such files, and a `location` would catch those too.
    const isUnfit = /\p{Cc}|\/\/|\/\.\.?(\/|$)|\/index\.\w+\/?$/u.test(text)
    return isUnfit || Buffer.byteLength(text) > LOCATION_BYTES ? undefined : text
  } catch {
    return undefined
  }
}

/**
 * Keys sort as nginx sorts locations, with `/` before all else and an exact one before a prefix. Before version 1.25,
 * any other order takes quadratic time to load.
 */
const keyOf = (name: string, kind: '=' | '^') => [name.replaceAll('/', '\x01'), kind].join('\0')

function locationOf(key: string, target: string | undefined): string {
  const name = key.slice(0, -2).replaceAll('\x01', '/')
  const isExact = key.endsWith('=')
  const head = `location ${isExact ? '=' : '^~'} ${quoted(name)}`
  if (target === undefined) return `${head} { return 410; }\n`
  if (isExact) return `${head} { ${REPLY_SETTINGS} return 301 ${quoted(`${target}$is_args$args`)}; }\n`
  // `$uri` is decoded, so the end of the path is taken from the request: all that follows so many segments.
  const end = quoted(`^(?:/+[^/?]+){${name.split('/').length - 2}}(/.*)$`)
  return `${head} { ${REPLY_SETTINGS} if ($request_uri ~ ${end}) { return 301 ${quoted(`${withoutEndSlash(target)}$1`)}; } }\n`
}

export const nginx: Format = async function* (rules, site) {
  const locations = new Map<string, string | undefined>()
  // A server's own `if` cannot have the settings of a reply, so it hands over to this location.
  let replying: string | undefined
  let ifs = 0
  for await (const rule of withOtherForms(rules, site)) {
    const { path, params } = partsOf(rule.from)
    const name = params.length === 0 ? asLocation(path) : undefined
    const target = rule.to && asTarget(rule.to)
    if (name !== undefined && !isTooLong(`${target}$is_args$args`)) {
      const keys = [keyOf(name, '=')]
      if (rule.prefix ? name.endsWith('/') : rule.otherForm === 'same')
        keys.push(keyOf(otherFormOf(name), '='))
      if (rule.prefix) keys.push(keyOf(`${withoutEndSlash(name)}/`, '^'))
      // The first rule for a path wins, and nginx refuses a file that has a `location` twice.
      for (const key of keys) if (!locations.has(key)) locations.set(key, target)
      continue
    }
    const { regExp, answer } = patternOf(rule)
    if (isTooLong(regExp, answer)) {
      leaveOut(site, rule.from, TOO_LONG)
      continue
    }
    // One server can include several exports, so each has a name of its own.
    replying ??= `/.friendly-id-${createHash('sha256').update(regExp).digest('hex').slice(0, 8)}`
    const body = target ? `set $friendly_id_to ${quoted(answer)}; rewrite ^ ${replying} last;` : 'return 410;'
    ifs++
    yield `if ($request_uri ~ ${quoted(regExp)}) { ${body} }\n`
  }
  if (replying)
    yield `location = ${replying} { internal; ${REPLY_SETTINGS} if ($friendly_id_to ~ ${quoted(LOOSE_END)}) { return 301 $1; } return 301 $friendly_id_to; }\n`
  for (const key of [...locations.keys()].sort()) yield locationOf(key, locations.get(key))
  if (ifs > FEW_IFS)
    site.warn(
      `${number(ifs)} of these rules have a query or an unusual path, and nginx will try each on every request. With --format nginx-map it tries none.`,
    )
}
