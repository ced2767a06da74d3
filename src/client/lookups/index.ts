// Answers what routes ask of one model. interface.ts says what each method means.
import { entryOf, groupBy, pick } from '../../core/collections'
import { readScope, scopeValue } from '../../core/finding/find'
import type { KeyHolder } from '../../core/finding/look-up'
import type { SlugColumn } from '../../core/friendly-model'
import { parseIds, valuesKey } from '../../core/identity'
import type { Scope } from '../../core/plugin'
import type { Row } from '../../core/schema'
import { findHolders, uniquenessKey, type ScopedSlug } from '../../core/slugs/holders'
import {
  findManyPaths,
  historyOf,
  type PathSearch,
  type PathSource,
  type SlugSelection,
} from '../../plugins/history'
import { faultOf } from '../../prisma/faults'
import { Session } from '../../prisma/session'
import { keysAlong } from '../../prisma/sql/chain'
import type { Access } from '../access/access'
import { prepare } from '../methods/find'
import { findingInStep } from '../methods/find-many'
import { importAliases } from '../methods/import-aliases'
import { release } from '../methods/release'
import type { Lockstep, ModelLookups, RecordSearch, SlugSearch, RecordView } from './interface'

/** A client that may update any record of a scope is taken to be able to update one of the first so many. */
const RECORDS_TRIED = 1000
/** The prepared queries that are kept. An import can meet any number of scopes. */
const MAX_QUERIES = 5000

export function lookupsOf(unfiltered: Access, view: RecordView, lockstep: Lockstep): ModelLookups {
  const access = view.readsPastSnapshot ? unfiltered.pastSnapshot() : unfiltered
  const { model, connection } = access
  const { where, drafts } = view
  const readerFor = (include: RecordSearch['include']) =>
    access.reader({ where, drafts, includes: include === false ? [] : [include, view.include] })
  const history = () => new Session(access.unrestricted())

  /** Equal for two searches that can share a statement. */
  const includes: unknown[] = []
  const kindOf = (...parts: (string | Row | undefined)[]) =>
    parts.map((part) => (typeof part === 'object' ? valuesKey(model.model, part) : part)).join('\0')
  const includeKey = (include: unknown) =>
    String(includes.includes(include) ? includes.indexOf(include) : includes.push(include) - 1)
  const ask: Lockstep['ask'] = (kind, question, answerAll) =>
    lockstep.ask(
      entryOf(kinds, kind, () => ({})),
      question,
      answerAll,
    )
  const kinds = new Map<unknown, object>()

  const prepared = new Map<string, ReturnType<typeof prepareQuery>>()
  function prepareQuery({ scope, locale, letterCases, values = {}, include }: SlugSearch & RecordSearch) {
    const query = prepare(
      access,
      { scope, locale, ...readerFor(include).findOptions({ values: [values] }) },
      letterCases,
    )
    return query && { lookUp: query.lookUp, find: findingInStep(access, query, lockstep) }
  }
  function queryFor(search: SlugSearch & RecordSearch) {
    const { scope, locale, letterCases, values, include } = search
    if (prepared.size > MAX_QUERIES) prepared.clear()
    return entryOf(prepared, kindOf(scope, String(locale), letterCases, values, includeKey(include)), () =>
      prepareQuery(search),
    )
  }

  const idsAmong = (records: Iterable<Row>) =>
    new Map([...records].map((record) => [model.idOf(record), record]))
  /** A client can refuse a write by throwing. */
  const orRefused = <T>(answer: Promise<T>, refusal: T) =>
    answer.catch((error: unknown) => {
      if (faultOf(error)) throw error
      return refusal
    })
  const updatable = (records: readonly Row[]) =>
    orRefused(
      access.update(records, (permitted) => permitted, { dryRun: true }),
      new Map<string, Row>(),
    )
  const answers = new Map<string, Promise<boolean>>()

  return {
    get omitted() {
      return entryOf(omitted, access, () => readerFor(false).omitted)
    },
    fold: connection.dialect.fold,
    find: async (key, search, preloaded) => (await queryFor(search)?.find(key, preloaded)) ?? { found: null },
    read: (criteria, include) => readerFor(include).all(criteria),

    readByKeys: (names, keys, { values = {}, include } = {}) =>
      keys.length === 0
        ? Promise.resolve([])
        : ask(kindOf('keys', names.join(), values, includeKey(include)), keys, async (lists) => {
            const keyOf = (record: Row) => valuesKey(model.model, pick(record, names))
            const distinct = [...new Map(lists.flat().map((key) => [keyOf(key), key])).values()]
            const records = await readerFor(include).byKeys(names, distinct, { values: [values] })
            if (lists.length === 1) return [records]
            const byKey = groupBy(records, keyOf)
            return lists.map((own) => own.flatMap((key) => byKey.get(keyOf(key)) ?? []))
          }),

    async holdersOf(slug, search) {
      const lookUp = queryFor(search)?.lookUp
      return lookUp ? lockstep.ask(lookUp, slug, lookUp) : []
    },
    keysAlong: (links) => access.lookUp((session) => keysAlong(session, links)),
    findPaths: <Source extends PathSource>(sources: readonly Source[], search: PathSearch) =>
      lockstep.ask(sources, search, (searches) =>
        access.lookUp((store) => findManyPaths(sources, searches, store)),
      ),

    isDeleted: (id) =>
      ask('deleted', id, async (ids) => {
        const deleted = await access.lookUp((session) => access.deleted(session, [...new Set(ids)]))
        return ids.map((id) => deleted.has(id))
      }),

    storedRecord: (id) =>
      ask('stored', id, async (ids) => {
        const [{ fields }, keys] = [readerFor(false), parseIds(model.model, ids)]
        const stored = idsAmong(
          await access.lookUp((session) => session.findByKeys(model.model, fields, keys)),
        )
        return ids.map((id) => stored.get(id))
      }),

    mayHaveBeenIn: (scope, id) =>
      ask('scopes', { scope, id }, async (asked) => {
        const rows = await historyOf(model.main)?.rowsOf(
          asked.map(({ id }) => id),
          history(),
        )
        const byId = groupBy(rows ?? [], ({ recordId }) => recordId)
        return asked.map(({ scope, id }) =>
          rows ? byId.get(id)?.some((row) => row.scope === scope) === true : scope === '',
        )
      }),

    async mergedParentOf(holder: KeyHolder, values) {
      const scope = holder.place.finds && readScope(holder.column, values)
      const own = historyOf(holder.column)
      if (!scope || !own?.hasMergedParents) return undefined
      const answerAll = (rows: { holder: KeyHolder; scope: Scope }[]) =>
        access.lookUp((store) => own.mergedParentsOf(rows, store))
      return ask(own, { holder, scope }, answerAll)
    },

    isFree: (column: SlugColumn, slug: ScopedSlug) =>
      ask(column, slug, (slugs) =>
        access.lookUp(async (store) => {
          const holders = await findHolders(store, column, slugs)
          return slugs.map(
            (slug) =>
              holders
                .get(uniquenessKey(store, column, slug))
                ?.every(({ vacant, place }) => vacant ?? place.appliesTo) === true,
          )
        }),
      ),

    publicSlugs: (column, selection: SlugSelection) =>
      historyOf(column)?.publicSlugs(history(), selection) ?? [],
    async merges(scope) {
      const known = model.main.scope.map(
        (field) =>
          [
            field.name,
            scope[field.name] === undefined ? undefined : scopeValue(field, scope[field.name]),
          ] as const,
      )
      const values = Object.fromEntries(known.filter(([, value]) => value !== undefined))
      return (await historyOf(model.main)?.merges(history(), values)) ?? new Map()
    },
    originOf: async (column, row) => historyOf(column)?.originOf(row, history()),

    isRestricted: (kind) =>
      entryOf(answers, kind, () =>
        kind === 'read'
          ? access.isRestricted('findFirst')
          : orRefused(access.isRestricted('updateMany'), true),
      ),
    mayUpdate: (record) =>
      ask('update', record, async (records) => {
        const permitted = await updatable(records)
        return records.map((record) => permitted.has(model.idOf(record)))
      }),
    mayUpdateAnyWith: (values) =>
      ask(kindOf('any', values), values, async (askers) => {
        const answer = await entryOf(answers, kindOf('any', values), async () => {
          const records = await access.reader({}).keys({ values: [values] }, RECORDS_TRIED)
          return records.length > 0 && (await updatable(records)).size > 0
        })
        return askers.map(() => answer)
      }),
    importAliases: (...args) => importAliases(access, ...args),
    release: (slug, column, scope) => release(access, column, slug, scope),
  }
}

const omitted = new WeakMap<Access, readonly string[]>()
