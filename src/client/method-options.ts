// The options of each method of `friendly`.
import { ANY_LOCALE, LOCALE_TAG, OBJECT_OR_NONE, readCallOptions, type CallRules } from '../core/call-options'
import type { FriendlyModel } from '../core/friendly-model'
import { BOOLEAN, FUNCTION, OBJECT, orNull } from '../core/options'
import type { FriendlyApi } from './types'

/** These only shape a record that is returned. */
const SHAPE = { select: OBJECT_OR_NONE, include: OBJECT_OR_NONE, omit: OBJECT_OR_NONE }
const FILTERS = { where: OBJECT, drafts: BOOLEAN }
const FOR_READING = { scope: OBJECT_OR_NONE, locale: ANY_LOCALE }
const FOR_WRITING = { scope: OBJECT_OR_NONE, locale: LOCALE_TAG }
const FINDER: CallRules = { own: { ...FOR_READING, ...FILTERS, ...SHAPE }, ignores: ['for'] }

const [shape, filters] = [Object.keys(SHAPE), Object.keys(FILTERS)]

const RULES: Record<keyof FriendlyApi<unknown>, CallRules> = {
  find: FINDER,
  findMany: FINDER,
  findOrThrow: FINDER,
  exists: { own: { ...FOR_READING, ...FILTERS }, ignores: [...shape, 'for'] },
  history: { own: { locale: ANY_LOCALE, ...FILTERS }, ignores: [...shape, 'scope', 'for'] },
  // No filter changes a record's key, nor whether a slug is generated or taken.
  toParam: { own: { locale: ANY_LOCALE }, ignores: [...shape, ...filters, 'scope', 'for'] },
  isGenerated: { own: { locale: ANY_LOCALE }, ignores: [...shape, ...filters, 'scope', 'for'] },
  suggest: { own: FOR_READING, ignores: [...shape, ...filters] },
  available: { own: { ...FOR_READING, for: OBJECT_OR_NONE }, ignores: [...shape, ...filters] },
  alias: { own: FOR_WRITING, ignores: shape },
  release: { own: FOR_WRITING, ignores: shape },
  merge: { own: {} },
  prune: {
    comeFirst: true,
    own: {
      retiredBefore: {
        accepts: (value) => value instanceof Date && Number.isFinite(value.getTime()),
        expected: 'a valid Date',
      },
      for: { ...OBJECT, expected: 'a record' },
      orphans: BOOLEAN,
      scope: { ...OBJECT, expected: 'an object, such as { tenantId: 7 }' },
      dryRun: BOOLEAN,
    },
  },
  backfill: {
    comeFirst: true,
    own: {
      where: OBJECT,
      regenerate: orNull(BOOLEAN),
      force: orNull(BOOLEAN),
      dryRun: orNull(BOOLEAN),
      batchSize: {
        accepts: (value) => Number.isInteger(value) && Number(value) >= 1,
        expected: 'a whole number of at least 1',
      },
      onProgress: orNull(FUNCTION),
      signal: { accepts: (value) => typeof value === 'object', expected: 'an AbortSignal' },
    },
  },
}

export type MethodName = keyof typeof RULES

export const optionsOf = (method: MethodName, { model }: FriendlyModel, given: unknown) =>
  readCallOptions(`friendly.${method}`, given, RULES[method], model.name)
