// The options of each method of a route table, and of the middleware.
import { ANY_LOCALE, LOCALE_TAG, OBJECT_OR_NONE, type CallRules } from '../core/call-options'
import { isObject } from '../core/collections'
import { BOOLEAN, FUNCTION, OBJECT, orNull, type OptionRule, type OptionRules } from '../core/options'
import type { Routes } from './types'

export const STRING: OptionRule = { accepts: (value) => typeof value === 'string', expected: 'a string' }
const STATUS: OptionRule = {
  accepts: (value) => [301, 302, 303, 307, 308].includes(Number(value)),
  expected: '301, 302, 303, 307 or 308',
}

const PATH = {
  suffix: STRING,
  query: {
    accepts: (value) => ['object', 'string'].includes(typeof value),
    expected: 'an object or a string',
  },
  hash: orNull(STRING),
  format: STRING,
} satisfies OptionRules

const REPLY = {
  status: STATUS,
  cacheControl: {
    accepts: (value) => value === false || STRING.accepts(value),
    expected: 'a string, or false',
  },
  gone: { accepts: (value) => value === 'next' || value === 410 || value === 404, expected: "410 or 'next'" },
} satisfies OptionRules

/** `models` are the names that `where` and `include` can have entries for. Without them, any name passes. */
function lookupRules(models: readonly string[] | undefined): OptionRules {
  const byModel = (outer: OptionRule, inner: OptionRule): OptionRule => ({
    ...outer,
    members: models && Object.fromEntries(models.map((name) => [name, inner])),
  })
  return {
    client: { accepts: (value) => typeof value === 'object', expected: 'a client' },
    where: byModel(orNull(OBJECT), OBJECT),
    drafts: BOOLEAN,
    include: byModel(OBJECT_OR_NONE, OBJECT_OR_NONE),
    scope: OBJECT_OR_NONE,
    locale: ANY_LOCALE,
  }
}

export type MethodName = keyof Routes<unknown>

export function methodRules(models: readonly string[]): Record<MethodName, CallRules> {
  const lookup = lookupRules(models)
  const managing = { ...lookup, locale: LOCALE_TAG }
  // A path is built from a record that the caller has already.
  const ofLookup = Object.keys(lookup).filter((name) => name !== 'locale')
  const reading: CallRules = {
    own: lookup,
    ignores: [...Object.keys({ ...PATH, ...REPLY }), 'origin', 'basePath', 'onProgress'],
  }
  return {
    path: { own: { ...PATH, locale: ANY_LOCALE }, ignores: [...ofLookup, 'origin'] },
    url: { own: { ...PATH, locale: ANY_LOCALE, origin: orNull(STRING) }, ignores: ofLookup },
    load: reading,
    matches: { own: {} },
    resolve: reading,
    explain: reading,
    importRedirects: { own: { ...managing, dryRun: BOOLEAN, onProgress: FUNCTION } },
    redirects: {
      comeFirst: true,
      own: {
        ...managing,
        to: {
          accepts: (value) => Array.isArray(value) && typeof value[0] === 'string' && isObject(value[1]),
          expected: "the name of a route or model and a record, such as ['post', post]",
        },
      },
    },
    release: { own: managing },
  }
}

/** What a function of the request returns is checked with each request, by `resolve`. */
export function middlewareRules(models: readonly string[] | undefined, hasBasePath: boolean): CallRules {
  const perRequest = Object.entries(lookupRules(models)).map(([name, rule]): [string, OptionRule] => [
    name,
    {
      ...rule,
      accepts: (value) => FUNCTION.accepts(value) || rule.accepts(value),
      expected: `${rule.expected}, or a function of the request`,
    },
  ])
  return {
    comeFirst: true,
    own: { ...Object.fromEntries(perRequest), ...REPLY, ...(hasBasePath && { basePath: STRING }) },
  }
}
