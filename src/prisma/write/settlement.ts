import { announceDeleted, announceSaved, assignSlugs, type Subject } from '../../core/assign'
import { chunks, entryOf, groupBy } from '../../core/collections'
import { SlugTakenError, UnsupportedWriteError } from '../../core/errors'
import type { FriendlyModel } from '../../core/friendly-model'
import type { Field, Row } from '../../core/schema'
import { Restart } from '../retry'
import type { Call, Creation, Watch } from './call'
import { everySlug, placeholders, readLocked, writeSlugs } from './records'
import { UNKNOWN } from './values'

/** A record that existed before the write. */
interface Tracked {
  readonly before: Row
  readonly assigned: Row
  readonly given: Record<string, string>
  /** What stands in its slug columns while it moves. */
  placeholder?: string
}

/** What a write on one record returned. */
export interface Written {
  readonly rootKey?: Row
  /** The record itself, if it is of the model being settled. */
  readonly root?: Row
}

interface Entry extends Subject {
  /** As the database has it after Prisma's write. */
  readonly stored: Row
  readonly creation?: Creation
}

/** One model's part in a write whose slugs are settled afterwards. */
export class Settlement {
  readonly #tracked = new Map<string, Tracked>()
  /** By what their main slug column holds during the write. */
  readonly #expected = new Map<unknown, Creation>()
  readonly #nextPlaceholder: () => string
  #entries: Entry[] = []

  constructor(
    private readonly call: Call,
    private readonly model: FriendlyModel,
  ) {
    this.#nextPlaceholder = placeholders(model)
  }

  /** Locks and remembers the records that a watch matches. */
  async track(
    { where, assigned, given }: Pick<Watch, 'where' | 'assigned' | 'given'>,
    take?: unknown,
  ): Promise<Row[]> {
    const records = await readLocked(this.call.session, this.model, where, take)
    for (const before of records) {
      const tracked = entryOf(this.#tracked, this.model.idOf(before), () => ({
        before,
        assigned: {},
        given: {},
      }))
      Object.assign(tracked.given, given)
      for (const name in assigned)
        tracked.assigned[name] = name in tracked.assigned ? UNKNOWN : assigned[name]
    }
    return records
  }

  /** Marks new records so that they can be found again, whatever else the database fills in. */
  async expect(creations: readonly Creation[]): Promise<void> {
    const { generates, main } = this.model
    for (const creation of creations) {
      if (generates) Object.assign(creation.data, everySlug(this.model, this.#nextPlaceholder()))
      const mark = generates ? creation.data[main.name] : creation.values[main.name]
      if (mark === UNKNOWN && !this.#isRoot(creation)) {
        const problem = `with no \`from\`, a bulk or nested create must give \`${main.name}\`, to find the record by.`
        throw new UnsupportedWriteError({ model: main.model.name, field: main.name }, problem)
      }
      this.#expected.set(mark, creation)
    }
    if (generates) return
    // The application's own slugs are no marks of ours, so records that have them already are told apart.
    for (const slugs of this.#chunks(
      creations.filter(({ when }) => when !== 'always').map(({ values }) => values[main.name]),
    )) {
      await this.track({ where: { [main.name]: { in: slugs } }, assigned: {}, given: {} })
    }
  }

  /**
   * Sets aside the slugs of records that may move, which could be taken where they are going. Returns
   * whether there were any.
   */
  async park(): Promise<boolean> {
    const { model } = this
    const keys = model.model.key.fields
    const changes = ({ before, assigned }: Tracked, name: string) =>
      name in assigned && assigned[name] !== before[name]
    const movers = [...this.#tracked.values()].filter((tracked) =>
      [...keys, ...model.position].some((name) => changes(tracked, name) && !this.#isSlug(name)),
    )
    if (!model.generates) {
      if (!movers.some(({ assigned }) => keys.some((name) => assigned[name] === UNKNOWN))) return false
      const problem =
        "with no `from`, a record's id can only be changed to a plain value, or its history would be lost."
      throw new UnsupportedWriteError({ model: model.model.name }, problem)
    }
    const pairs = movers.map((tracked) => {
      tracked.placeholder = this.#nextPlaceholder()
      return { stored: tracked.before, record: everySlug(model, tracked.placeholder) }
    })
    await writeSlugs(this.call.session, model, pairs)
    return movers.length > 0
  }

  /** Gives every record that the write touched its slugs, and tells the plugins. */
  async settle(written: Written): Promise<void> {
    const { model, call } = this
    const { session, contest } = call
    const found = call.request.action.startsWith('delete')
      ? new Map<Tracked, Row>()
      : await this.#findTracked(written.root)
    const deleted = [...this.#tracked.values()].filter((tracked) => !found.has(tracked))
    await announceDeleted(
      model,
      deleted.map(({ before }) => before),
      session,
    )

    const changed = [...found].flatMap(([tracked, stored]) => this.#entryOf(tracked, stored) ?? [])
    const known = new Set([...found.values()].map((stored) => model.idOf(stored)))
    const entries = (this.#entries = [...changed, ...(await this.#findCreated(written, known))])
    const tolerant = entries.some(({ creation }) => creation?.when === 'unlessDuplicate')
    await assignSlugs(model, entries, { store: session, contest, tolerant })

    const failed = entries.filter((entry) => 'error' in entry)
    for (const { error, creation } of failed) {
      if (creation?.when !== 'unlessDuplicate' || !(error instanceof SlugTakenError)) throw error
      call.dropped.add(creation.ordinal)
    }
    if (failed.length > 0) throw new Restart()
    if (model.generates) await writeSlugs(session, model, entries)
    await announceSaved(model, entries, session)
  }

  /** Each record as it was stored and as it is now. */
  get outcomes(): readonly { stored: Row; record: Row }[] {
    return this.#entries
  }

  #isSlug(name: string): boolean {
    return this.model.columns.some((column) => column.name === name)
  }

  #isRoot({ trail }: Creation): boolean {
    return trail.length === 0 && !this.call.request.action.startsWith('createMany')
  }

  #chunks(marks: readonly unknown[]): unknown[][] {
    // Leaves room for a list of values for each field of the scope.
    const size = this.call.session.connection.dialect.maxFilterValues / (1 + this.model.main.scope.length)
    return chunks(
      marks.filter((mark) => typeof mark === 'string'),
      Math.floor(size),
    )
  }

  async #findMarked(
    marks: readonly unknown[],
    narrow: (marks: unknown[]) => Row = () => ({}),
  ): Promise<Row[]> {
    const { model } = this
    const found: Row[][] = []
    for (const chunk of this.#chunks(marks)) {
      const where = { AND: [{ [model.main.name]: { in: chunk } }, narrow(chunk)] }
      found.push(await this.call.session.findMany(model.model, model.reads, { where }))
    }
    return found.flat()
  }

  async #findTracked(root: Row | undefined): Promise<Map<Tracked, Row>> {
    const { model, call } = this
    const all = [...this.#tracked.values()]
    const [only] = all
    const isUpdate = call.request.action === 'update'
    if (root && only && all.length === 1 && isUpdate && !call.scan.nested) return new Map([[only, root]])

    const keyAfter = ({ before, assigned, placeholder }: Tracked) =>
      model.keyOf(
        model.generates
          ? { ...before, ...(placeholder && everySlug(model, placeholder)) }
          : { ...before, ...assigned },
      )
    const stored = await call.session.findByKeys(model.model, model.reads, all.map(keyAfter))
    const byId = new Map(stored.map((record) => [model.idOf(record), record]))
    const byMark = new Map(stored.map((record) => [record[model.main.name], record]))
    // A record whose key changed still has its placeholder.
    const strays = all.map(({ placeholder }) => placeholder).filter((mark) => mark && !byMark.has(mark))
    for (const record of await this.#findMarked(strays)) byMark.set(record[model.main.name], record)

    const found = new Map<Tracked, Row>()
    for (const tracked of all) {
      const record = tracked.placeholder
        ? byMark.get(tracked.placeholder)
        : byId.get(model.idOf(keyAfter(tracked)))
      // The write may have deleted a record and created another with its id.
      const isNew = model.generates && this.#expected.has(record?.[model.main.name])
      if (record && !isNew) found.set(tracked, record)
    }
    return found
  }

  #entryOf({ before, given, placeholder, assigned }: Tracked, stored: Row): Entry | undefined {
    const { model } = this
    if (!placeholder && !Object.keys(assigned).some((name) => model.watches.has(name))) return undefined
    const record = { ...stored }
    if (model.generates) for (const { name } of model.columns) record[name] = before[name]
    return { stored, record, before, given: model.generates ? given : {} }
  }

  async #findCreated({ root, rootKey }: Written, known: ReadonlySet<string>): Promise<Entry[]> {
    const { model, call } = this
    const { main, generates } = model
    const pairs: { creation: Creation; stored: Row }[] = []
    const missing = new Map(this.#expected)
    const collect = (records: Row[]) => {
      for (const stored of records) {
        const creation = this.#expected.get(stored[main.name])
        if (!creation || known.has(model.idOf(stored))) continue
        missing.delete(stored[main.name])
        pairs.push({ creation, stored })
      }
    }
    for (const [mark, creation] of missing) {
      if (!root || !this.#isRoot(creation)) continue
      missing.delete(mark)
      if (generates ? root[main.name] === mark : !known.has(model.idOf(root)))
        pairs.push({ creation, stored: root })
    }

    // In a scope, the index may not start with the slug. The scope or the parent then saves a table scan.
    const scope = main.scope.map(({ name }) => name)
    const hasScope = ({ values }: Creation) => scope.every((name) => values[name] !== UNKNOWN)
    const inScopes = (marks: unknown[]) =>
      Object.fromEntries(
        scope.flatMap((name) => {
          const values = new Set(marks.map((mark) => this.#expected.get(mark)?.values[name]))
          return values.has(null) ? [] : [[name, { in: [...values] }]]
        }),
      )
    const placed = [...missing].filter(([, creation]) => hasScope(creation)).map(([mark]) => mark)
    collect(await this.#findMarked(placed, inScopes))
    for (const mark of placed) missing.delete(mark)
    for (const [trail, group] of groupBy(missing, ([, creation]) => creation.trail)) {
      if (rootKey)
        collect(
          await this.#findMarked(
            group.map(([mark]) => mark),
            () => under(trail, rootKey),
          ),
        )
    }
    collect(await this.#findMarked([...missing.keys()]))

    return pairs
      .sort((a, b) => a.creation.ordinal - b.creation.ordinal)
      .map(({ creation, stored }) => {
        if (generates)
          return { creation, stored, record: { ...stored, ...everySlug(model, '') }, given: creation.given }
        // Without a mark of ours it could be somebody else's new record, whose history must stay.
        const before =
          call.request.action === 'create' && this.#isRoot(creation)
            ? undefined
            : { ...stored, [main.name]: null }
        return { creation, stored, record: { ...stored }, before, given: {} }
      })
  }
}

const under = (trail: readonly Field[], rootKey: Row) =>
  trail.reduceRight((where, back): Row => ({ [back.name]: { [back.list ? 'some' : 'is']: where } }), rootKey)
