import { entryOf, pick, without } from './collections'
import type { InternalHooks } from './history-support'
import { idOf, requireId, scopeOf } from './identity'
import { isFunction } from './options'
import type { Hooks, Place, Reservation, Scope, Target, Version } from './plugin'
import { isShared, appearsIn, targetFor, type UrlSpace } from './url-spaces'
import { fieldOf, scalarNames, type Field, type Model, type Row } from './schema'
import { SlugIndex } from './slug-index'

/** The rows of a slug column itself. */
export function columnPlace({ model, field }: Target, where: Place['where'], unique = false): Place {
  const owner = { model: model.name, fields: model.key.fields }
  return { model: model.name, field: field?.name ?? '', where, owner, unique }
}

/** One slug column, with the answers of all its plugins combined. */
export class SlugColumn {
  readonly model: Model
  /** The field's name; empty with `field: false`. */
  readonly name: string
  /** Sorted by column. */
  readonly scope: readonly Field[]
  readonly index: SlugIndex
  /** Whether two slugs that differ only in letter case or Unicode form count as the same. */
  readonly ignoresCase: boolean
  /** Whether history's index guards its slugs in every letter case and URL space. */
  readonly isGuardedByHistory: boolean
  /** Whether its hooks can call functions that the user wrote. */
  readonly callsUser: boolean
  readonly #has = new Map<keyof Hooks, boolean>()

  constructor(
    readonly target: Target,
    readonly hooks: readonly Hooks[],
    readonly urlSpaces: readonly UrlSpace[],
  ) {
    this.model = target.model
    this.name = target.field?.name ?? ''
    this.ignoresCase = hooks.some((hook) => hook.ignoresCase)
    this.isGuardedByHistory = hooks.some((hook: InternalHooks) => hook.indexesEverySlug)
    const { use = [], ...options } = target.options
    // The functions that spell a slug are synchronous, and cannot query.
    this.callsUser =
      use.length > 0 ||
      Object.values(without(options, ['romanize', 'normalize']))
        .flat()
        .some(isFunction)
    this.scope = [...new Set(hooks.flatMap((hook) => hook.scope ?? []))]
      .map((name) => fieldOf(target.model, name))
      .sort((a, b) => (a.column < b.column ? -1 : 1))
    this.index = new SlugIndex(
      this.model,
      this.name,
      this.scope.map(({ name }) => name),
    )
  }

  /** The URL spaces in which the record's slug in this column appears. */
  urlSpacesFor(record: Row): readonly UrlSpace[] {
    const { urlSpaces, target } = this
    return urlSpaces.length === 1 ? urlSpaces : urlSpaces.filter((at) => appearsIn(at, target, record))
  }

  has(hook: keyof Hooks): boolean {
    return entryOf(this.#has, hook, () => this.hooks.some((hooks) => hooks[hook] !== undefined))
  }

  scopeOf(record: Row): Scope {
    return scopeOf(this.scope, record)
  }

  /** Whether a record has come among other slugs: into another scope, a partial index or another locale's URLs. */
  hasMoved(before: Row, after: Row): boolean {
    const hasEntered = (isIn: (record: Row) => boolean) => !isIn(before) && isIn(after)
    return (
      hasEntered((record) => this.index.admits(record)) ||
      this.urlSpaces.some((space) => hasEntered((record) => appearsIn(space, this.target, record))) ||
      this.scopeOf(before).text !== this.scopeOf(after).text
    )
  }

  /** Whether an index is sure to refuse a second record with this one's slug. If not, its writers must take turns. */
  isIndexed(record: Row): boolean {
    const needsOtherIndex = this.ignoresCase || this.urlSpacesFor(record).some(isShared)
    return this.index.guards(record) && (!needsOtherIndex || this.isGuardedByHistory)
  }

  /** Whether the index of another table, such as history's, guards the slugs of a scope. */
  hasOtherIndex(scope: Scope): boolean {
    return this.places(scope).some((place, index) => index > 0 && place.unique)
  }

  slugOf(record: Row | undefined): string | null {
    const slug = record?.[this.name]
    if (typeof slug !== 'string') return null
    return (this.target.field?.native === 'Char' ? slug.trimEnd() : slug) || null
  }

  versionOf(record: Row): Version {
    return {
      id: idOf(this.model, record) ?? '',
      slug: this.slugOf(record),
      scope: this.scopeOf(record),
      record,
    }
  }

  reserves(slug: string): Reservation | undefined {
    for (const hooks of this.hooks) {
      const reservation = hooks.reserves?.(slug)
      if (reservation) return reservation
    }
    return undefined
  }

  readonly isReserved = (slug: string): boolean => this.reserves(slug) !== undefined

  /** The id that a key from a URL stands for. */
  idIn(key: string | number | bigint) {
    return this.hooks.map((hooks) => hooks.toId?.(key)).findLast(Boolean)
  }

  /** Everywhere a slug can be taken: the column itself first, then what the plugins add. */
  places(scope: Scope): [Place, ...Place[]] {
    const { target, index } = this
    const places: [Place, ...Place[]] = [columnPlace(target, scope.values, true)]
    for (const names of index.partsFor(scope.values))
      places.push(columnPlace(target, pick(scope.values, names)))
    if (index.conditions.length > 0) {
      // A generated slug avoids every row, and a given one only the rows that the index would set against it.
      places[0] = { ...places[0], generatedOnly: true }
      places.push({
        ...columnPlace(target, { ...index.filter(), ...scope.values }),
        appliesTo: (record) => index.admits(record),
      })
    }
    for (const hooks of this.hooks) places.push(...(hooks.places?.(scope) ?? []))
    return places
  }

  details(slug: string) {
    return { model: this.model.name, field: this.name, slug }
  }
}

/** A configured model: its slug columns, and what a write must know about them. */
export class FriendlyModel {
  readonly model: Model
  /** The main column first. Empty with `field: false`. */
  readonly columns: readonly SlugColumn[]
  /** False if the slug column is the application's to write. */
  readonly generates: boolean
  /** The fields that decide among which slugs a record's must be free. */
  readonly uniquenessFields: readonly string[]
  /** The fields, beside the slug and the scope, whose changes the plugins are told of. */
  readonly tracked: readonly string[]
  /** Both of those, and the key if history records it. */
  readonly savedTriggerFields: readonly string[]
  /** The fields that slugs are worked out from. */
  readonly sources: readonly string[]
  /** Whether a slug depends on a function that may read any field. */
  readonly readsAnyField: boolean
  readonly slugFields: readonly string[]
  /** The fields to load for the plugins. */
  readonly reads: readonly string[]
  /** Those of them that the plugins need once a record is saved or deleted. */
  readonly announced: readonly string[]
  /** The fields that say where a record's URL is. */
  readonly paramFields: readonly string[]
  /** The fields whose update needs a look. */
  readonly watches: ReadonlySet<string>

  constructor(
    readonly main: SlugColumn,
    readonly translations: readonly SlugColumn[],
  ) {
    const model = (this.model = main.model)
    this.columns = main.name ? [main, ...translations] : []
    this.generates = this.has('propose')

    const hooks = this.columns.flatMap((column) => column.hooks)
    const expand = (names: Hooks['reads']) => (names === 'all' ? scalarNames(model) : (names ?? []))
    const readBy = (...kinds: (keyof Hooks)[]) =>
      hooks
        .filter((hook) => kinds.some((kind) => hook[kind] !== undefined))
        .flatMap((hook) => expand(hook.reads ?? 'all'))
    const scope = main.scope.map((field) => field.name)
    const slugs = (this.slugFields = this.columns.map((column) => column.name))

    const conditions = this.columns.flatMap(({ index }) => index.conditions.map(({ field }) => field))
    this.uniquenessFields = [...new Set([...scope, ...conditions])]
    this.tracked = hooks.flatMap((hook) => hook.tracks ?? []).filter((name) => !slugs.includes(name))
    this.savedTriggerFields = [
      ...new Set([...(this.has('saved') ? model.key.fields : []), ...this.uniquenessFields, ...this.tracked]),
    ]
    this.sources = readBy('propose').filter((name) => !slugs.includes(name))
    this.readsAnyField = hooks.some((hook) => hook.propose && (hook.reads ?? 'all') === 'all')
    this.announced = [
      ...new Set([
        ...model.key.fields,
        ...slugs,
        ...this.uniquenessFields,
        ...this.tracked,
        ...readBy('saved', 'deleted'),
      ]),
    ]
    this.reads = [...new Set([...this.announced, ...this.sources, ...readBy('places')])]
    const paramReads = main.hooks.flatMap((hook) => (hook.toParam ? expand(hook.reads ?? 'all') : []))
    this.paramFields = [...new Set([...model.key.fields, ...slugs, ...scope, ...paramReads])]
    this.watches = new Set([
      ...slugs,
      ...this.savedTriggerFields,
      ...hooks.flatMap((hook) => expand(hook.watches)),
    ])
  }

  has(hook: keyof Hooks): boolean {
    return this.columns.some((column) => column.has(hook))
  }

  /** The column of a locale, by its whole tag or else its language; the main one if it has none. */
  columnFor(locale: string | undefined): SlugColumn {
    if (typeof locale !== 'string') return this.main
    const target = targetFor(
      this.columns.map(({ target }) => target),
      locale,
    )
    return this.columns.find((column) => column.target === target) ?? this.main
  }

  keyOf(record: Row): Row {
    return pick(record, this.model.key.fields)
  }

  idOf(record: Row): string {
    return requireId(this.model, record)
  }
}
