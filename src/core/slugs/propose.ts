// Asks the plugins which slugs a record wants, after its write or ahead of it.
import type { SlugColumn } from '../friendly-model'
import type { Context, SlugRequest, Proposal } from '../plugin'
import type { Row } from '../schema'
import { isUnknown, NotKnownYet } from '../unknown'
import type { Store } from './store'

/** What a source function gets when no write is under way. */
export const contextOf = (store: Store): Context => new SourceContext(store)

export const propose = (column: SlugColumn, request: SlugRequest, store: Store) =>
  askPlugins(column, request, contextOf(store))

async function askPlugins(column: SlugColumn, request: SlugRequest, context: Context) {
  let proposal: Proposal | undefined
  for (const hooks of column.hooks) {
    if (hooks.propose) proposal = (await hooks.propose(request, proposal, context)) ?? proposal
  }
  return proposal
}

interface Observations {
  /** A plugin failed, or needed a value that is not known yet. */
  isIncomplete: boolean
  /** A plugin queried the database, which the write is about to change. */
  hasQueried: boolean
  fieldsRead: string[]
}

/**
 * Like `propose`, for a record that is not written yet. Nobody can say beforehand which fields a function reads, so
 * its reads are observed.
 */
export async function proposeAhead(
  column: SlugColumn,
  request: SlugRequest,
  store: Store,
): Promise<Readonly<Observations & { proposal?: Proposal }>> {
  const result: Observations & { proposal?: Proposal } = {
    isIncomplete: false,
    hasQueried: false,
    fieldsRead: [],
  }
  const wasInTransaction = store.isInTransaction
  const record = observe(request.record, result)
  const before = request.before && observe(request.before, result)
  try {
    result.proposal = await askPlugins(
      column,
      { ...request, record, before },
      new SourceContext(store, result),
    )
  } catch (error) {
    // The write may yet bring about what a query missed, and `structuredClone` refuses an observed record.
    const mayPassLater =
      result.isIncomplete || result.hasQueried || (error as Error | null)?.name === 'DataCloneError'
    if (!mayPassLater || store.isFault(error)) throw error
    result.isIncomplete = true
  }
  if (!result.hasQueried || wasInTransaction) return result
  await store.begin()
  return store.callUser(() => proposeAhead(column, request, store))
}

function observe(row: Row, result: Observations): Row {
  const readSoFar: unknown[] = []
  return new Proxy(row, {
    get(_, name: string) {
      const value = row[name]
      if (isUnknown(value)) {
        result.isIncomplete = true
        throw new NotKnownYet(readSoFar)
      }
      if (!result.fieldsRead.includes(name)) result.fieldsRead.push(name)
      readSoFar.push(value)
      return value
    },
  })
}

/** With `result`, a plugin's queries are observed. They belong in the write's transaction, which is opened only then. */
class SourceContext implements Context {
  constructor(
    private readonly store: Store,
    private readonly result?: Observations,
  ) {}

  get client() {
    return this.#database().sourceClient
  }

  get tables() {
    return this.#database().tables
  }

  get contended() {
    return this.store.contended
  }

  get fold() {
    return this.store.fold
  }

  #database(): Store {
    if (!this.result) return this.store
    this.result.hasQueried = true
    if (!this.store.isInTransaction) throw new NotKnownYet()
    return this.store
  }
}
