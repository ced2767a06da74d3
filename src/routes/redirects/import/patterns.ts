// Tells a rule with a wildcard, a parameter or a regular expression from a path. `/wiki/Kettle_(pot)`, `/c++` and
// `/photos/[2019]` are paths. What is percent-encoded is always text.

export const PATTERN_MESSAGE =
  "A rule with a wildcard, a parameter or a regular expression belongs in your host's configuration."

/** `/blog/*`, `/blog/:slug` and `/blog?id=:id`. */
export const hasWildcard = (path: string) => /\*|^[^?#]*\/:|[?&][^=&#?]*=:[a-z_]/i.test(path)

const REGEXP_SYNTAX = [
  // Anchors: ^/old and /old$
  /^\/?(~ ?)?\^|\$$/,
  // Escapes: /old\.html and /page/\d+
  /\\[./?-]|\\[dws][+{)]/i,
  // Any text: /blog/(.+) and /blog/.+
  /[(/]\.\+/,
  // Classes: [0-9]+ and [^/]+
  /\[(\^|0-9|a-z)/i,
  // Groups: (?:old), /(de|fr)/ and /kettle(s)?
  /\(\?[:=!<i]|\([^()|]*\|[^()]*\)|\)\?(\/|$)/,
  // Placeholders: /blog/{slug}
  /\/\{[a-z_]+\}/i,
]

export const isPattern = (path: string) =>
  hasWildcard(path) || REGEXP_SYNTAX.some((syntax) => syntax.test(path))

/** Percent-encodes the characters that a format would take for its own syntax. */
export const percentEncode = (text: string, special: RegExp) =>
  text.replace(special, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`)

/** The same path, spelled so that an import takes it for no pattern. In a query, `+` is a space and must stay. */
export const asLiteral = (path: string) =>
  isPattern(path) ? percentEncode(path, /[*^$\\()[{]|(?<=[/=]):|(?<=\/)\.(?=\+)/g) : path
